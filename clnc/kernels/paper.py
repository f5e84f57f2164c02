"""Algorithms 1 to 3 without the graph. The slots equal those of `schemes.paper` to the last bit.

Three things make it fast:
- The vertices of one sender, rate and receiver are a bit set of files, so a weighted degree takes
  one popcount for each receiver.
- Rates are tried in order of an upper bound on their set's weight, and most are never tried.
- Algorithm 1 is skipped when no powers at all could make a candidate the best so far.

Every sum that reaches a result runs in the order that the readable code uses.
"""

import math
from typing import NamedTuple

import numpy as np

from clnc.kernels import inner, kernel
from clnc.kernels.bits import NOTHING, ONE, count_bits, lowest_bit

Array = np.ndarray

LN2 = math.log(2)
MARGIN = 1e-9  # bounds are loosened by this much, so that rounding never prunes a winner
EXACT_DEPTH = 30  # a degree over this many ranks is exact in a float
FLOAT_DEPTH = 48  # ranks further down move a degree by less than MARGIN
HALVINGS = 0.5 ** np.arange(FLOAT_DEPTH + 1)
SCREENING_SWEEPS = 4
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


class Links(NamedTuple):
    """Algorithm 1's inputs and scratch space. Receivers are grouped by sender."""

    senders: Array
    starts: Array  # sender k serves receivers[starts[k] : starts[k + 1]]
    receivers: Array
    files: Array  # the file that each receiver gains
    signal: Array  # for each receiver, the SNR from its own sender
    leak: Array  # (senders, receivers) SNR, with 0 for a receiver's own sender
    powers: Array
    disturbance: Array  # for each receiver
    worst: Array  # for each sender, the place of its worst receiver
    gain: Array  # for each sender, the numerator of eq. 8
    price: Array  # for each sender, its gain over the disturbance at its worst receiver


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
def _greedy(search: Search, sender: int, listening: int, rate_bps: float) -> None:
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
def _take_found(search: Search, listening: int) -> int:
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
def _best_set(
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
            _greedy(search, sender, listening, rate_bps)
            weight, per_second = 0.0, rate_bps / file_bits
            for place in range(listening):
                if search.found[search.listeners[place]] != IDLE:
                    weight += per_second * search.priority[search.listeners[place]]
            if weight > best or (weight == best and rate_bps < best_rate):
                size, best, best_rate = _take_found(search, listening), weight, rate_bps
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
def _has_news(has: Array, sender: int, device: int) -> bool:
    news = NOTHING
    for word in range(has.shape[1]):
        news |= has[sender, word] & ~has[device, word]
    return news != NOTHING


@inner
def _list_listeners(
    search: Search, sender: int, order: Array, rates_bps: Array, min_rate_bps: float
) -> int:
    listening = 0
    for place in range(len(order)):
        device = order[place]
        rate_bps = rates_bps[sender, device]
        search.listeners[listening], search.rates_bps[listening] = device, rate_bps
        fast = (rate_bps >= min_rate_bps) & (rate_bps > 0)
        listening += fast & _has_news(search.has, sender, device)
    return listening


@inner
def _set_group(links: Links, group: int, sender: int, picks: Array, size: int) -> None:
    """Make `sender`, serving `picks`, the group after the first `group` ones."""
    start = links.starts[group]
    links.senders[group], links.starts[group + 1] = sender, start + size
    for place in range(size):
        links.receivers[start + place] = picks[0, place]
        links.files[start + place] = picks[1, place]


@inner
def _load_gains(links: Links, group: int, snr: Array) -> None:
    """Fill in the last group's row and columns of `leak`, and its part of `signal`."""
    sender, start = links.senders[group], links.starts[group]
    for place in range(start):
        links.leak[group, place] = snr[sender, links.receivers[place]]
    for place in range(start, links.starts[group + 1]):
        receiver = links.receivers[place]
        links.signal[place], links.leak[group, place] = snr[sender, receiver], 0.0
        for other in range(group):
            links.leak[other, place] = snr[links.senders[other], receiver]


@inner
def _out_of_reach(links: Links, groups: int, sinr: float) -> bool:
    """True only if no powers give every receiver this SINR.

    Raising each power to just what its receivers need never overshoots a feasible solution.
    """
    for group in range(groups):
        links.powers[group] = 0.0
    for _ in range(SCREENING_SWEEPS):
        for group in range(groups - 1, -1, -1):
            needed = 0.0
            for place in range(links.starts[group], links.starts[group + 1]):
                disturbance = 1.0
                for other in range(groups):
                    disturbance += links.powers[other] * links.leak[other, place]
                needed = max(needed, sinr * disturbance / links.signal[place])
            if needed > 1:
                return True
            links.powers[group] = needed
    return False


@inner
def _measure(links: Links, groups: int) -> float:
    """Fill `worst`, `gain` and `price` for the present powers; return the lowest SINR."""
    for place in range(np.uint64(links.starts[groups])):
        disturbance = 1.0
        for group in range(np.uint64(groups)):
            disturbance += links.powers[group] * links.leak[group, place]
        links.disturbance[place] = disturbance
    lowest = np.inf
    for group in range(np.uint64(groups)):
        start, stop = np.uint64(links.starts[group]), np.uint64(links.starts[group + ONE])
        sinr, worst = np.inf, start
        for place in range(start, stop):
            own = links.powers[group] * links.signal[place] / links.disturbance[place]
            if own < sinr:
                sinr, worst = own, np.uint64(place)
        gain = (stop - start) * sinr / (1 + sinr)
        links.worst[group], links.gain[group] = worst, gain
        links.price[group] = gain / links.disturbance[worst]
        lowest = min(lowest, sinr)
    return lowest


@inner
def _allocate(links: Links, groups: int, max_rounds: int, tolerance: float) -> float:
    """Algorithm 1; leaves the result in `powers` and returns the lowest SINR."""
    for group in range(groups):
        links.powers[group] = 1.0
    lowest = _measure(links, groups)
    for _ in range(max_rounds):
        settled = True
        for group in range(np.uint64(groups)):
            harm = 0.0
            for other in range(np.uint64(groups)):
                harm += links.price[other] * links.leak[group, links.worst[other]]
            before = links.powers[group]
            links.powers[group] = links.gain[group] / harm if links.gain[group] < harm else 1.0
            settled &= abs(links.powers[group] - before) < tolerance * before
        lowest = _measure(links, groups)
        if settled:
            break
    return lowest


@inner
def _first_sender(
    search: Search, links: Links, order: Array, capacity_bps: Array, file_bits: float, least: float
) -> float:
    """Step 1 of Algorithm 3; returns the rate, or 0 if no useful link reaches `least` bit/s."""
    best, best_rate = -1.0, 0.0
    for sender in range(len(search.has)):
        listening = _list_listeners(search, sender, order, capacity_bps, least)
        size, weight, rate_bps = _best_set(search, sender, listening, file_bits, best)
        if size:
            best, best_rate = weight, rate_bps
            _set_group(links, 0, sender, search.picks, size)
    return best_rate


class Growth(NamedTuple):
    """The state of Algorithm 3 between one added sender and the next."""

    idle: Array  # (N,) bool
    order: Array  # the idle devices that still want a file
    disturbance: Array  # for each of those, under the chosen senders
    powers: Array  # the chosen senders' powers
    picks: Array  # (2, N) the receivers and files of the best candidate so far


@inner
def _add_sender(
    search: Search,
    links: Links,
    growth: Growth,
    groups: int,
    waiting: int,
    snr: Array,
    value: float,
    limits: tuple[float, float, float, int, float],
) -> tuple[float, float]:
    """Steps 2 and 3; returns the lowest SINR and the sum rate, or 0 if no sender beats `value`."""
    file_bits, bandwidth_hz, min_rate_bps, max_rounds, tolerance = limits
    min_sinr = math.expm1(min_rate_bps / bandwidth_hz * LN2) * (1 - MARGIN)
    winner, winner_size, winner_sinr = IDLE, 0, 0.0
    for sender in range(len(snr)):
        if not growth.idle[sender]:
            continue
        listening = 0
        for place in range(waiting):
            device = growth.order[place]
            strong = snr[sender, device] > min_sinr * growth.disturbance[place]
            if strong and _has_news(search.has, sender, device):
                sinr = snr[sender, device] / growth.disturbance[place]
                search.listeners[listening] = device
                search.rates_bps[listening] = bandwidth_hz * math.log1p(sinr) / LN2
                listening += search.rates_bps[listening] >= min_rate_bps
        size, _, _ = _best_set(search, sender, listening, file_bits, -1.0)
        if not size:
            continue
        _set_group(links, groups, sender, search.picks, size)
        _load_gains(links, groups, snr)
        served = links.starts[groups + 1]
        to_win = math.expm1(value / served / bandwidth_hz * LN2) * (1 - MARGIN)
        if _out_of_reach(links, groups + 1, max(to_win, min_sinr)):
            continue
        sinr = _allocate(links, groups + 1, max_rounds, tolerance)
        rate_bps = bandwidth_hz * math.log1p(sinr) / LN2
        if rate_bps >= min_rate_bps and rate_bps * served > value:
            winner, winner_size, winner_sinr, value = sender, size, sinr, rate_bps * served
            for place in range(size):
                growth.picks[0, place] = search.picks[0, place]
                growth.picks[1, place] = search.picks[1, place]
            for group in range(groups + 1):
                growth.powers[group] = links.powers[group]
    if winner != IDLE:
        _set_group(links, groups, winner, growth.picks, winner_size)
    return winner_sinr, value


@inner
def _occupy(links: Links, growth: Growth, groups: int, waiting: int, snr: Array) -> int:
    """Settle the newest group; returns how many waiting devices are still idle."""
    _load_gains(links, groups - 1, snr)
    growth.idle[links.senders[groups - 1]] = False
    for place in range(links.starts[groups - 1], links.starts[groups]):
        growth.idle[links.receivers[place]] = False
    kept = 0
    for place in range(waiting):
        device = growth.order[place]
        if growth.idle[device]:
            growth.order[kept], growth.disturbance[kept] = device, 1.0
            for group in range(groups):
                growth.disturbance[kept] += growth.powers[group] * snr[links.senders[group], device]
            kept += 1
    return kept


@kernel
def plan_slot(
    has: Array,
    snr: Array,
    capacity_bps: Array,
    order: Array,
    top_exponent: int,
    max_senders: int,
    limits: tuple[float, float, float, int, float],
) -> tuple[float, float, Array, Array]:
    """Algorithm 3 with at most `max_senders`; with 0, the slot of `idnc`.

    `limits` holds B, the bandwidth, R_th, and Algorithm 1's rounds and tolerance.

    Returns the first sender's rate, the lowest SINR if senders were added, their powers, and a
    table with a row (sender, receiver, file) for each delivery.
    """
    devices = len(has)
    file_bits, bandwidth_hz, min_rate_bps, max_rounds, tolerance = limits
    # Two blocks serve for all the lists, since allocating would cost more than a small slot.
    ints, reals = np.zeros((14, devices + 1), np.int64), np.ones((10, devices + 1))
    search = Search(
        has, ints[0], reals[0], ints[1], reals[1], reals[2], ints[2], np.empty_like(has),
        ints[3], ints[4], ints[5:7],
    )  # fmt: skip
    leak = np.empty((min(max_senders, devices // 2) + 1, devices))
    links = Links(
        ints[7], ints[8], ints[9], ints[10], reals[3], leak, reals[4], reals[5],
        np.empty(devices, np.uint64), reals[6], reals[7],
    )  # fmt: skip
    growth = Growth(np.ones(devices, np.bool_), ints[11], reals[8], reals[9], ints[12:14])

    groups, sinr, rate_bps = 1, 0.0, 0.0
    if max_senders == 0:
        for sender in range(devices):
            listening = _list_listeners(search, sender, order, capacity_bps, 0.0)
            if listening > links.starts[1]:
                _greedy(search, sender, listening, 0.0)
                size = _take_found(search, listening)
                if size > links.starts[1]:
                    _set_group(links, 0, sender, search.picks, size)
    else:
        priority = 2.0 ** min(len(order), top_exponent)
        for place in range(len(order)):
            growth.order[place] = order[place]
            search.rank[order[place]], search.priority[order[place]] = place, priority
            priority /= 2
        rate_bps = _first_sender(search, links, order, capacity_bps, file_bits, min_rate_bps)
        if rate_bps == 0:
            limits = (file_bits, bandwidth_hz, 0.0, max_rounds, tolerance)
            rate_bps = _first_sender(search, links, order, capacity_bps, file_bits, 0.0)

    waiting, value = len(order), rate_bps * links.starts[1]
    while groups < max_senders:
        waiting = _occupy(links, growth, groups, waiting, snr)
        lowest, value = _add_sender(search, links, growth, groups, waiting, snr, value, limits)
        if lowest == 0:
            break
        groups, sinr = groups + 1, lowest

    table = np.empty((links.starts[groups], 3), np.int64)
    for group in range(groups):
        for place in range(links.starts[group], links.starts[group + 1]):
            table[place, 0] = links.senders[group]
            table[place, 1], table[place, 2] = links.receivers[place], links.files[place]
    return rate_bps, sinr, growth.powers[:groups], table
