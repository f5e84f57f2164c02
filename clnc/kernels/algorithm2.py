"""Algorithm 2 without the graph.

The vertices of one sender, rate and receiver are a bit set of files, so a weighted degree takes one
popcount for each receiver. Rates are tried in order of an upper bound, and most are never tried.
"""

from typing import NamedTuple

import numpy as np

from clnc.kernels import MARGIN, Array, inner
from clnc.kernels.bits import NOTHING, ONE, count_bits, lowest_bit

EXACT_DEPTH = 30  # a degree over this many ranks is exact in a float
FLOAT_DEPTH = 48  # ranks further down move a degree by less than MARGIN
HALVINGS = 0.5 ** np.arange(FLOAT_DEPTH + 1)
IDLE = -1


class Search(NamedTuple):
    """Algorithm 2's inputs and scratch space. Lists of devices run from the highest priority."""

    has: Array  # (N, words)
    rank: Array  # (N,) a device's priority is proportional to 2 ** -rank
    priority: Array  # (N,)
    listeners: Array  # the devices that the sender could serve
    rates_bps: Array  # their capacities
    bounds: Array  # for each of those rates, the most that a set can weigh
    members: Array  # the listeners that still have a vertex
    remaining: Array  # (N, words) each member's vertices, as files
    shared: Array  # for each member, how many of those the receiver on trial holds
    found: Array  # (N,) the file that the latest search gives each device, or IDLE
    picks: Array  # (2, N) the receivers and the files of the latest search


@inner
def _held_by(search: Search, member: int, device: int) -> int:
    """How many of a member's remaining files `device` holds."""
    total = 0
    for word in range(search.has.shape[1]):
        total += count_bits(search.remaining[member, word] & search.has[device, word])
    return total


@inner
def _compatible(search: Search, member: int, file: int, other: int) -> int:
    """How many vertices of `other` the vertex (member, file) leaves available."""
    word, bit = file >> 6, ONE << np.uint64(file & 63)
    if search.has[search.members[other], word] & bit:
        return _held_by(search, other, search.members[member])
    return 1 if search.remaining[other, word] & bit else 0


@inner
def _exact_lead(search: Search, count: int, member: int, file: int, rival: int, its: int) -> float:
    """The sign of one vertex's score minus an earlier one's, by Horner's rule in whole numbers."""
    rank, members = search.rank, search.members
    handicap = 2.0 ** (rank[members[member]] - rank[members[rival]])
    lead = 0.0
    for other in range(count):
        if other:
            lead *= 2.0 ** min(rank[members[other]] - rank[members[other - 1]], 50)
        if abs(lead) > 2.0**40:
            break
        lead += _compatible(search, member, file, other)
        lead -= _compatible(search, rival, its, other) * handicap
    return lead


@inner
def _best_vertex(search: Search, count: int) -> tuple[int, int]:
    """Eq. 12: the member and the file with the largest weight times weighted degree."""
    has, rank, members, remaining = search.has, search.rank, search.members, search.remaining
    top = rank[members[0]]
    exact = rank[members[count - 1]] - top <= EXACT_DEPTH
    slack = 0.0 if exact else MARGIN
    depth, total = 0, 0.0
    while depth < count and rank[members[depth]] - top <= FLOAT_DEPTH:
        for word in range(has.shape[1]):
            total += HALVINGS[rank[members[depth]] - top] * count_bits(remaining[depth, word])
        depth += 1

    best, best_member, best_file = 0.0, 0, 0
    for member in range(depth):
        weight = HALVINGS[rank[members[member]] - top]
        if weight * total < best * (1 - slack):
            break
        ceiling = 0.0
        for other in range(depth):
            search.shared[other] = _held_by(search, other, members[member])
            ceiling += HALVINGS[rank[members[other]] - top] * max(search.shared[other], 1)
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
                    degree += HALVINGS[rank[members[other]] - top] * available
                file, lead = word * 64 + int(place), weight * degree - best
                if not exact and abs(lead) <= best * slack:
                    lead = _exact_lead(search, count, member, file, best_member, best_file)
                if lead > 0 or (lead == 0 and members[member] < members[best_member]):
                    best, best_member, best_file = weight * degree, member, file
    return best_member, best_file


@inner
def greedy(search: Search, sender: int, listening: int, rate_bps: float) -> None:
    """Algorithm 2 for one sender and rate; fills `found` for the listeners."""
    has, members, remaining = search.has, search.members, search.remaining
    count = 0
    for place in range(listening):
        device = search.listeners[place]
        search.found[device] = IDLE
        if search.rates_bps[place] >= rate_bps:
            members[count] = device
            for word in range(has.shape[1]):
                remaining[count, word] = has[sender, word] & ~has[device, word]
            count += 1
    while count > 1:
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


@inner
def _weight_bound(search: Search, listening: int, rate_bps: float, floor: float) -> float:
    """At least rate * the priorities of all listeners that can take it; 0 if under `floor`."""
    total = 0.0
    for place in range(listening):
        share = search.priority[search.listeners[place]] * rate_bps
        ceiling = (total + 2 * share) * (1 + MARGIN)  # priorities at least halve along the list
        if ceiling < floor:
            return 0.0
        if share * 1024 < total:
            return ceiling
        total += share if search.rates_bps[place] >= rate_bps else 0.0
    return total * (1 + MARGIN)


@inner
def take_found(search: Search, listening: int) -> int:
    """Copy the latest search's result into `picks`, by rising device index; return its size."""
    picks, size = search.picks, 0
    for place in range(listening):
        device = search.listeners[place]
        if search.found[device] != IDLE:
            spot = size
            while spot and picks[0, spot - 1] > device:
                picks[0, spot], picks[1, spot] = picks[0, spot - 1], picks[1, spot - 1]
                spot -= 1
            picks[0, spot], picks[1, spot] = device, search.found[device]
            size += 1
    return size


@inner
def best_set(
    search: Search, sender: int, listening: int, file_bits: float, floor: float
) -> tuple[int, float, float]:
    """The size, weight and rate of the sender's heaviest set, if it weighs more than `floor`.

    The set is left in `picks`. The size is 0 if there is none.
    """
    size, best, best_rate = 0, floor, 0.0
    trial = 0  # the first listener's own rate is usually the winner, and prunes the others
    for attempt in range(listening):
        rate_bps = search.rates_bps[trial]
        if attempt or _weight_bound(search, listening, rate_bps, 0.0) >= best * file_bits:
            greedy(search, sender, listening, rate_bps)
            weight, per_second = 0.0, rate_bps / file_bits
            for place in range(listening):
                if search.found[search.listeners[place]] != IDLE:
                    weight += per_second * search.priority[search.listeners[place]]
            if weight > best or (weight == best and rate_bps < best_rate):
                size, best, best_rate = take_found(search, listening), weight, rate_bps
        trial, highest = IDLE, best * file_bits
        for place in range(listening):
            other_bps = search.rates_bps[place]
            if other_bps == rate_bps:
                search.bounds[place] = -1.0
            elif attempt == 0:
                search.bounds[place] = _weight_bound(search, listening, other_bps, best * file_bits)
            if search.bounds[place] > highest:
                trial, highest = place, search.bounds[place]
        if trial == IDLE:
            break
    return size, best, best_rate


@inner
def has_news(has: Array, sender: int, device: int) -> bool:
    news = NOTHING
    for word in range(has.shape[1]):
        news |= has[sender, word] & ~has[device, word]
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
        fast = (rate_bps >= min_rate_bps) & (rate_bps > 0)
        listening += fast & has_news(search.has, sender, device)
    return listening
