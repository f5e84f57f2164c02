"""Layouts and cuts, on which `optimal` and the lower bound are built.

A layout is a row that gives each device's sender in one slot, or -1. A cut is a set of devices, as
a bool row. A file that some member of a cut wants and none holds must come in on a packet from
outside, and one packet brings in at most one such file; docs/optimum.md has the proof.
"""

import math
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from clnc.arithmetic.sets import overlap
from clnc.channel import capacity_bps
from clnc.problem import Problem
from clnc_lab.power_control import max_min
from clnc_lab.power_control.exact_power import threshold_sinr
from clnc_lab.radios.view import needs_relay

_JITTER = 1e-3  # of a file; among equally good prices it picks one set, which noise would otherwise
_NO_PRICE = 1e-9  # of the highest


def all_layouts(snr: np.ndarray, listeners: np.ndarray) -> np.ndarray:
    """Every way to give some of the `listeners` a linked sender, under half duplex."""
    devices = range(len(snr))
    rows = []
    for size in range(1, len(snr) // 2 + 1):
        for senders in combinations(devices, size):
            listens = [listeners[i] and i not in senders for i in devices]
            options = [[-1, *(k for k in senders if listens[i] and snr[k, i])] for i in devices]
            rows += [row for row in product(*options) if len(set(row)) == size + 1]
    return np.array(rows)


def lengths_s(problem: Problem, snr: np.ndarray, layouts: np.ndarray) -> np.ndarray:
    """How long each layout's slot lasts under exact power control."""
    return problem.file_bits / capacity_bps(max_min.solve(snr, layouts)[0], problem.bandwidth_hz)


class Threshold(NamedTuple):
    """Rule C4 with some leeway on both sides of R_th, as `verify` reads it."""

    binding_sinr: float  # a useful link above this puts the threshold in force
    least_sinr: float  # a slot below this misses the threshold
    longest_s: float  # and so does a slot longer than this
    always_binds: bool  # some binding link is useful until the end, so no slot may ever miss it


def threshold_of(problem: Problem, snr: np.ndarray, leeway: float) -> Threshold:
    """The threshold, if rates within a share `leeway` of R_th neither enforce it nor miss it."""
    binding_sinr, least_bps = threshold_sinr(problem, leeway), problem.min_rate_bps * (1 - leeway)
    return Threshold(
        binding_sinr=binding_sinr,
        least_sinr=threshold_sinr(problem, -leeway),
        longest_s=problem.file_bits / least_bps if least_bps else math.inf,
        always_binds=not needs_relay(snr > binding_sinr, problem.has, problem.wanted()).any(),
    )


def entries(cuts: np.ndarray, layouts: np.ndarray) -> np.ndarray:
    """(cuts, layouts): how many packets each layout sends into each cut from outside."""
    total = np.zeros((len(cuts), len(layouts)))
    for sender in np.unique(layouts[layouts >= 0]):
        total += overlap(cuts, layouts == sender) & ~cuts[:, [sender]]
    return total


def absent_files(cuts: np.ndarray, has: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """For each cut, the number of files that some member wants and none holds."""
    return (overlap(cuts, wanted.T) & ~overlap(cuts, has.T)).sum(axis=1)


def cheapest_cover(
    packets: np.ndarray, lengths: np.ndarray, absent: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The linear program: use layouts, in fractions, to send each cut its absent files soonest.

    Returns the uses and the cuts' dual prices, scaled so that no layout earns over its length.
    """
    scale = float(np.median(lengths))
    costs = np.minimum(lengths / scale, 1e9)
    needs = absent - _JITTER * np.random.default_rng(0).random(len(absent))  # no two sums are equal
    result = linprog(costs, A_ub=-packets, b_ub=-needs, options={"presolve": False})
    if not result.success:
        return np.zeros(len(lengths)), np.zeros(len(absent))
    prices = np.maximum(-result.ineqlin.marginals, 0) * scale
    prices[prices < _NO_PRICE * prices.max()] = 0
    return result.x, prices / max(1.0, (prices @ packets / lengths).max())
