"""Branch and bound for the layout that earns most per unit of time at given prices of cuts."""

import math

import numpy as np

from clnc.algorithms import Array, check_signals
from clnc.arithmetic.bits import NOTHING, ONE, lowest_bit
from clnc.arithmetic.ties import MARGIN
from clnc_lab.kernels import inner, kernel
from clnc_lab.power_control.max_min import FINE_STEPS, LinkSystem, best_sinr, feasible

_KEPT = 64  # layouts returned


@inner
def _earnings(links: LinkSystem, groups: int, count: int, cuts_of: Array, prices: Array) -> float:
    """Each packet earns the price of every cut that holds a receiver but not the sender."""
    total = 0.0
    for group in range(groups):
        entered = NOTHING
        for link in range(count):
            if links.group[link] == group:
                entered |= cuts_of[links.receivers[link]]
                links.worst[group] = links.receivers[link]  # any start will do, if it is a member
        entered &= ~cuts_of[links.senders[group]]
        while entered:
            total += prices[lowest_bit(entered)]
            entered &= entered - ONE
    return total


@kernel
def richest_layout(
    links: LinkSystem,
    members: Array,
    senders: Array,
    cuts_of: Array,
    prices: Array,
    ahead: Array,
    min_sinr: float,
    best: float,
    budget: int,
) -> tuple[float, Array, int]:
    """The most that earnings * ln(1 + SINR) can be, or `best` if that is more.

    Each of `members` in turn is given a sender from its row of `senders` (strongest first) or
    none. `ahead[d]` is the most that members d onwards can earn. Also returns the latest records,
    as rows of every device's sender, and the budget left; if that is negative the search is
    incomplete and proves nothing.
    """
    depth, records, devices = 0, 0, len(cuts_of)
    found = np.zeros((_KEPT, devices), np.int64)
    trial = np.zeros(len(members) + 1, np.int64)
    sizes = np.zeros((len(members) + 1, 2), np.int64)  # groups and links on reaching each depth
    earned = np.zeros(len(members) + 1)
    while depth >= 0 and budget >= 0:
        if depth == len(members) or trial[depth] > devices:
            depth -= 1
            continue
        groups, count, receiver = sizes[depth, 0], sizes[depth, 1], members[depth]
        place, budget = trial[depth], budget - 1
        trial[depth] += 1
        if place < devices:
            sender = senders[depth, place]
            needed = max(min_sinr, np.expm1(best / (earned[depth] + ahead[depth])))
            if links.snr[sender, receiver] < needed:
                trial[depth] = devices
                continue
            group, clash = groups, cuts_of[receiver] & ~cuts_of[sender] == NOTHING
            for link in range(count):
                other = links.senders[links.group[link]]
                group = links.group[link] if other == sender else group
                clash |= other == receiver or links.receivers[link] == sender
            if clash:
                continue
            links.senders[group] = sender
            links.receivers[count], links.group[count] = receiver, group
            groups, count = max(groups, group + 1), count + 1
        check_signals()
        value = _earnings(links, groups, count, cuts_of, prices)
        if value + ahead[depth + 1] <= 0:
            continue
        needed = max(min_sinr, np.expm1(best / (value + ahead[depth + 1])))
        budget -= groups
        if count and not feasible(links, groups, count, needed):
            continue
        needed = max(min_sinr, np.expm1(best / value)) if place < devices else np.inf
        if place < devices and feasible(links, groups, count, needed):
            sinr = best_sinr(links, groups, count, needed, FINE_STEPS)
            best, budget = value * math.log1p(sinr) * (1 + MARGIN), budget - FINE_STEPS * groups
            found[records % _KEPT, :] = -1
            for link in range(count):
                found[records % _KEPT, links.receivers[link]] = links.senders[links.group[link]]
            records += 1
        depth += 1
        trial[depth], sizes[depth, 0], sizes[depth, 1], earned[depth] = 0, groups, count, value
    return best, found[:records], budget
