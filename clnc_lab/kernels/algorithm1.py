"""Algorithm 1, with every sum in the order that `clnc.power` uses, and a test that spares it."""

from typing import NamedTuple

import numpy as np

from clnc_lab.kernels import Array, exceeds, inner
from clnc_lab.kernels.bits import ONE

SCREENING_SWEEPS = 4


class Links(NamedTuple):
    """Algorithm 1's inputs and scratch space. Receivers are grouped by sender."""

    senders: Array
    starts: Array  # sender k serves receivers[starts[k] : starts[k + 1]]
    receivers: Array
    sizes: Array  # for each sender, n_k of eq. 7
    files: Array  # the file that each receiver gains
    signal: Array  # for each receiver, the SNR from its own sender
    leak: Array  # (senders, receivers) SNR, with 0 for a receiver's own sender
    powers: Array
    disturbance: Array  # for each receiver
    worst: Array  # for each sender, the place of its worst receiver
    gain: Array  # for each sender, the numerator of eq. 8
    price: Array  # for each sender, its gain over the disturbance at its worst receiver


@inner
def set_group(links: Links, group: int, sender: int, picks: Array, snr: Array) -> None:
    """Make `sender`, with the set in its row of `picks`, the group after the first `group` ones."""
    start = stop = links.starts[group]
    for device in range(len(picks)):
        links.receivers[stop], links.files[stop] = device, picks[sender, device]
        stop += picks[sender, device] >= 0
    links.senders[group], links.starts[group + 1], links.sizes[group] = sender, stop, stop - start
    for place in range(start):
        links.leak[group, place] = snr[sender, links.receivers[place]]
    for place in range(start, stop):
        receiver = links.receivers[place]
        links.signal[place], links.leak[group, place] = snr[sender, receiver], 0.0
        for other in range(group):
            links.leak[other, place] = snr[links.senders[other], receiver]


@inner
def out_of_reach(links: Links, groups: int, sinr: float) -> bool:
    """True only if no powers give every receiver this SINR.

    Raising each power to just what its receivers need never overshoots a feasible solution.
    """
    links.powers[:groups] = 0.0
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
def measure(links: Links, groups: int) -> float:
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
            if exceeds(sinr, own):
                sinr, worst = own, np.uint64(place)
        gain = links.sizes[group] * sinr / (1 + sinr)
        links.worst[group], links.gain[group] = worst, gain
        links.price[group] = gain / links.disturbance[worst]
        lowest = min(lowest, sinr)
    return lowest


@inner
def allocate(links: Links, groups: int, max_rounds: int, tolerance: float) -> float:
    """Algorithm 1 from the present `powers`, which it updates; returns the lowest SINR."""
    lowest = measure(links, groups)
    for _ in range(max_rounds):
        settled = True
        for group in range(np.uint64(groups)):
            harm = 0.0
            for other in range(np.uint64(groups)):
                harm += links.price[other] * links.leak[group, links.worst[other]]
            before = links.powers[group]
            links.powers[group] = links.gain[group] / harm if links.gain[group] < harm else 1.0
            settled &= abs(links.powers[group] - before) < tolerance * before
        lowest = measure(links, groups)
        if settled:
            break
    return lowest
