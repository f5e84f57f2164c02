"""Algorithm 2 without the graph.

The vertices of one sender, rate and receiver are a bit set of files, so a weighted degree takes one
popcount for each receiver. Rates are tried in order of an upper bound, and most are never tried.
"""

from typing import NamedTuple

import numpy as np

from clnc.arithmetic.ties import TIE
from clnc_lab.kernels import MARGIN, Array, at_least, exceeds, inner, tied
from clnc_lab.kernels.bits import NOTHING, ONE, count_bits, is_set, lowest_bit
from clnc_lab.kernels.signals import check_signals

EXACT_SHARE = 2.0**-30  # a degree over powers of two down to this share is exact in a float
LEAST_SHARE = 2.0**-48  # priorities further down move a degree by less than MARGIN
IDLE = -1
LONG_WORK = 32  # words of caches; with fewer, a slot ends too soon to need a look at Ctrl-C


class Search(NamedTuple):
    """Algorithm 2's inputs and scratch space. Lists of devices run from the highest priority."""

    has: Array  # (N, words)
    wanted: Array  # (N, words)
    priority: Array  # (N,) a vertex weighs its receiver's priority times its rate
    halving: bool  # the priorities are eq. 5's: powers of two, each at most half the one before
    listeners: Array  # the devices that the sender could serve
    rates_bps: Array  # their capacities
    bounds: Array  # for each of those rates, the most that a set can weigh
    members: Array  # the listeners that still have a vertex
    remaining: Array  # (N, words) each member's vertices, as files
    shares: Array  # each member's priority over the first one's
    shared: Array  # for each member, how many of those the receiver on trial holds
    found: Array  # (N,) the file that the latest search gives each device, or IDLE
    picks: Array  # (N, N) each sender's heaviest set, in the form of `found`


def search_for(has: Array, wanted: Array) -> Search:
    """Room to search among packed caches and wants, with all priorities 1."""
    devices = len(has)
    ints, reals = iter(np.zeros((4, devices + 1), np.int64)), iter(np.ones((4, devices + 1)))
    return Search(
        has=has,
        wanted=wanted,
        halving=True,
        remaining=np.empty_like(has),
        picks=np.full((devices, devices), IDLE),
        **{name: next(ints) for name in ("listeners", "members", "shared", "found")},
        **{name: next(reals) for name in ("priority", "rates_bps", "bounds", "shares")},
    )


@inner
def _held_by(search: Search, member: int, device: int) -> int:
    """How many of a member's remaining files `device` holds."""
    total = 0
    for word in range(search.has.shape[1]):
        total += count_bits(search.remaining[member, word] & search.has[device, word])
    return total


@inner
def compatible(search: Search, member: int, file: int, other: int) -> int:
    """How many vertices of `other` the vertex (member, file) leaves available."""
    if is_set(search.has, search.members[other], file):
        return _held_by(search, other, search.members[member])
    return 1 if is_set(search.remaining, other, file) else 0


@inner
def _exact_lead(search: Search, count: int, member: int, file: int, rival: int, its: int) -> float:
    """The sign of one vertex's score minus an earlier one's, summed from the top priority down.

    Terms that cancel are forgotten, so that the smallest priorities can still decide.
    """
    handicap, lead = search.shares[rival] / search.shares[member], 0.0
    for other in range(count):
        priority = search.priority[search.members[other]]
        if abs(lead) > 2.0**40 * priority:
            break
        own = compatible(search, member, file, other)
        lead += (own - compatible(search, rival, its, other) * handicap) * priority
        if abs(lead) <= TIE * max(own, 1) * priority:
            lead = 0.0
    return lead


@inner
def _best_vertex(search: Search, count: int) -> tuple[int, int]:
    """Eq. 12: the member and the file with the largest weight times weighted degree."""
    has, shares, members, remaining = search.has, search.shares, search.members, search.remaining
    depth, total = 0, 0.0
    while depth < count:
        shares[depth] = search.priority[members[depth]] / search.priority[members[0]]
        if shares[depth] < LEAST_SHARE:
            break
        for word in range(has.shape[1]):
            total += shares[depth] * count_bits(remaining[depth, word])
        depth += 1
    exact = search.halving and depth == count and shares[count - 1] >= EXACT_SHARE
    slack = 0.0 if exact else MARGIN

    best, best_member, best_file = 0.0, 0, 0
    for member in range(depth):
        weight = shares[member]
        if weight * total < best * (1 - slack):
            break
        ceiling = 0.0
        for other in range(depth):
            search.shared[other] = _held_by(search, other, members[member])
            ceiling += shares[other] * max(search.shared[other], 1)
        if weight * ceiling < best * (1 - slack):
            continue
        for word in range(has.shape[1]):
            files = remaining[member, word]
            while files:
                place = np.uint64(lowest_bit(files))
                files &= files - ONE
                degree = 0.0
                for other in range(depth):
                    holds = np.int64(has[members[other], word] >> place & ONE)
                    wants = np.int64(remaining[other, word] >> place & ONE)
                    available = holds * search.shared[other] + wants
                    degree += shares[other] * available
                file, lead = word * 64 + int(place), weight * degree - best
                if not exact and abs(lead) <= best * slack:
                    lead = _exact_lead(search, count, member, file, best_member, best_file)
                if lead > 0 or (lead == 0 and members[member] < members[best_member]):
                    best, best_member, best_file = weight * degree, member, file
    return best_member, best_file


