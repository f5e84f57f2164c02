"""A sweep's curves with their confidence bands."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from scipy import stats

from clnc.errors import InputError, one_of
from clnc.plots.style import SCHEME_STYLES, literal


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
    rng = np.random.default_rng(0)
    means = [values[..., rng.integers(runs, size=runs)].mean(axis=-1) for _ in range(2000)]
    return values.mean(axis=-1), *np.quantile(means, [0.025, 0.975], axis=0)


def curves(ax: Axes, values: xr.DataArray, statistic: str = "mean", **style: Any) -> None:
    """Draw one curve a scheme from values over scheme, run and one varied parameter.

    The band is a 95 % confidence interval. `style` overrides the schemes' own line styles.
    """
    varied = [dim for dim in values.dims if dim not in ("scheme", "run")]
    if len(varied) != 1:
        raise InputError(f"curves needs one varied parameter, not {varied}; select with .sel()")
    if "scheme" not in values.dims:
        values = values.expand_dims("scheme")
    values = values.sortby(varied[0]).transpose("scheme", varied[0], "run")
    x = values[varied[0]]
    for scheme, table in zip(values.scheme.values.tolist(), values.values, strict=True):
        middle, low, high = interval(table, statistic)
        own = SCHEME_STYLES.get(scheme, {"marker": "P", "label": literal(scheme)})
        look: dict[str, Any] = {"markersize": 5, **own, **style}
        (line,) = ax.plot(x, middle, **look)
        ax.fill_between(x, low, high, color=line.get_color(), alpha=0.18, linewidth=0)
    ax.set(xlabel=_axis_label(x), ylabel=f"{statistic} {_axis_label(values)}")


def _axis_label(array: xr.DataArray) -> str:
    units = array.attrs.get("units", "1")
    return str(array.name).replace("_", " ") + ("" if units == "1" else f" ({units})")
