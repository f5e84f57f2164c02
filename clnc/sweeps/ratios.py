"""Comparisons of schemes on paired runs."""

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


def of_means(times: Any, baseline: Any) -> Ratio:
    """Mean over mean, with a bootstrap that keeps each run's pair together."""
    pair = (np.asarray(times), np.asarray(baseline))
    result = stats.bootstrap(
        pair,
        lambda a, b, axis: a.mean(axis) / b.mean(axis),
        n_resamples=RESAMPLES,
        batch=resamples_at_once(pair[0].size),
        paired=True,
        method="percentile",
        rng=0,
    )
    return Ratio(float(pair[0].mean() / pair[1].mean()), *map(float, result.confidence_interval))


def typical(times: Any, baseline: Any) -> Ratio:
    """The geometric mean of the runs' ratios, which exists even when a mean time does not."""
    return Ratio(*map(float, np.exp(interval(np.log(np.asarray(times) / np.asarray(baseline))))))
