"""Slots under exact power control, which the kernel in `max_min` finds."""

import math

import numpy as np

from clnc.channel import capacity_bps
from clnc.errors import InputError
from clnc.power import Groups
from clnc.problem import Problem
from clnc.schedule import Slot, slot_from
from clnc_lab.power_control import max_min


def max_min_powers(snr: np.ndarray, groups: Groups) -> np.ndarray:
    """The code behind `clnc.power.max_min`."""
    layout = np.full((1, len(snr)), -1)
    for sender, receivers in groups.items():
        layout[0, list(receivers)] = sender
    if (layout[0, list(groups)] >= 0).any() or not all(map(len, groups.values())):
        raise InputError("every sender needs a receiver, and no sender may receive")
    return max_min.solve(snr, layout)[1][0, list(groups)]


def powered_slot(snr: np.ndarray, bandwidth_hz: float, deliveries: np.ndarray) -> Slot:
    """The fastest slot for rows of (sender, receiver, file)."""
    layout = np.full((1, len(snr)), -1)
    layout[0, deliveries[:, 1]] = deliveries[:, 0]
    (sinr,), (powers,) = max_min.solve(snr, layout)
    rows = [(k, float(powers[k]), i, file) for k, i, file in sorted(deliveries.tolist())]
    return slot_from(capacity_bps(float(sinr), bandwidth_hz), rows)


def threshold_sinr(problem: Problem, share: float) -> float:
    """The SINR that a rate of R_th (1 + share) needs."""
    nats = problem.min_rate_bps * (1 + share) / problem.bandwidth_hz * math.log(2)
    return math.expm1(min(nats, 700))
