"""The print layout and the tables that Figures 2 to 5 share."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator

from clnc.errors import one_of
from clnc.readings import OUR_ANSWERS
from clnc_lab.intervals import FEWEST_RUNS, Ratio
from clnc_lab.plots.style import PRINT_STYLE, SCHEME_STYLES
from study.checks.comparisons import mean_settles
from study.checks.paired import unstacked
from study.inputs.cells import ASSUMED, CURVES, FITTED, HIGH, RATE_AWARE, RATE_UNAWARE, Values
from study.store.record import Study, file_name

# For each parameter on an axis, the name of its figure's files.
NAMES = {
    "devices": "fig2_devices",
    "files": "fig3_files",
    "file_bits": "fig4_file_size",
    "demand_ratio": "fig5_demand",
    "request_ratio": "fig5_requests",
}
PAGE_WIDTH_IN = 7.16  # both columns of an IEEE page
_X_LABELS = {
    "devices": "devices",
    "files": "files in the frame",
    "file_bits": "file size (Mbit)",
    "demand_ratio": "demand ratio",
    "request_ratio": "share of the frame requested",
}
# Where two curves nearly coincide, the one on top is broken and has the smaller marker.
_LINES: dict[str, dict[str, Any]] = {
    "clnc": {"markersize": 5, "label": "CLNC, lower threshold"},
    HIGH: {"markersize": 3, "linestyle": "--", "mfc": "white", "label": "CLNC, higher threshold"},
    "ra-idnc": {"markersize": 4, "zorder": 1.9, "label": "RA-IDNC, lower threshold"},
    "idnc": {"markersize": 8, "mfc": "none"},
    "rlnc": {"markersize": 3.5, "linestyle": ":"},
    "uncoded": {"markersize": 5, "linestyle": "-."},
}
_PUBLISHED: dict[str, Any] = {"ls": "none", "marker": "*", "ms": 9, "mec": "black", "mew": 0.5}
_LOG_SPAN = 30  # schemes that differ more than this at one point get a logarithmic axis
_MOST_TICKS = 8
_MARGIN_IN = 0.7  # beside a panel, for its axis

Curves = Mapping[str, pd.DataFrame]  # for each cell, a time and its interval by scheme and point


class Point(NamedTuple):
    """One that a reader has taken from the paper's printed figures."""

    axis: str
    scheme: str
    x: float
    time_s: float


def show(
    study: Study, data: xr.Dataset, curves: Curves, name: str, points: Sequence[Any] = ()
) -> None:
    """Draw and keep a figure, and beside it the numbers of each panel."""
    (axis,) = map(str, set(data.dims) - {"cell", "scheme", "run"})
    tables = {}
    for cell, values in study.cells.items():
        tables[cell] = rows(values, data.completion_time.sel(cell=cell), curves[cell])
        text = tables[cell].set_index(["scheme", "x"]).map("{:.6g}".format)
        study.table(text.reset_index(), file_name(name, cell))
    panels = [(study.cells[cell], tables[cell]) for cell in reversed(tables)]
    theirs = [
        Point(one_of("axis", k, NAMES), one_of("scheme", s, CURVES), *at) for k, s, *at in points
    ]
    study.show(figure(panels, axis, data.sizes["run"], theirs), name)


def rows(values: Values, times_s: xr.DataArray, curves: pd.DataFrame) -> pd.DataFrame:
    """A panel's numbers. A mean that does not settle has no interval."""
    axis = curves.index.names[1]
    table = curves.set_axis(["time_s", "low_s", "high_s"], axis=1).rename_axis(["scheme", "x"])
    table[(table.index.get_level_values("x") == 0) & (table.time_s == 0)] = 0.0  # none is wanted
    for scheme, x in table.index if values.statistic == "mean" else ():
        runs_s = times_s.sel({"scheme": scheme, axis: x}).values
        if not mean_settles(values, scheme, {axis: x}, runs_s):
            table.loc[(scheme, x), ["low_s", "high_s"]] = np.nan
    return table.reset_index()


