"""Algorithms 1 and 2 for every candidate sender at once, under the readings of `make_scheme`."""

import math

import numpy as np

from clnc_lab.kernels import FIRST, Array, algorithm1, algorithm2, at_least, exceeds, inner, kernel
from clnc_lab.kernels.algorithm1 import Links
from clnc_lab.kernels.algorithm2 import IDLE, Search, outweighs
from clnc_lab.kernels.bits import ONE, count_bits
from clnc_lab.kernels.signals import check_signals


@inner
def _single_file(
    search: Search, has: Array, wanted: Array, sender: int, listening: int, rate_bps: float
) -> float:
    """Like `greedy`, for the one file whose receivers weigh most."""
    search.found[:] = IDLE
    best, best_file = 0.0, IDLE
    for file in range(has.shape[1]):
        weight = 0.0
        for place in range(listening if has[sender, file] else 0):
            device = search.listeners[place]
            gains = at_least(search.rates_bps[place], rate_bps) and wanted[device, file]
            weight += search.priority[device] * gains
        if exceeds(weight, best):
            best, best_file = weight, file
    for place in range(listening):
        device = search.listeners[place]
        gains = at_least(search.rates_bps[place], rate_bps) and wanted[device, best_file]
        search.found[device] = best_file if gains else IDLE
    return best


@inner
def _available(search: Search, sender: int, device: int, file: int, other: int) -> int:
    """How many of the sender's vertices for `other` go with the vertex (device, file)."""
    has, file_word, bit = search.has, file >> 6, ONE << np.uint64(file & 63)
    if not has[other, file_word] & bit:
        return count_bits(search.wanted[other, file_word] & bit)
    count = 0
    for word in range(has.shape[1]):
        count += count_bits(has[sender, word] & search.wanted[other, word] & has[device, word])
    return count


@inner
def _top_score(search: Search, sender: int, listening: int, rate_bps: float) -> float:
    """The square root of the largest score of eq. 12 at this rate, over the rate."""
    best = 0.0
    for place in range(listening):
        device, file = search.listeners[place], search.found[search.listeners[place]]
        degree = 0.0  # the greedy set holds the top vertex, so only its vertices need a look
        for spot in range(listening if file != IDLE else 0):
            other = search.listeners[spot]
            if at_least(search.rates_bps[spot], rate_bps):
                for _ in range(_available(search, sender, device, file, other)):
                    degree += search.priority[other]
        best = max(best, math.sqrt(search.priority[device]) * math.sqrt(degree))
    return best


@inner
def _every_rate(
    search: Search,
    has: Array,
    wanted: Array,
    sender: int,
    listening: int,
    xor: bool,
    whole_graph: bool,
) -> tuple[float, float]:
    """Like `best_set`, for the readings under which its bounds do not hold."""
    best, best_bps = 0.0, 0.0
    for trial in range(listening):
        check_signals()
        rate_bps = search.rates_bps[trial]
        if xor:
            priority = algorithm2.greedy(search, sender, listening, rate_bps)
        else:
            priority = _single_file(search, has, wanted, sender, listening, rate_bps)
        if whole_graph:
            priority = _top_score(search, sender, listening, rate_bps)
        if outweighs(search, priority, rate_bps, best, best_bps):
            algorithm2.take_found(search, sender)
            best, best_bps = priority, rate_bps
    return best, best_bps


@kernel
def offers(
    search: Search,
    has: Array,
    wanted: Array,
    order: Array,
    rates_bps: Array,
    least_bps: float,
    xor: bool,
    whole_graph: bool,
) -> tuple[Array, Array, int]:
    """Put each device's best set as a sender into `picks`. One with no listener keeps its row.

    Returns (N,) each set's rate or 0, (N,) each sender's number of possible receivers, and the
    sender whose set is heaviest.
    """
    rates, audiences = np.zeros(len(has)), np.zeros(len(has), np.int64)
    heaviest, best = FIRST, 0.0
    for sender in range(len(has)):
        listening = algorithm2.list_listeners(search, sender, order, rates_bps, least_bps)
        if xor and not whole_graph:
            priority, rate_bps = algorithm2.best_set(search, sender, listening, 0.0, 0.0)
        else:
            priority, rate_bps = _every_rate(
                search, has, wanted, sender, listening, xor, whole_graph
            )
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
