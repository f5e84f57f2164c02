"""Layouts and cuts, on which `optimal` and the lower bound are built.

A layout is a row that gives each device's sender in one slot, or -1. A cut is a set of devices, as
a bool row. A file that no member of a cut holds must come in on a packet from outside, and one
packet brings in at most one such file; docs/optimum.md has the proof.
"""

import math
from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog

from clnc.beyond.kernels import max_min
from clnc.channel import capacity_bps
from clnc.problem import Problem
from clnc.schedule import Slot, slot_from


def all_layouts(snr: np.ndarray, waiting: np.ndarray) -> np.ndarray:
    """Every way to give some of the `waiting` devices a linked sender, under half duplex."""
    devices = range(len(snr))
    rows = []
    for size in range(1, len(snr) // 2 + 1):
        for senders in combinations(devices, size):
            listens = [waiting[i] and i not in senders for i in devices]
            options = [[-1, *(k for k in senders if listens[i] and snr[k, i])] for i in devices]
            rows += [row for row in product(*options) if len(set(row)) == size + 1]
    return np.array(rows)


def lengths_s(problem: Problem, snr: np.ndarray, layouts: np.ndarray) -> np.ndarray:
    """How long each layout's slot lasts under exact power control."""
    return problem.file_bits / capacity_bps(max_min.solve(snr, layouts)[0], problem.bandwidth_hz)


def powered_slot(snr: np.ndarray, bandwidth_hz: float, deliveries: np.ndarray) -> Slot:
    """The fastest slot for rows of (sender, receiver, file)."""
    layout = np.full((1, len(snr)), -1)
    layout[0, deliveries[:, 1]] = deliveries[:, 0]
    (sinr,), (powers,) = max_min.solve(snr, layout)
    rows = [(k, float(powers[k]), i, file) for k, i, file in sorted(deliveries.tolist())]
    return slot_from(capacity_bps(float(sinr), bandwidth_hz), rows)


def threshold_sinr(problem: Problem) -> float:
    """The SINR that R_th needs, rounded down so that a link exactly at the threshold passes."""
    nats = min(problem.min_rate_bps / problem.bandwidth_hz * math.log(2), 700)
    return math.expm1(nats) * (1 - 1e-12)


def threshold_always_binds(problem: Problem, snr: np.ndarray) -> bool:
    """Whether links that meet R_th can deliver everything, so that no slot may ever miss it."""
    fast = (snr > 0) & (capacity_bps(snr, problem.bandwidth_hz) >= problem.min_rate_bps)
    return not problem._unreachable(fast).any()


def entries(cuts: np.ndarray, layouts: np.ndarray) -> np.ndarray:
    """(cuts, layouts): how many packets each layout sends into each cut from outside."""
    total = np.zeros((len(cuts), len(layouts)))
    members = cuts.astype(np.float32)
    for sender in np.unique(layouts[layouts >= 0]):
        reached = members @ (layouts == sender).T.astype(np.float32) > 0
        total += reached & ~cuts[:, [sender]]
    return total


def absent_files(cuts: np.ndarray, has: np.ndarray) -> np.ndarray:
    """For each cut, the number of files that none of its members holds."""
    return (cuts.astype(np.float32) @ has.astype(np.float32) == 0).sum(axis=1)


def cheapest_cover(
    packets: np.ndarray, lengths: np.ndarray, absent: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The linear program: use layouts, in fractions, to send each cut its absent files soonest.

    Returns the uses and the cuts' dual prices, scaled so that no layout earns over its length.
    """
    scale = float(np.median(lengths))
    costs = np.minimum(lengths / scale, 1e9)
    result = linprog(costs, A_ub=-packets, b_ub=-absent, options={"presolve": False})
    if not result.success:
        return np.zeros(len(lengths)), np.zeros(len(absent))
    prices = np.maximum(-result.ineqlin.marginals, 0) * scale
    return result.x, prices / max(1.0, (prices @ packets / lengths).max())
