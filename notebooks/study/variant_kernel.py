"""Algorithm 3 with a switch for each open reading and each ingredient. It prunes nothing."""

import math
from typing import NamedTuple

import numpy as np

from clnc.kernels import Array, inner, kernel
from clnc.kernels.algorithm2 import IDLE, Search, greedy, list_listeners


class Switches(NamedTuple):
    """The defaults give `clnc`."""

    several_senders: bool = True
    xor: bool = True
    power_rounds: int = 40  # 0 keeps every sender at full power
    count_receivers: bool = True  # eq. 7 is weighted by n_k
    start_from_most_receivers: bool = False
    compare_capacities: bool = False  # step 3 compares eq. 7, not the common rate
    one_search: bool = False  # Algorithm 2 runs once, over all senders and rates


@inner
def _single_file(search: Search, has: Array, sender: int, listening: int, rate: float) -> None:
    """In place of Algorithm 2: the one file whose receivers weigh most."""
    best, best_file = 0.0, IDLE
    for file in range(has.shape[1]):
        weight = 0.0
        for place in range(listening if has[sender, file] else 0):
            device = search.listeners[place]
            weight += search.priority[device] * (
                search.rates_bps[place] >= rate and not has[device, file]
            )
        if weight > best:
            best, best_file = weight, file
    for place in range(listening):
        device = search.listeners[place]
        gains = search.rates_bps[place] >= rate and not has[device, best_file]
        search.found[device] = best_file if gains else IDLE


@inner
def _top_score(search: Search, has: Array, sender: int, listening: int, rate: float) -> float:
    """The largest modified weight (eq. 12) among a sender's vertices at one rate."""
    best = 0.0
    for place in range(listening):
        device, file = search.listeners[place], search.found[search.listeners[place]]
        degree = 0.0  # the greedy set holds the top vertex, so only its vertices need a look
        for spot in range(listening if file != IDLE else 0):
            other = search.listeners[spot]
            for its in range(has.shape[1] if search.rates_bps[spot] >= rate else 0):
                fits = its == file or (has[device, its] and has[other, file])
                degree += search.priority[other] * (
                    has[sender, its] and not has[other, its] and fits
                )
        best = max(best, search.priority[device] * degree * rate**2)
    return best


@kernel
def _choose(
    search: Search, has: Array, sender: int, listening: int, switches: Switches, files: Array
) -> tuple[float, float]:
    """The weight and rate of a sender's best set; `files` gets each device's gain, or IDLE."""
    best, best_rate = 0.0, 0.0
    for trial in range(listening):
        rate = search.rates_bps[trial]
        if switches.xor:
            greedy(search, sender, listening, rate)
        else:
            _single_file(search, has, sender, listening, rate)
        weight = 0.0
        for device in search.listeners[:listening]:
            weight += rate * search.priority[device] * (search.found[device] != IDLE)
        if switches.one_search:
            weight = _top_score(search, has, sender, listening, rate)
        if weight > best:
            best, best_rate = weight, rate
            files.fill(IDLE)
            for device in search.listeners[:listening]:
                files[device] = search.found[device]
    return best, best_rate


@kernel
def _control(snr: Array, sender_of: Array, switches: Switches) -> tuple[Array, float, float]:
    """Algorithm 1. Returns each device's power, the lowest SINR, and eq. 7 in nats."""
    devices = len(snr)
    powers, sizes, worst = np.zeros(devices), np.zeros(devices), np.zeros(devices, np.int64)
    sinr, noise, gain = np.empty(devices), np.ones(devices), np.zeros(devices)
    for sender in sender_of:
        if sender != IDLE:
            powers[sender], sizes[sender] = 1.0, sizes[sender] + 1
    senders, settled = np.flatnonzero(sizes), False
    for done in range(switches.power_rounds + 1):
        sinr.fill(np.inf)
        for receiver, own in enumerate(sender_of):
            if own != IDLE:
                heard = 1.0
                for other in senders:
                    heard += powers[other] * snr[other, receiver] * (other != own)
                if powers[own] * snr[own, receiver] / heard < sinr[own]:
                    sinr[own] = powers[own] * snr[own, receiver] / heard
                    worst[own], noise[own] = receiver, heard
        if settled or done == switches.power_rounds:
            break
        for k in senders:
            gain[k] = (sizes[k] if switches.count_receivers else 1) * sinr[k] / (1 + sinr[k])
        settled = True
        for k in senders:
            harm = 0.0
            for m in senders:
                harm += gain[m] / noise[m] * snr[k, worst[m]] * (m != k)
            before, powers[k] = powers[k], gain[k] / harm if gain[k] < harm else 1.0
            settled &= abs(powers[k] - before) < 1e-3 * before
    total = 0.0
    for k in senders:
        total += sizes[k] * math.log1p(sinr[k])
    return powers, sinr.min(), total


@kernel
def offers(
    search: Search, has: Array, order: Array, rates_bps: Array, least: float, switches: Switches
) -> tuple[Array, Array]:
    """Each device's best set as sender: rows of (weight, rate, listeners), and of files."""
    summary, files = np.zeros((len(has), 3)), np.full((len(has), len(has)), IDLE)
    for sender in range(len(has)):
        listening = list_listeners(search, sender, order, rates_bps, least)
        weight, rate = _choose(search, has, sender, listening, switches, files[sender])
        summary[sender, 0], summary[sender, 1], summary[sender, 2] = weight, rate, listening
    return summary, files


@kernel
def controls(snr: Array, layouts: Array, switches: Switches) -> tuple[Array, Array, Array]:
    """`_control` for each row of `layouts`."""
    powers = np.empty(layouts.shape)
    sinrs, totals = np.empty(len(layouts)), np.empty(len(layouts))
    for row in range(len(layouts)):
        found, sinrs[row], totals[row] = _control(snr, layouts[row], switches)
        for device in range(len(snr)):
            powers[row, device] = found[device]
    return powers, sinrs, totals
