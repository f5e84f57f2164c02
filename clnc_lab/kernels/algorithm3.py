"""Algorithm 3 and the slot loop around it. The slots equal `schemes.paper`'s to the last bit."""

import math
from typing import NamedTuple

import numpy as np

from clnc_lab.kernels import FIRST, MARGIN, Array, algorithm2, at_least, exceeds, inner, kernel
from clnc_lab.kernels.algorithm1 import Links, allocate, out_of_reach, set_group
from clnc_lab.kernels.algorithm2 import IDLE, LONG_WORK, Search
from clnc_lab.kernels.bits import ONE
from clnc_lab.kernels.signals import check_signals

LN2 = math.log(2)


class Rules(NamedTuple):
    """The problem's constants, and which scheme to run."""

    file_bits: float
    bandwidth_hz: float
    min_rate_bps: float
    max_senders: int
    most_receivers: bool  # the first sender is the one with most, and not that of the heaviest set
    max_rounds: int
    tolerance: float
    top_exponent: int


class State(NamedTuple):
    """What carries over from slot to slot, beside the caches and wants in `Search`."""

    wants: Array  # (N,) how many files each device still wants
    wanted_bits: Array  # (N,) B |W_i(0)|
    delay_s: Array


class Growth(NamedTuple):
    """The state of Algorithm 3 between one added sender and the next."""

    idle: Array  # (N,) bool
    order: Array  # the idle devices that still want a file
    disturbance: Array  # for each of those, under the chosen senders
    powers: Array  # the chosen senders' powers


@inner
def _first_sender(
    search: Search, order: Array, capacity_bps: Array, least: float, rules: Rules
) -> tuple[int, float]:
    """Step 1 of Algorithm 3: the sender and the rate; IDLE if no useful link reaches `least` bit/s."""
    winner, best, best_rate, most = IDLE, 0.0, 0.0, 0
    for sender in range(len(search.has)):
        ceiling = 0.0  # the weight if it could serve every device, each at its own rate
        for device in order:
            ceiling += search.priority[device] * capacity_bps[sender, device]
        if ceiling * (1 + MARGIN) < best * best_rate and not rules.most_receivers:
            continue
        listening = algorithm2.list_listeners(search, sender, order, capacity_bps, least)
        if rules.most_receivers:
            if listening <= most:
                continue
            best, best_rate, most = 0.0, 0.0, listening
        priority, rate_bps = algorithm2.best_set(search, sender, listening, best, best_rate)
        if priority:
            winner, best, best_rate = sender, priority, rate_bps
    return winner, best_rate


@inner
def _hopeless(
    search: Search, links: Links, groups: int, sender: int, listening: int, snr: Array, nats: float
) -> bool:
    """True only if no set of the sender's listeners, at any powers, can bring a sum rate of `nats`.

    To keep an SINR, each chosen sender must answer the new one's power, and a listener hears that.
    """
    echo = search.bounds  # for each listener and unit of that power and SINR
    echo[:listening] = 0.0
    for group in range(groups):
        answer = 0.0
        for link in range(links.starts[group], links.starts[group + 1]):
            answer = max(answer, snr[sender, links.receivers[link]] / links.signal[link])
        for place in range(listening):
            echo[place] += answer * snr[links.senders[group], search.listeners[place]]
    able, assumed = listening, listening + 1
    while 0 < able < assumed:  # fewer receivers need a higher SINR, which fewer can have
        sinr = np.expm1(nats / (links.starts[groups] + able)) * (1 - MARGIN)
        able, assumed = 0, able
        for place in range(listening):
            able += snr[sender, search.listeners[place]] >= sinr * (1 + sinr * echo[place])
    return not able


@inner
def _add_sender(
    search: Search,
    links: Links,
    growth: Growth,
    groups: int,
    waiting: int,
    snr: Array,
    rate_bps: float,
    rules: Rules,
    min_rate_bps: float,
) -> tuple[int, float]:
    """Steps 2 and 3: the sender that raises the sum rate most, or IDLE; and the common rate then."""
    bandwidth_hz, value = rules.bandwidth_hz, rate_bps * links.starts[groups]
    min_sinr = np.expm1(min_rate_bps / bandwidth_hz * LN2) * (1 - MARGIN)
    winner, winner_rate = IDLE, rate_bps
    for sender in range(len(snr)):
        if not growth.idle[sender]:
            continue
        listening = 0
        for place in range(waiting):
            device = growth.order[place]
            strong = snr[sender, device] > min_sinr * growth.disturbance[place]
            if strong and algorithm2.has_news(search, sender, device):
                sinr = snr[sender, device] / growth.disturbance[place]
                search.listeners[listening] = device
                search.rates_bps[listening] = bandwidth_hz * math.log1p(sinr) / LN2
                listening += at_least(search.rates_bps[listening], min_rate_bps)
        if _hopeless(search, links, groups, sender, listening, snr, value / bandwidth_hz * LN2):
            continue
        priority, _ = algorithm2.best_set(search, sender, listening, 0.0, 0.0)
        if not priority:
            continue
        if waiting > LONG_WORK or groups > LONG_WORK:
            check_signals()
        set_group(links, groups, sender, search.picks, snr)
        served = links.starts[groups + 1]
        to_win = np.expm1(value / served / bandwidth_hz * LN2) * (1 - MARGIN)
        if out_of_reach(links, groups + 1, max(to_win, min_sinr)):
            continue
        links.powers[: groups + 1] = 1.0
        sinr = allocate(links, groups + 1, rules.max_rounds, rules.tolerance)
        rate_bps = bandwidth_hz * math.log1p(sinr) / LN2
        if at_least(rate_bps, min_rate_bps) and exceeds(rate_bps * served, value):
            winner, winner_rate, value = sender, rate_bps, rate_bps * served
            for group in range(groups + 1):
                growth.powers[group] = links.powers[group]
    return winner, winner_rate


