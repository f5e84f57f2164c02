"""A sender's best packet: Algorithm 2 for each of its rates, and the heaviest set (section V-D)."""

import math
from typing import NamedTuple

import numpy as np

from clnc import formulas
from clnc.algorithms import NONE, Array, Index, algorithm2, shortcuts
from clnc.algorithms.algorithm2 import Search
from clnc.arithmetic import bits
from clnc.arithmetic.ties import at_least, lead_of, tied
from clnc.problem import Problem


class Offers(NamedTuple):
    """What each sender would send, and how that is chosen."""

    search: Search
    urgency: Array  # (N,)
    listeners: Array  # of the sender on trial
    files: Array  # (N, N) the file that each sender would give each device, or NONE
    file_bits: float
    xor: bool  # or single files
    whole_graph: bool  # the best vertex decides between the rates, and not the heaviest set
    bounded: bool  # whether the formulas allow the shortcuts that `shortcuts.rises` names


class Sender(NamedTuple):
    device: int
    listeners: Array  # the devices that it might serve, from the most urgent down
    capacity_bps: Array  # (N,) of its links


class Offer(NamedTuple):
    """An independent set, whose files are in its sender's row of `Offers.files`."""

    sender: int
    rate_bps: float
    merit: float  # its weight; on the whole graph, the score of its first vertex


NO_OFFER = Offer(NONE, 0.0, -math.inf)


def room_for_offers(search: Search, problem: Problem, xor: bool, whole_graph: bool) -> Offers:
    devices = len(search.has)
    bounded = shortcuts.rises(formulas.weight, problem.bandwidth_hz / 100, problem.file_bits)
    bounded = bounded and (not whole_graph or shortcuts.rises(formulas.score, 2048.0))
    lists = np.ones(devices), np.empty(devices, Index), np.empty((devices, devices), np.int64)
    return Offers(search, *lists, problem.file_bits, xor, whole_graph, bounded)


def best_offer(offers: Offers, sender: Sender, min_rate_bps: float, best: Offer) -> Offer:
    """The sender's best offer if that beats the given one, or else the given one.

    Its rates are the capacities of its links (Definition 2). Ties go to the lower rate.
    """
    if shortcuts.sender_falls_short(offers, sender, best.merit):
        return best
    linked, count = sender.listeners, list_listeners(offers, sender, min_rate_bps)
    sender = Sender(sender.device, offers.listeners[:count], sender.capacity_bps)
    # If a higher rate weighs more, only the capacities of those that it can serve are worth trying.
    links = sender.listeners if offers.bounded else linked
    for place in range(len(links)):
        rate_bps = sender.capacity_bps[links[place]]
        if shortcuts.rate_falls_short(offers, sender, rate_bps, best.merit):
            continue
        if not _allowed(rate_bps, min_rate_bps) or _is_repeated(sender.capacity_bps, links, place):
            continue
        offer = Offer(sender.device, rate_bps, _search(offers, sender, rate_bps, best.merit))
        if _beats(offers, linked, offer, best):
            best = offer
            for device in range(len(offers.files)):
                offers.files[sender.device, device] = offers.search.found[device]
    return best


def list_listeners(offers: Offers, sender: Sender, min_rate_bps: float) -> int:
    """Note those that meet the threshold and want one of its files, and return their number."""
    search, listeners, fast, count = offers.search, offers.listeners, 0, 0
    for device in sender.listeners:  # each is written down, and stays only if the count moves on
        listeners[fast] = device
        fast += _allowed(sender.capacity_bps[device], min_rate_bps)
    for place in range(fast):
        listeners[count] = device = listeners[place]
        count += bits.count_common(search.has, sender.device, search.wanted, device) > 0
    return count


def _allowed(rate_bps: float, min_rate_bps: float) -> bool:
    return bool(at_least(rate_bps, min_rate_bps) & (rate_bps > 0))


def _is_repeated(capacity_bps: Array, links: Array, place: int) -> bool:
    """Whether an earlier link has the same capacity."""
    earlier = 0
    while earlier < place and not tied(capacity_bps[links[earlier]], capacity_bps[links[place]]):
        earlier += 1
    return earlier < place


def _search(offers: Offers, sender: Sender, rate_bps: float, rival: float) -> float:
    """Find a set among the sender's vertices of one rate. Returns its merit, or -inf for no set."""
    search, count = offers.search, 0
    for device in sender.listeners:
        weight = formulas.weight(offers.urgency[device], rate_bps, offers.file_bits)
        if at_least(sender.capacity_bps[device], rate_bps) and weight >= 0:  # Definition 2
            algorithm2.add_member(search, count, sender.device, device, weight)
            count += 1
    if not count:
        return -math.inf
    if not offers.xor:
        count = algorithm2.keep_heaviest_file(search, count)
    if offers.whole_graph:
        first = algorithm2.best_vertex(search, count, rival)
        if first.member == NONE:
            return -math.inf
    algorithm2.greedy(search, count)
    if offers.whole_graph:
        return first.score
    total = 0.0
    for device in sender.listeners:
        if search.found[device] != NONE:
            total += formulas.weight(offers.urgency[device], rate_bps, offers.file_bits)
    return total


def _beats(offers: Offers, devices: Array, offer: Offer, rival: Offer) -> bool:
    """Whether the set that was just found is better than an earlier one."""
    if offer.merit == -math.inf:
        return False
    lead = lead_of(offer.merit, rival.merit)
    if (
        lead == 0 and not offers.whole_graph
    ):  # let the lightest receivers decide, as Algorithm 2 does
        own_sum = rival_sum = 0.0
        for device in devices:
            urgency = offers.urgency[device]
            if offers.search.found[device] != NONE:
                own_sum += formulas.weight(urgency, offer.rate_bps, offers.file_bits)
            if offers.files[rival.sender, device] != NONE:
                rival_sum += formulas.weight(urgency, rival.rate_bps, offers.file_bits)
            if tied(own_sum, rival_sum):
                own_sum = rival_sum = 0.0
        lead = own_sum - rival_sum
    if lead == 0:
        return offer.sender == rival.sender and offer.rate_bps < rival.rate_bps
    return lead > 0
