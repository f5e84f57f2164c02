"""Signal-to-noise ratios, fading and capacity (section II-A; the formulas are reconstructed).

Everywhere in clnc the noise is 1 and a power is a share of the maximum, so `snr[k, i]` is all
that a scheme needs to know about the link from k to i. 0 means no link.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from clnc.arithmetic.streams import exponentials
from clnc.problem import Problem


def mean_snr(problem: Problem) -> np.ndarray:
    """(N, N) SNR at full power before fading; the row is the sender."""
    return snr_of(problem, problem.gain_db)


def snr_of(problem: Problem, gain_db: np.ndarray) -> np.ndarray:
    """The SNRs at full power of any gains."""
    return 10 ** ((gain_db + problem.max_power_dbm - problem.noise_dbm) / 10)


def fading(seed: int, slots: Sequence[int], devices: int) -> np.ndarray:
    """(slots, N, N) Rayleigh power gains of mean 1; a slot's depend only on it and the seed."""
    gains = [exponentials(seed, slot, devices**2) for slot in slots]
    return np.array(gains).reshape(-1, devices, devices)


def capacity_bps(sinr: Any, bandwidth_hz: float) -> Any:
    """Shannon's bandwidth * log2(1 + SINR), for a number or an array."""
    # NumPy's logarithm differs from the kernels' in the last bit on some processors.
    log1p: Any = math.log1p if isinstance(sinr, float) else np.log1p
    return bandwidth_hz * log1p(sinr) / math.log(2)
