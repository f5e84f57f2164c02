"""A sweep's curves with their confidence bands."""

from itertools import cycle, product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from clnc.arithmetic import ties
from clnc.errors import InputError
from clnc_lab.intervals import interval
from clnc_lab.plots.style import SCHEME_STYLES, literal
from clnc_lab.tails import unsettled

_MAX_ROWS = 12
_MOST_COLUMNS = 4
_KEYS: dict[str, Any] = {"frameon": False, "handlelength": 3, "columnspacing": 1}
_LOG_SPAN = 30  # values that span more than this factor get a logarithmic axis
_OWN_COLOURS = ("black", "#882255", "#117733", "#999933", "#44AAAA", "#AA4499")
_OWN_MARKERS = "pd<>h"
# Lengths of dashes and gaps. The built-in schemes have the first ones, in SCHEME_STYLES' order.
_DASHES = [
    *[(), (4, 1.5), (9, 2), (1, 1.5), (6, 1.5, 1, 1.5), (2, 1.5), (5, 1.5, 1, 1.5, 1, 1.5)],
    *[(3, 4), (1, 3.5), (4, 1.5, 4, 5), (1, 1.5, 1, 5), (12, 1.5, 3, 1.5)],
]
# That a name may end in. dBm/Hz is spelt `_dbm_per_hz`, so it comes before Hz.
_UNITS = ("s", "ms", "m", "km", "J", "W", "dB", "dBm", "dBm/Hz", "Hz", "bit/s")


def curves(ax: Axes, values: xr.DataArray, statistic: str = "mean", **style: Any) -> None:
    """Draw one curve a scheme from values over scheme, run and one varied parameter.

    The band is a 95 % confidence interval. A mean has none if it never settles at some point
    of a numeric axis. `style` overrides the schemes' own line styles.
    """
    varied = _varied(values)
    if len(varied) != 1:
        raise InputError(f"curves needs one varied parameter, not {varied}; select with .sel()")
    if "scheme" not in values.dims:
        values = values.expand_dims("scheme")
    numeric = values[varied[0]].dtype.kind in "iuf"
    values = (values.sortby(varied[0]) if numeric else values).transpose("scheme", *varied, "run")
    labels = values[varied[0]].values
    x = labels if numeric else np.arange(len(labels))
    wild = unsettled(values).values & (statistic == "mean")
    for own, table, marks in zip(_looks(values), values.values, wild, strict=True):
        middle, low, high = _estimates(table, statistic, marks)
        look: dict[str, Any] = {"markersize": 5, **own, **normalize_kwargs(style, Line2D)}
        (line,) = ax.plot(x, middle, **look)
        if not numeric or len(x) == 1:
            ax.vlines(x, low, high, color=line.get_color())
        elif not marks.any():  # one point's heavy tail is the curve's
            ax.fill_between(x, low, high, color=line.get_color(), alpha=0.18, linewidth=0)
    if not numeric:
        ax.set_xticks(x, [literal(str(label)) for label in labels])
    elif labels.dtype.kind != "f":
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.set(xlabel=_axis_label(values[varied[0]]), ylabel=f"{statistic} {_axis_label(values)}")


