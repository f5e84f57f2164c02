"""95 % confidence intervals of means and medians, and of ratios between paired runs."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from clnc.arithmetic import ties
from clnc.errors import InputError, one_of

FEWEST_RUNS = 6  # with fewer, even the whole range covers the median less than 95 % of the time
# A sample shows less skew than there is, and a small one may show none. These two were chosen so
# that the intervals of skewed completion times still cover; docs/sweeps.md has the method.
_SKEW_FACTOR, _UNSEEN_SKEW = 2, 6


class Ratio(NamedTuple):
    """An estimate and its interval, whose ends are NaN if the runs cannot give one."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        ends = "no interval" if math.isnan(self.low) else f"{self.low:.3f} to {self.high:.3f}"
        return f"{self.value:.3f} ({ends})"


def interval(values: np.ndarray, statistic: str = "mean") -> tuple[np.ndarray, ...]:
    """The statistic over the last axis, and the ends of its interval.

    The median's interval uses order statistics, so it holds for any tail. The mean's is Student's,
    widened for skew. The ends are NaN for fewer than 6 runs, and for a mean of runs that are all
    alike, since those say nothing of how often another value comes.
    """
    values = np.asarray(values, dtype=float)
    runs = values.shape[-1]
    with np.errstate(all="ignore"):
        if one_of("statistic", statistic, ("mean", "median")) == "mean":
            middle, least = values.mean(axis=-1), values.min(axis=-1)
            below, above = _reach(values)
            low = np.maximum(middle - below, np.where(least < 0, -np.inf, 0))
            ends, known = (low, middle + above), _varies(values)
        else:
            ordered, skipped = np.sort(values), max(int(stats.binom.ppf(0.025, runs, 0.5)) - 1, 0)
            middle = np.median(values, axis=-1)
            ends, known = (ordered[..., skipped], ordered[..., -1 - skipped]), runs >= FEWEST_RUNS
    return middle, *(np.where(known, end, np.nan)[()] for end in ends)


def _varies(values: np.ndarray) -> Any:
    """Whether the runs along the last axis differ by more than rounding."""
    size = abs(values).max(axis=-1)
    with np.errstate(invalid="ignore"):
        return ties.exceeds(size + np.ptp(values, axis=-1), size)


def of_means(formula: Callable[..., Any], *samples: Any) -> Ratio:
    """A ratio `formula(*means)`. The jackknife leaves out each run in turn, from all samples at once."""
    table = np.array(samples, dtype=float)
    if table.ndim != 2 or not (runs := table.shape[1]):
        raise InputError("each sample must be a row with one number for each run")
    with np.errstate(all="ignore"):
        value = formula(*table.mean(axis=1))
        without_each = formula(*((table.sum(axis=1, keepdims=True) - table) / (runs - 1)))
        into, back = (np.log, np.exp) if (without_each > 0).all() else (np.asarray, np.asarray)
        below, above = _reach((1 - runs) * into(without_each))
        return Ratio(*map(float, (value, back(into(value) - below), back(into(value) + above))))


def ratio_of_means(times: Any, baseline: Any) -> Ratio:
    """Mean over mean."""
    return _if_telling(of_means(np.divide, times, baseline), times, baseline)


def typical_ratio(times: Any, baseline: Any) -> Ratio:
    """The geometric mean of the runs' ratios, which exists even when a mean time does not."""
    logs = np.log(np.asarray(times) / np.asarray(baseline))
    return _if_telling(of_means(np.exp, logs), times, baseline)


def _if_telling(ratio: Ratio, times: Any, baseline: Any) -> Ratio:
    """Runs in which nothing differs say nothing of how often something does."""
    both = np.array(np.broadcast_arrays(times, baseline), dtype=float)
    differ = _varies(both.T).any() and _varies(both).any()
    enough = both[0].any() and np.count_nonzero(both[1]) >= FEWEST_RUNS
    return ratio if differ and enough else Ratio(ratio.value, math.nan, math.nan)


def _reach(values: np.ndarray) -> tuple[Any, Any]:
    """How far the interval of a mean reaches below it, and above it."""
    if (runs := values.shape[-1]) < FEWEST_RUNS:
        return math.nan, math.nan
    gaps = values - values.mean(axis=-1, keepdims=True)
    spread, student = gaps.std(axis=-1, ddof=1), stats.t.ppf(0.975, runs - 1)
    skew = (
        (gaps**3).sum(axis=-1) / np.where(spread, spread, 1) ** 3 * runs / (runs - 1) / (runs - 2)
    )
    # By this much a unit of skew moves Student's quantile, in the first term of its expansion.
    shift, unseen = (2 * student**2 + 1) / (6 * math.sqrt(runs)), _UNSEEN_SKEW / math.sqrt(runs)
    below, above = (_SKEW_FACTOR * np.maximum(side * skew, 0) + unseen for side in (-1, 1))
    error = spread / math.sqrt(runs)
    return (student + shift * below) * error, (student + shift * above) * error
