"""Comparisons of schemes on paired runs."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from clnc.arithmetic.intervals import RESAMPLES, interval, resamples_at_once


class Ratio(NamedTuple):
    """An estimate and its 95 % confidence interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.3f} ({self.low:.3f} to {self.high:.3f})"


def bootstrapped(statistic: Callable[..., Any], *samples: Any) -> Ratio:
    """`statistic(*samples, axis=)`, with a bootstrap that keeps each run's values together."""
    arrays = [np.asarray(sample) for sample in samples]
    result = stats.bootstrap(
        arrays,
        statistic,
        n_resamples=RESAMPLES,
        batch=resamples_at_once(arrays[0].size),
        paired=True,
        method="percentile",
        rng=0,
    )
    return Ratio(float(statistic(*arrays, axis=-1)), *map(float, result.confidence_interval))


def of_means(times: Any, baseline: Any) -> Ratio:
    """Mean over mean."""
    return bootstrapped(lambda a, b, axis: a.mean(axis) / b.mean(axis), times, baseline)


def typical(times: Any, baseline: Any) -> Ratio:
    """The geometric mean of the runs' ratios, which exists even when a mean time does not."""
    return Ratio(*map(float, np.exp(interval(np.log(np.asarray(times) / np.asarray(baseline))))))
