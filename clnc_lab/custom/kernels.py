"""Algorithms 1 and 2 for every candidate sender at once, under the readings of `make_scheme`."""

import math

import numpy as np

from clnc_lab.kernels import FIRST, Array, algorithm1, algorithm2, exceeds, inner, kernel
from clnc_lab.kernels.algorithm1 import Links
from clnc_lab.kernels.algorithm2 import IDLE, Search, outweighs
from clnc_lab.kernels.bits import is_set
from clnc_lab.kernels.signals import check_signals


@inner
def _single_file(search: Search, sender: int, listening: int, rate_bps: float) -> float:
    """Like `greedy`, for the one file whose receivers weigh most."""
    members = search.members[: algorithm2.list_vertices(search, sender, listening, rate_bps)]
    best, best_file = 0.0, FIRST
    for file in range(64 * search.has.shape[1]):
        if is_set(search.has, sender, file):
            weight = 0.0
            for device in members:
                weight += search.priority[device] * is_set(search.wanted, device, file)
            if exceeds(weight, best):
                best, best_file = weight, file
    search.found[:] = IDLE
    for device in members:
        search.found[device] = best_file if is_set(search.wanted, device, best_file) else IDLE
    return best


@inner
def _top_score(search: Search, sender: int, listening: int, rate_bps: float) -> float:
    """The square root of the largest score of eq. 12 at this rate, over the rate."""
    best, count = 0.0, algorithm2.list_vertices(search, sender, listening, rate_bps)
    for member in range(count):
        device, file = search.members[member], search.found[search.members[member]]
        degree = 0.0  # the greedy set holds the top vertex, so only its vertices need a look
        for other in range(count if file != IDLE else 0):
            for _ in range(algorithm2.compatible(search, member, file, other)):
                degree += search.priority[search.members[other]]
        best = max(best, math.sqrt(search.priority[device]) * math.sqrt(degree))
    return best


@inner
def _every_rate(
    search: Search, sender: int, listening: int, xor: bool, whole_graph: bool
) -> tuple[float, float]:
    """Like `best_set`, for the readings under which its bounds do not hold."""
    best, best_bps = 0.0, 0.0
    for trial in range(listening):
        check_signals()
        rate_bps = search.rates_bps[trial]
        if xor:
            priority = algorithm2.greedy(search, sender, listening, rate_bps)
        else:
            priority = _single_file(search, sender, listening, rate_bps)
        if whole_graph:
            priority = _top_score(search, sender, listening, rate_bps)
        if outweighs(search, priority, rate_bps, best, best_bps):
            algorithm2.take_found(search, sender)
            best, best_bps = priority, rate_bps
    return best, best_bps


@kernel
def offers(
    search: Search, order: Array, rates_bps: Array, least_bps: float, xor: bool, whole_graph: bool
) -> tuple[Array, Array, int]:
    """Put each device's best set as a sender into `picks`. One with no listener keeps its row.

    Returns (N,) each set's rate or 0, (N,) each sender's number of possible receivers, and the
    sender whose set is heaviest.
    """
    rates, audiences = np.zeros(len(rates_bps)), np.zeros(len(rates_bps), np.int64)
    heaviest, best = FIRST, 0.0
    for sender in range(len(rates_bps)):
        listening = algorithm2.list_listeners(search, sender, order, rates_bps, least_bps)
        if xor and not whole_graph:
            priority, rate_bps = algorithm2.best_set(search, sender, listening, 0.0, 0.0)
        else:
            priority, rate_bps = _every_rate(search, sender, listening, xor, whole_graph)
        if priority and outweighs(search, priority, rate_bps, best, rates[heaviest]):
            heaviest, best = sender, priority
        rates[sender], audiences[sender] = rate_bps, listening
    return rates, audiences, heaviest


@kernel
def control(
    links: Links,
    snr: Array,
    picks: Array,
    senders: Array,
    least_sinrs: Array,
    powers: Array,
    rule: tuple[bool, int, float],
) -> tuple[Array, Array]:
    """Algorithm 1 for each row of senders, from its row of `powers`, which is updated.

    `rule` says whether a sender weighs by its receivers, the most rounds, and the tolerance.
    Returns each row's lowest SINR, or -1 if no powers could give it its least; and eq. 7 in nats.
    """
    weighted, max_rounds, tolerance = rule
    rows, groups = senders.shape
    lowest, nats = np.full(rows, -1.0), np.zeros(rows)
    for row in range(rows):
        check_signals()
        for group in range(groups):
            algorithm1.set_group(links, group, senders[row, group], picks, snr)
        if algorithm1.out_of_reach(links, groups, least_sinrs[row]):
            continue
        for group in range(groups):
            links.powers[group] = powers[row, group]
            links.sizes[group] = links.sizes[group] if weighted else 1.0
        lowest[row] = algorithm1.allocate(links, groups, max_rounds, tolerance)
        for group in range(groups):
            powers[row, group], worst = links.powers[group], links.worst[group]
            sinr = links.powers[group] * links.signal[worst] / links.disturbance[worst]
            nats[row] += (links.starts[group + 1] - links.starts[group]) * math.log1p(sinr)
    return lowest, nats
