"""Signal-to-noise ratios, fading and capacity (section II-A).

Everywhere in clnc the noise is 1 and a power is a share of the maximum, so `snr[k, i]` is all
that a scheme needs to know about the link from k to i. 0 means no link.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from clnc import formulas
from clnc.arithmetic.streams import exponentials
from clnc.problem import Problem

__all__ = ["capacity_bps", "fading", "mean_snr"]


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
    """`formulas.capacity_bps`, for a number or an array."""
    try:
        return formulas.capacity_bps(sinr, bandwidth_hz)
    except (TypeError, ValueError):  # a reader's form of it may take only one number at a time
        return np.vectorize(formulas.capacity_bps, [float])(sinr, bandwidth_hz)