@inner
def _occupy(
    search: Search, links: Links, growth: Growth, groups: int, sender: int, waiting: int, snr: Array
) -> int:
    """Make `sender` the last of the groups; returns how many waiting devices are still idle."""
    set_group(links, groups - 1, sender, search.picks, snr)
    growth.idle[sender] = False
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


@inner
def _rank(search: Search, growth: Growth, state: State, capacity_bps: Array, rules: Rules) -> int:
    """Order the waiting devices by eq. 3 and give them their priorities; returns their number."""
    estimates_s, bit_s, linked, waiting = search.bounds, search.rates_bps, search.shared, 0
    devices = np.uint64(len(search.has))
    bit_s[:], linked[:], growth.idle[:] = 0.0, 0, True
    for sender in range(devices):  # row by row, so that several divisions go at once
        for device in range(devices):
            rate_bps = capacity_bps[sender, device]
            bit_s[device] += 1 / rate_bps if rate_bps > 0 else 0.0
            linked[device] += rate_bps > 0
    for device in range(len(search.has)):
        if not state.wants[device]:
            continue
        mean_bit_s = bit_s[device] / max(linked[device], 1)
        estimate_s = state.wanted_bits[device] * mean_bit_s + state.delay_s[device]
        spot = waiting
        while spot and exceeds(estimate_s, estimates_s[spot - 1]):
            growth.order[spot], estimates_s[spot] = growth.order[spot - 1], estimates_s[spot - 1]
            spot -= 1
        growth.order[spot], estimates_s[spot] = device, estimate_s
        waiting += 1
    priority = 2.0 ** min(waiting, rules.top_exponent)
    for place in range(waiting):
        search.priority[growth.order[place]] = priority
        priority /= 2
    return waiting


@inner
def _deliver(search: Search, state: State, links: Links, groups: int, length_s: float) -> None:
    """Eq. 1 for the devices left out, and a new file for the others."""
    for device in range(len(search.has)):
        served = False
        for place in range(links.starts[groups]):
            if links.receivers[place] == device:
                served, file = True, links.files[place]
                search.has[device, file >> 6] |= ONE << np.uint64(file & 63)
                search.wanted[device, file >> 6] &= ~search.has[device, file >> 6]
                state.wants[device] -= 1
        if state.wants[device] and not served:
            state.delay_s[device] += length_s


@kernel
def play(
    search: Search,
    links: Links,
    growth: Growth,
    state: State,
    snr: Array,
    capacity_bps: Array,
    slots: int,
    rules: Rules,
    table: Array,
    values: Array,
) -> int:
    """Plan and play up to `slots` slots, taking the (k, N, N) channels in turn.

    Each delivery gets a row (slot, sender, receiver, file) of `table` and a row (rate, power) of
    `values`. Returns the number of rows.
    """
    rows = 0
    for slot in range(slots):
        gains, rates_bps = snr[slot % len(snr)], capacity_bps[slot % len(snr)]
        waiting = _rank(search, growth, state, rates_bps, rules)
        if not waiting:
            break
        order, least = growth.order[:waiting], rules.min_rate_bps
        for _ in range(2):
            sender, rate_bps = _first_sender(search, order, rates_bps, least, rules)
            if sender != IDLE:
                break
            least = 0.0  # no useful link meets the threshold

        groups, growth.powers[0] = FIRST, 1.0
        while sender != IDLE:
            groups += 1
            waiting = _occupy(search, links, growth, groups, sender, waiting, gains)
            if groups == rules.max_senders:
                break
            sender, rate_bps = _add_sender(
                search, links, growth, groups, waiting, gains, rate_bps, rules, least
            )

        for group in range(groups):
            for place in range(links.starts[group], links.starts[group + 1]):
                table[rows, 0], table[rows, 1] = slot, links.senders[group]
                table[rows, 2], table[rows, 3] = links.receivers[place], links.files[place]
                values[rows, 0], values[rows, 1] = rate_bps, growth.powers[group]
                rows += 1
        _deliver(search, state, links, groups, rules.file_bits / rate_bps)
    return rows


def workspace(has: Array, wanted: Array) -> tuple[Search, Links, Growth]:
    """All the memory that `play` needs, for packed caches and wants that it will update in place."""
    devices = len(has)
    ints, reals = iter(np.zeros((5, devices + 1), np.int64)), iter(np.ones((8, devices + 1)))
    links = Links(
        leak=np.empty((devices // 2 + 1, devices)),
        worst=np.empty(devices, np.uint64),
        **{name: next(ints) for name in ("senders", "starts", "receivers", "files")},
        **{name: next(reals) for name in ("signal", "disturbance")},  # for each receiver
        **{name: next(reals) for name in ("powers", "gain", "price", "sizes")},  # for each sender
    )
    growth = Growth(np.ones(devices, bool), next(ints), next(reals), next(reals))
    return algorithm2.search_for(has, wanted), links, growth
