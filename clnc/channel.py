"""Signal-to-noise ratios, fading and capacity (section II-A; the formulas are reconstructed).

Everywhere in clnc the noise is 1 and a power is a share of the maximum, so `snr[k, i]` is all
that a scheme needs to know about the link from k to i. 0 means no link.
"""

import math
from typing import Any

import numpy as np

from clnc.problem import Problem


def mean_snr(problem: Problem) -> np.ndarray:
    """(N, N) SNR at full power before fading; the row is the sender."""
    return 10 ** ((problem.gain_db + problem.max_power_dbm - problem.noise_dbm) / 10)


def fading(seed: int, slot: int, devices: int) -> np.ndarray:
    """(N, N) Rayleigh power gains of mean 1, which depend only on the seed and the slot."""
    uniform = np.random.Generator(np.random.PCG64([seed, slot])).random((devices, devices))
    return -np.log1p(-uniform)


def capacity_bps(sinr: Any, bandwidth_hz: float) -> Any:
    """Shannon's bandwidth * log2(1 + SINR), for a number or an array."""
    return bandwidth_hz * np.log1p(sinr) / math.log(2)
