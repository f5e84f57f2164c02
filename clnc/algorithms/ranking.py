"""Who is most urgent: the estimate of eq. 3, and the ranks of eq. 5 (sections III and IV-B)."""

import math

from clnc import formulas
from clnc.algorithms import Array
from clnc.arithmetic.ties import exceeds
from clnc.errors import InputError


def estimate_s(wanted_bits: float, capacities_bps: Array, delay_s: float) -> float:
    """Eq. 3 for one device, given each device's capacity to it. Missing links are left out."""
    links, seconds_per_bit = 0, 0.0
    for capacity_bps in capacities_bps:
        if capacity_bps > 0:
            links += 1
            seconds_per_bit += 1 / capacity_bps
    harmonic_mean_bps = links / seconds_per_bit if links else math.inf
    return formulas.estimate_s(wanted_bits, harmonic_mean_bps, delay_s)


def set_urgency(urgency: Array, waiting: Array, estimates_s: Array) -> None:
    """Rank the waiting devices by their estimates, and fill in the (N,) urgency of each."""
    sort_down(waiting, estimates_s)
    for place in range(len(waiting)):
        device = waiting[place]
        urgency[device] = formulas.urgency(place + 1, len(waiting), estimates_s[device])
        if not math.isfinite(urgency[device]):
            raise InputError("formulas.urgency gave no finite number; 2 ** 1024 is past a float")


def sort_down(devices: Array, values: Array) -> None:
    """Put the device with the largest of the (N,) values first. Those that tie keep their order."""
    for place in range(1, len(devices)):
        device, spot = devices[place], place
        while spot and exceeds(values[device], values[devices[spot - 1]]):
            devices[spot] = devices[spot - 1]
            spot -= 1
        devices[spot] = device