def figure(
    panels: Sequence[tuple[Values, pd.DataFrame]],
    axis: str,
    runs: int,
    points: Sequence[Point] = (),
) -> Figure:
    """A panel for each cell's `rows`, to fit across a journal's page."""
    width_in = PAGE_WIDTH_IN if len(panels) > 1 else 5.5
    points = [point for point in points if point.axis == axis]
    with plt.rc_context(PRINT_STYLE):
        result, axes = plt.subplots(1, len(panels), figsize=(width_in, 4.4))
        for ax, (values, table) in zip(np.ravel(axes), panels, strict=True):
            _panel(ax, values, table, axis, points)
            title = _wrapped(_title(values), width_in / len(panels) - _MARGIN_IN)
            ax.set_title(title, fontsize=8, parse_math=False)
        lines, _ = ax.get_legend_handles_labels()
        if points:
            lines.append(Line2D([], [], color="0.7", label="published", **_PUBLISHED))
        result.legend(handles=lines, loc="outside lower center", ncols=3)
        result.suptitle(_wrapped(_caption(panels, axis, runs), width_in - 0.2), color="0.25")
    return result


def _panel(
    ax: Axes, values: Values, table: pd.DataFrame, axis: str, points: Sequence[Point]
) -> None:
    unit = 1e6 if axis == "file_bits" else 1
    for scheme in RATE_AWARE + RATE_UNAWARE:
        own, look = table[table.scheme == scheme], _look(values, scheme)
        ax.plot(own.x / unit, own.time_s, **look)
        if len(own) > 1:
            ax.fill_between(own.x / unit, own.low_s, own.high_s, fc=look["color"], alpha=0.18)
        else:
            ax.vlines(own.x / unit, own.low_s, own.high_s, color=look["color"])
        if theirs := [(each.x / unit, each.time_s) for each in points if each.scheme == scheme]:
            star = {"mfc": "white", "mec": look["color"], "mew": 1} if scheme == HIGH else {}
            ax.plot(*np.transpose(theirs), color=look["color"], zorder=3, **_PUBLISHED | star)
    at_each_x = table.groupby("x").time_s
    if table.time_s.min() > 0 and (at_each_x.max() / at_each_x.min()).max() > _LOG_SPAN:
        # A time in proportion to the file size is a straight line only if both axes are alike.
        ax.set(yscale="log", xscale="log" if axis == "file_bits" else "linear")
        ax.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    else:
        ax.set_ylim(bottom=0)
    _mark_the_points(ax, np.unique(table.x) / unit)
    ax.set(xlabel=_X_LABELS[axis], ylabel=f"{values.statistic} completion time (s)")
    ax.grid(alpha=0.25)


def _mark_the_points(ax: Axes, xs: np.ndarray) -> None:
    """A tick at each point, or at round numbers where those would crowd each other."""
    places = np.log(xs) if ax.get_xscale() == "log" else xs
    if len(xs) <= _MOST_TICKS and (np.diff(places) > np.ptp(places) / 30).all():
        ax.set_xticks(xs, [f"{each:g}" for each in xs])
    elif ax.get_xscale() == "linear":
        ax.xaxis.set_major_locator(MaxNLocator(_MOST_TICKS, steps=[1, 2, 5, 10]))


def _look(values: Values, scheme: str) -> dict[str, Any]:
    look = SCHEME_STYLES["clnc" if scheme == HIGH else scheme] | _LINES[scheme]
    if scheme == "idnc":
        one = values.reading["idnc_senders"] == "one"
        look["label"] += ", one sender" if one else ", several senders"
    return look


