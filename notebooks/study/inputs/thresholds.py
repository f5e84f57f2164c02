"""Thresholds for another cell than ours. One that forbids no slot there would test nothing."""

from functools import cache

import numpy as np

import clnc
from study.inputs.cells import ASSUMED

_SEEDS = range(100)  # far below the reported ones


def scale(setting: clnc.Setting) -> float:
    """The factor at which our higher threshold forbids as many of CLNC's slots as in our cell."""
    ours_bps, own_bps = free_rates_bps(ASSUMED.setting), free_rates_bps(setting)
    forbidden = np.mean(ours_bps < ASSUMED.high_threshold_bps)
    return float(f"{np.quantile(own_bps, forbidden) / ASSUMED.high_threshold_bps:.2g}")


@cache
def free_rates_bps(setting: clnc.Setting, seeds: range = _SEEDS) -> np.ndarray:
    """The rates of CLNC's slots with no threshold."""
    runs = (clnc.solve(clnc.generate(setting, seed, min_rate_bps=0)) for seed in seeds)
    return np.array([slot.rate_bps for run in runs for slot in run.slots])
