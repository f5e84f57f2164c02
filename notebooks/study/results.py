"""The sweep, the layout and the table that Figures 2 to 5 share."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

import clnc
from clnc.arithmetic.intervals import Ratio
from clnc.plots.style import SCHEME_STYLES
from clnc.schemes import PAPER_SCHEMES
from study import values
from study.record import Study

HIGH = "clnc-high"  # clnc at the higher threshold
RATE_AWARE = ["clnc", HIGH, "ra-idnc"]
RATE_UNAWARE = ["idnc", "rlnc", "uncoded"]
FIGURE_GRIDS: dict[str, tuple[str, Sequence[float]]] = {
    "fig2_devices": ("devices", values.DEVICES),
    "fig3_files": ("files", values.FILES),
    "fig4_file_size": ("file_bits", values.FILE_BITS),
    "fig5_demand": ("demand_ratio", values.DEMAND_RATIOS),
}
PAGE_WIDTH_IN = 7.16  # both columns of an IEEE page
PRINT_STYLE: dict[Any, Any] = {
    "figure.dpi": 120,
    "font.size": 8,
    "figure.titlesize": 8,
    "axes.titlesize": 9,
    "lines.linewidth": 1.2,
}
# Where two curves nearly coincide, the one on top is broken and has the smaller marker.
_LINES: dict[str, dict[str, Any]] = {
    "clnc": {"markersize": 5},
    HIGH: {"markersize": 3, "linestyle": "--", "markerfacecolor": "white"},
    "ra-idnc": {"markersize": 4, "zorder": 1.9},
    "idnc": {"markersize": 8, "markerfacecolor": "none", "label": "IDNC, one sender"},
    "rlnc": {"markersize": 3.5, "linestyle": ":"},
    "uncoded": {"markersize": 5, "linestyle": "-."},
}


def against(study: Study, parameter: str, grid: Sequence[float]) -> Callable[[int], xr.Dataset]:
    """A function of the number of runs that sweeps one parameter, for every curve in both cells."""

    def compute(runs: int) -> xr.Dataset:
        default = getattr(values.SETTING, parameter)
        others = [value for value in grid if value != default]
        if not 0 < len(others) < len(grid):
            return _every_curve(study, runs, {parameter: grid})
        # Every figure passes through the default setting.
        inputs = (runs, values.SEED, values.SETTING, values.RADII_M, values.HIGH_THRESHOLD_BPS)
        middle = study.shared(repr(inputs), lambda: _every_curve(study, runs, {}))
        middle = middle.assign_coords({parameter: default})
        data = _every_curve(study, runs, {parameter: others})
        return xr.concat([data, middle], parameter).sel({parameter: list(grid)})

    return compute


def _every_curve(study: Study, runs: int, vary: dict[str, Sequence[float]]) -> xr.Dataset:
    vary = {"radius_m": values.RADII_M} | vary
    main = study.sweep(runs, PAPER_SCHEMES, vary)
    high = study.sweep(runs, "clnc", vary, min_rate_bps=values.HIGH_THRESHOLD_BPS)
    data = xr.concat([main, high.assign_coords(scheme=[HIGH])], "scheme")
    thresholds = [values.SETTING.min_rate_bps] * main.sizes["scheme"]
    thresholds.append(values.HIGH_THRESHOLD_BPS)
    return data.assign_coords(min_rate_bps=("scheme", thresholds, {"units": "bit/s"}))


def distinct_points(figures: Mapping[str, xr.Dataset]) -> xr.DataArray:
    """The times at each different point of the figures, which are keyed by their parameters.

    Every figure passes through the default setting, and another file size only scales the times.
    """
    points: dict[clnc.Setting, xr.DataArray] = {}
    for parameter, data in figures.items():
        for value in data[parameter].values.tolist():
            setting = values.SETTING.replace(**{parameter: value})
            times_s = data.completion_time.sel({parameter: value}, drop=True)
            points.setdefault(setting.replace(file_bits=values.SETTING.file_bits), times_s)
    return xr.concat(list(points.values()), "point")


def figure(data: xr.Dataset, xlabel: str, scale: float = 1) -> Figure:
    """Every scheme's median time, in a panel for each cell, to fit across a journal's page."""
    (parameter,) = set(data.dims) - {"scheme", "radius_m", "run"}
    times_s = data.completion_time.assign_coords({parameter: data[parameter] / scale})
    with plt.rc_context(PRINT_STYLE):
        result, axes = plt.subplots(1, data.sizes["radius_m"], figsize=(PAGE_WIDTH_IN, 4))
        for ax, cell_s in zip(np.ravel(axes), times_s.transpose("radius_m", ...), strict=True):
            for scheme in RATE_AWARE + RATE_UNAWARE:
                clnc.plots.curves(ax, cell_s.sel(scheme=[scheme]), "median", **_look(data, scheme))
            _make_room_for_the_lead(ax, cell_s.median("run"))
            ax.set(title=f"Cell of radius {cell_s.radius_m:g} m", xlabel=xlabel)
            ax.set_xticks(ticks := times_s[parameter].values, [f"{each:g}" for each in ticks])
            ax.grid(alpha=0.25)
        result.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
        result.suptitle(_caption(str(parameter), data.sizes["run"]), color="0.25")
    return result


def _make_room_for_the_lead(ax: Axes, medians_s: xr.DataArray) -> None:
    """A linear scale for the rate-aware schemes, and above them a logarithmic one, in grey.

    One logarithmic scale for times that differ a thousandfold would hide a lead of a tenth.
    """
    rate_aware_s = medians_s.sel(scheme=RATE_AWARE).max().item()
    linear_ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, 1.05 * rate_aware_s)
    knee_s = linear_ticks[-1]
    decades = 1.1 * math.log10(max(ax.dataLim.ymax / knee_s, 2))  # with a margin at the top
    top_s = knee_s * 10**decades
    ax.set_yscale("symlog", linthresh=knee_s, linscale=1.2 * decades)  # a little over half
    log_ticks = LogLocator(subs=(1, 1.5, 2, 3, 5) if decades < 1 else (1,))
    clear_s = knee_s * 10 ** (decades / 8)  # a lower label would touch the knee's
    above = [each for each in log_ticks.tick_values(knee_s, top_s) if clear_s < each < top_s]
    ticks = [*linear_ticks, *above]
    ax.set_yticks(ticks, [f"{each:,g}" for each in ticks])
    ax.set_ylim(0, top_s)
    ax.minorticks_off()
    ax.axhspan(knee_s, top_s, color="0.95", zorder=0)


def _caption(parameter: str, runs: int) -> str:
    setting = values.SETTING
    fixed = {
        "devices": f"{setting.devices} devices",
        "files": f"{setting.files} files",
        "file_bits": f"{setting.file_bits / 1e6:g} Mbit a file",
        "demand_ratio": f"demand ratio {setting.demand_ratio:g}",
        "bandwidth_hz": f"bandwidth {setting.bandwidth_hz / 1e6:g} MHz",
    }
    if parameter == "request_ratio":  # which is then the demand
        fixed["demand_ratio"] = f"{100 * (1 - setting.demand_ratio):.0f} % cached"
    named = ", ".join(text for name, text in fixed.items() if name != parameter)
    return (
        f"Our reconstruction, at assumed values: {named}.\n"
        f"Medians of {runs} paired runs a point, with 95 % confidence bands. "
        "The time axis is linear on white, and logarithmic on grey."
    )


def _look(data: xr.Dataset, scheme: str) -> dict[str, Any]:
    style = SCHEME_STYLES["clnc" if scheme == HIGH else scheme] | _LINES[scheme]
    if scheme in RATE_AWARE:
        style["label"] += f", threshold {data.min_rate_bps.sel(scheme=scheme) / 1e6:g} Mbit/s"
    return style


def table(data: xr.Dataset, *statistics: str) -> pd.DataFrame:
    """Each scheme's "median" or "mean" time, or both. Only the rate-aware schemes have a mean."""
    schemes = {"median": RATE_AWARE + RATE_UNAWARE, "mean": RATE_AWARE}
    parts = {
        f"{name} (s)": by_scheme(
            getattr(data.completion_time.sel(scheme=schemes[name]), name)("run")
        )
        for name in statistics
    }
    return pd.concat(parts, axis=1)


def by_scheme(numbers: xr.DataArray) -> pd.DataFrame:
    """A column for each scheme, to three digits."""
    series = numbers.transpose(..., "scheme").to_series()
    frame = series.unstack("scheme", sort=False)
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