def _title(values: Values) -> list[str]:
    setting = values.setting
    low, high = setting.min_rate_bps / 1e6, values.high_threshold_bps / 1e6
    others = sum(answer != OUR_ANSWERS[k] for k, answer in values.reading.items())
    label = "".join(each if each.isprintable() else " " for each in values.label)
    if values.is_the_fit and label != FITTED.label:
        label += ", fitted to the paper's prose"
    ours = values.is_the_fit or values.stamp == ASSUMED.stamp
    channel = f"{setting.radius_m:g} m cell, {'fading' if setting.fading else 'no fading'}"
    reading = f"{others} other reading{'s' * (others > 1)}" if others else "our reading"
    return [
        label,
        "Not the authors' setting: " * ours + f"{channel},",
        f"{reading}, thresholds {low:g} and {high:g} Mbit/s",
    ]


def _caption(panels: Sequence[tuple[Values, pd.DataFrame]], axis: str, runs: int) -> list[str]:
    setting = panels[0][0].setting  # our two cells share these
    fixed = {
        "devices": f"{setting.devices} devices",
        "files": f"{setting.files} files",
        "file_bits": f"{setting.file_bits / 1e6:g} Mbit a file",
        "demand_ratio": f"demand ratio {setting.demand_ratio:g}",
        "bandwidth_hz": f"bandwidth {setting.bandwidth_hz / 1e6:g} MHz",
    }
    if axis == "request_ratio":  # which is then the demand
        fixed["demand_ratio"] = f"{100 * (1 - setting.demand_ratio):.0f} % cached"
    named = ", ".join(text for name, text in fixed.items() if name != axis)
    unsettled = any(each.statistic == "mean" and table.low_s.isna().any() for each, table in panels)
    bands = "with 95 % confidence bands." + " A mean with no band does not settle." * unsettled
    return [
        f"Our reconstruction: {named}.",
        f"{runs} paired runs a point, {bands if runs >= FEWEST_RUNS else 'too few for a band.'}",
    ]


def _wrapped(lines: list[str], width_in: float) -> str:
    """Break lines by their printed width, since a reader's label may be all wide letters."""
    font, rows = FontProperties(size=8), []

    def fits(row: str) -> bool:
        width_pt, *_ = text_to_path.get_text_width_height_descent(row, font, ismath=False)
        return width_pt <= 72 * width_in

    for line in filter(None, lines):
        tries = (textwrap.wrap(line, characters) for characters in range(len(line), 0, -1))
        rows += next(each for each in tries if all(map(fits, each)))
    return "\n".join(rows)


def table(curves: Curves) -> pd.DataFrame:
    """The times that a figure draws, in seconds."""
    parts = {
        f"{cell}, {each.columns[0]} (s)": _three_digits(unstacked(each.iloc[:, 0], "scheme"))
        for cell, each in curves.items()
    }
    return pd.concat(parts)[RATE_AWARE + RATE_UNAWARE]


def by_scheme(numbers: xr.DataArray) -> pd.DataFrame:
    """A column for each scheme, to three digits."""
    return _three_digits(unstacked(numbers.to_series(), "scheme"))


def _three_digits(frame: pd.DataFrame) -> pd.DataFrame:
    # Rounding twice keeps a mean that ends in 5 on paper from following its last bit.
    return frame.map(lambda value: float(f"{value:.9g}")).map(
        lambda value: f"{float(f'{value:.3g}'):,.10g}"
    )


def dots(ax: Axes, ratios: dict[str, Ratio], xlabel: str, colour: str = "0.2") -> None:
    """One row for each ratio, with its interval, beside a line at 1."""
    for row, (value, low, high) in enumerate(ratios.values()):
        ax.plot([low, high], [row, row], color=colour)
        ax.plot(value, row, "o", color=colour, markersize=4)
    ax.axvline(1, color="0.6", linewidth=1)
    ax.set_yticks(range(len(ratios)), list(ratios))
    ax.set(xlabel=xlabel, ylim=(len(ratios) - 0.5, -0.5))
    ax.grid(alpha=0.25)