def comparison(values: xr.DataArray, figure: Figure | None = None) -> Figure:
    """One measure of a sweep: its means beside its medians, against the longest varied parameter.

    Each combination of any other varied parameters gets a row of its own. A figure that you give
    keeps its size; if it has one row and is taller than wide, the two go one over the other.
    The medians come first if some mean never settles.
    """
    varied = sorted(_varied(values), key=lambda dim: -values.sizes[dim])
    rows = list(product(*(values[dim].values.tolist() for dim in varied[1:])))
    if len(rows) > _MAX_ROWS:
        raise InputError(f"the figure would have {len(rows)} rows, and {_MAX_ROWS} is the limit")
    figure = figure or Figure((9, 1 + 3 * len(rows)))
    figure.set_layout_engine("constrained")
    upright = len(rows) == 1 and figure.get_figheight() > figure.get_figwidth()
    panels = figure.subplots(2, 1) if upright else figure.subplots(len(rows), 2)
    wild = unsettled(values).any()
    statistics = ("median", "mean") if wild else ("mean", "median")
    for axes, row in zip(panels.reshape(-1, 2), rows, strict=True):
        chosen = dict(zip(varied[1:], row, strict=True))
        for ax, statistic in zip(axes, statistics, strict=True):
            (curves if varied else _dots)(ax, values.sel(chosen), statistic)
            title = ", ".join(literal(f"{k} = {v}") for k, v in chosen.items())
            ax.set_title(title, fontsize="medium", wrap=True)
            ax.grid(alpha=0.25)
            low, high = ax.dataLim.intervaly
            if low > 0 and ties.exceeds(high, _LOG_SPAN * low):
                ax.set_yscale("log")
    _legend_under(figure, figure.axes[0].get_lines())
    note = f"{values.sizes['run']} runs a point, with 95 % confidence intervals"
    if wild:
        note += ". A mean that has none does not settle."
    if np.isinf(values).any():
        note += " An infinite one is not drawn."
    figure.suptitle(note, fontsize="medium", color="0.3", wrap=True)
    return figure


def _legend_under(figure: Figure, lines: list[Line2D]) -> None:
    """With as many columns as the figure has room for."""
    names = [str(line.get_label()) for line in lines]
    for columns in range(_MOST_COLUMNS, 0, -1):
        legend = figure.legend(lines, names, loc="outside lower center", ncols=columns, **_KEYS)
        if columns == 1 or legend.get_window_extent().width <= figure.bbox.width:
            return
        legend.remove()


def _dots(ax: Axes, values: xr.DataArray, statistic: str) -> None:
    """The schemes side by side, where nothing is varied."""
    wild = unsettled(values).values & (statistic == "mean")
    estimates = _estimates(values.transpose("scheme", "run").values, statistic, wild).T
    for x, (look, (middle, low, high)) in enumerate(zip(_looks(values), estimates, strict=True)):
        look["linestyle"] = "none"
        ax.plot(x, middle, **look)
        ax.vlines(x, low, high, color=look["color"])
    ax.set(xticks=[], xlim=(-1, len(estimates)), ylabel=f"{statistic} {_axis_label(values)}")


def _estimates(table: np.ndarray, statistic: str, wild: np.ndarray) -> np.ndarray:
    """(3, rows): each row's statistic over the runs that have a value, and its interval if it has one."""
    rows = (row[~np.isnan(row)] for row in table)
    found = np.array([interval(row, statistic) if len(row) else (np.nan,) * 3 for row in rows]).T
    found[1:, wild] = np.nan
    return found


def _looks(values: xr.DataArray) -> list[dict[str, Any]]:
    """Each curve has its own dashes and marker, so that colour is not needed. A user's marker is open."""
    names, fixed = values.scheme.values.tolist(), dict(zip(SCHEME_STYLES, _DASHES, strict=False))
    unused = (each for each in _DASHES if each not in map(fixed.get, names))
    spare, looks = zip(cycle(_OWN_COLOURS), cycle(_OWN_MARKERS), cycle(unused)), []
    for name in names:
        if name in fixed:
            look, dashes = SCHEME_STYLES[name], fixed[name]
        else:
            colour, marker, dashes = next(spare)
            look = {
                "color": colour,
                "marker": marker,
                "markerfacecolor": "white",
                "label": literal(name),
            }
        looks.append(look | {"linestyle": (0, dashes)})
    return looks


def _varied(values: xr.DataArray) -> list[Any]:
    return [dim for dim in values.dims if dim not in ("scheme", "run")]


def _axis_label(array: xr.DataArray) -> str:
    """The name in words, with its unit in brackets: `wait_s` becomes "wait (s)"."""
    name, units = str(array.name), array.attrs.get("units", "1")
    for unit in _UNITS:
        ending = "_" + unit.lower().replace("bit/s", "bps").replace("/", "_per_")
        if name.endswith(ending) and units in ("1", unit):
            name, units = name.removesuffix(ending), unit
            break
    return literal(name.replace("_", " ")) + ("" if units == "1" else f" ({units})")
