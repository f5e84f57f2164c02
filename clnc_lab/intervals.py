"""95 % confidence intervals of means and medians, and of ratios between paired runs."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from clnc.arithmetic import ties
from clnc.errors import one_of

HEAVY_TAIL = 20  # a run this many times the median can rule the mean alone
RESAMPLES = 2000
_VALUES_AT_ONCE = 2_000_000  # resampled values in memory


class Ratio(NamedTuple):
    """An estimate and its interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.3f} ({self.low:.3f} to {self.high:.3f})"


def interval(values: np.ndarray, statistic: str = "mean") -> tuple[np.ndarray, ...]:
    """The statistic over the last axis, and the ends of its interval.

    The mean's interval is a percentile bootstrap, which is too narrow if the tail is heavy. The
    median's uses order statistics, so it holds for any tail.
    """
    if one_of("statistic", statistic, ("mean", "median")) == "mean":
        if values.shape[-1] == 1:  # every resample is the one run, and SciPy refuses that
            return (values.mean(axis=-1),) * 3
        return _bootstrap(np.mean, values)
    ordered = np.sort(values, axis=-1)
    skipped = max(int(stats.binom.ppf(0.025, values.shape[-1], 0.5)) - 1, 0)
    return np.median(values, axis=-1), ordered[..., skipped], ordered[..., -1 - skipped]


def heavy_tailed(values: np.ndarray) -> bool:
    """Whether single runs rule the mean, so that it may never settle and its interval is too narrow."""
    median = np.median(values) if len(values) else 0
    return bool(median > 0 and ties.exceeds(values.max(), HEAVY_TAIL * median))


def bootstrapped(statistic: Callable[..., Any], *samples: Any) -> Ratio:
    """`statistic(*samples, axis=)`, with a bootstrap that keeps each run's values together."""
    return Ratio(*map(float, _bootstrap(statistic, *map(np.asarray, samples))))


def ratio_of_means(times: Any, baseline: Any) -> Ratio:
    """Mean over mean."""
    return bootstrapped(lambda a, b, axis: a.mean(axis) / b.mean(axis), times, baseline)


def typical_ratio(times: Any, baseline: Any) -> Ratio:
    """The geometric mean of the runs' ratios, which exists even when a mean time does not."""
    return Ratio(*map(float, np.exp(interval(np.log(np.asarray(times) / np.asarray(baseline))))))


def _bootstrap(statistic: Callable[..., Any], *samples: np.ndarray) -> tuple[np.ndarray, ...]:
    result = stats.bootstrap(
        samples,
        statistic,
        n_resamples=RESAMPLES,
        batch=max(1, _VALUES_AT_ONCE // samples[0].size),
        axis=-1,
        paired=True,
        method="percentile",
        rng=0,
    )
    return statistic(*samples, axis=-1), *result.confidence_interval
