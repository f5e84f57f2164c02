"""Confidence intervals."""

import numpy as np
from scipy import stats

from clnc.errors import one_of

RESAMPLES = 2000
_VALUES_AT_ONCE = 2_000_000


def resamples_at_once(values: int) -> int:
    """How many resamples of so many values may be in memory together."""
    return max(1, _VALUES_AT_ONCE // values)


def interval(values: np.ndarray, statistic: str = "mean") -> tuple[np.ndarray, ...]:
    """The statistic over the last axis, and the ends of its 95 % confidence interval.

    The mean's interval is a percentile bootstrap, which is too narrow if the tail is heavy. The
    median's uses order statistics, so it holds for any tail.
    """
    runs = values.shape[-1]
    if one_of("statistic", statistic, ("mean", "median")) == "median":
        ordered = np.sort(values, axis=-1)
        skipped = max(int(stats.binom.ppf(0.025, runs, 0.5)) - 1, 0)
        return np.median(values, axis=-1), ordered[..., skipped], ordered[..., -1 - skipped]
    rng, batch = np.random.default_rng(0), resamples_at_once(values.size)
    shapes = [(min(batch, RESAMPLES - done), runs) for done in range(0, RESAMPLES, batch)]
    means = [values[..., rng.integers(runs, size=shape)].mean(axis=-1) for shape in shapes]
    return values.mean(axis=-1), *np.quantile(np.concatenate(means, -1), [0.025, 0.975], axis=-1)