@inner
def list_vertices(search: Search, sender: int, listening: int, rate_bps: float) -> int:
    """Fill `members` and `remaining` with one sender's graph at one rate; returns the members' number."""
    has, count = search.has, 0
    for place in range(listening):
        if at_least(search.rates_bps[place], rate_bps):
            search.members[count] = device = search.listeners[place]
            for word in range(has.shape[1]):
                search.remaining[count, word] = has[sender, word] & search.wanted[device, word]
            count += 1
    return count


@inner
def greedy(search: Search, sender: int, listening: int, rate_bps: float) -> float:
    """Algorithm 2 for one sender and rate; fills `found`, and returns its receivers' priority."""
    has, members, remaining = search.has, search.members, search.remaining
    search.found[:] = IDLE
    count = list_vertices(search, sender, listening, rate_bps)
    while count > 1:
        if count * has.shape[1] > LONG_WORK:
            check_signals()
        member, file = _best_vertex(search, count)
        receiver, file_word, bit = members[member], file >> 6, ONE << np.uint64(file & 63)
        search.found[receiver] = file
        kept = 0
        for other in range(count):
            device, left = members[other], NOTHING
            holds = has[device, file_word] & bit
            for word in range(has.shape[1]):
                allowed = has[receiver, word] if holds else bit if word == file_word else NOTHING
                remaining[kept, word] = remaining[other, word] & allowed
                left |= remaining[kept, word]
            members[kept] = device
            kept += (left != NOTHING) & (other != member)
        count = kept
    if count:
        word = 0
        while not remaining[0, word]:
            word += 1
        search.found[members[0]] = word * 64 + lowest_bit(remaining[0, word])
    priority = 0.0
    for device in search.listeners[:listening]:
        priority += search.priority[device] * (search.found[device] != IDLE)
    return priority


@inner
def _weight_bound(search: Search, listening: int, rate_bps: float, floor: float) -> float:
    """At least rate * the priorities of all listeners that can take it; 0 if under `floor`."""
    total = 0.0
    for place in range(listening):
        share = search.priority[search.listeners[place]] * rate_bps
        ceiling = (total + (2 if search.halving else listening - place) * share) * (1 + MARGIN)
        if ceiling < floor:
            return 0.0
        if share * 1024 < total:
            return ceiling
        total += share if at_least(search.rates_bps[place], rate_bps) else 0.0
    return total * (1 + MARGIN)


@inner
def take_found(search: Search, sender: int) -> None:
    """Keep the latest search's result as the sender's heaviest set."""
    for device in range(np.uint64(len(search.has))):
        search.picks[sender, device] = search.found[device]


@inner
def outweighs(
    search: Search, priority: float, rate_bps: float, other: float, other_bps: float
) -> bool:
    if search.halving and tied(rate_bps, other_bps):
        return priority > other
    return exceeds(priority * rate_bps, other * other_bps)


@inner
def best_set(
    search: Search, sender: int, listening: int, best: float, best_bps: float
) -> tuple[float, float]:
    """The priority and rate of the sender's heaviest set, if it outweighs the one given; else zeros.

    The set is left in the sender's row of `picks`.
    """
    taken = False
    trial = 0  # the first listener's own rate is usually the winner, and prunes the others
    for attempt in range(listening):
        rate_bps = search.rates_bps[trial]
        if attempt or _weight_bound(search, listening, rate_bps, 0.0) >= best * best_bps:
            priority = greedy(search, sender, listening, rate_bps)
            wins = outweighs(search, priority, rate_bps, best, best_bps)
            if taken and rate_bps < best_bps:  # a tie goes to the lower of a sender's rates
                wins = not outweighs(search, best, best_bps, priority, rate_bps)
            if wins:
                take_found(search, sender)
                taken, best, best_bps = True, priority, rate_bps
        trial, highest = IDLE, best * best_bps
        for place in range(listening):
            other_bps = search.rates_bps[place]
            if tied(other_bps, rate_bps):
                search.bounds[place] = -1.0
            elif attempt == 0:
                search.bounds[place] = _weight_bound(search, listening, other_bps, best * best_bps)
            if search.bounds[place] > highest:
                trial, highest = place, search.bounds[place]
        if trial == IDLE:
            break
    return (best, best_bps) if taken else (0.0, 0.0)


@inner
def has_news(search: Search, sender: int, device: int) -> bool:
    news = NOTHING
    for word in range(search.has.shape[1]):
        news |= search.has[sender, word] & search.wanted[device, word]
    return news != NOTHING


@inner
def list_listeners(
    search: Search, sender: int, order: Array, rates_bps: Array, min_rate_bps: float
) -> int:
    listening = 0
    for place in range(len(order)):
        device = order[place]
        rate_bps = rates_bps[sender, device]
        search.listeners[listening], search.rates_bps[listening] = device, rate_bps
        fast = at_least(rate_bps, min_rate_bps) & (rate_bps > 0)
        listening += fast & has_news(search, sender, device)
    return listening
