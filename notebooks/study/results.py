"""The sweep, the layout and the table that Figures 2 to 5 share."""

from collections.abc import Callable, Sequence
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import clnc
from clnc.plots.style import SCHEME_STYLES
from clnc.schemes import PAPER_SCHEMES
from clnc.sweeps.ratios import Ratio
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


def against(study: Study, parameter: str, grid: Sequence[float]) -> Callable[[int], xr.Dataset]:
    """A function of the number of runs that sweeps one parameter, for every curve in both cells."""

    def compute(runs: int) -> xr.Dataset:
        vary = {"radius_m": values.RADII_M, parameter: grid}
        main = study.sweep(runs, PAPER_SCHEMES, vary)
        high = study.sweep(runs, "clnc", vary, min_rate_bps=values.HIGH_THRESHOLD_BPS)
        data = xr.concat([main, high.assign_coords(scheme=[HIGH])], "scheme")
        thresholds = [values.SETTING.min_rate_bps] * main.sizes["scheme"]
        thresholds.append(values.HIGH_THRESHOLD_BPS)
        return data.assign_coords(min_rate_bps=("scheme", thresholds, {"units": "bit/s"}))

    return compute


def figure(data: xr.Dataset, xlabel: str, scale: float = 1) -> Figure:
    """A column for each cell: the rate-aware means, then every mean and median on log axes."""
    (parameter,) = set(data.dims) - {"scheme", "radius_m", "run"}
    times_s = data.completion_time.assign_coords({parameter: data[parameter] / scale})
    result, axes = plt.subplots(3, data.sizes["radius_m"], figsize=(9.5, 9.5), squeeze=False)
    panels = [
        ("rate-aware schemes, mean", RATE_AWARE, "mean"),
        ("all schemes, mean", RATE_AWARE + RATE_UNAWARE, "mean"),
        ("all schemes, median", RATE_AWARE + RATE_UNAWARE, "median"),
    ]
    for column, cell_s in zip(axes.T, times_s.transpose("radius_m", ...), strict=True):
        for ax, (title, schemes, statistic) in zip(column, panels, strict=True):
            for scheme in schemes:
                clnc.plots.curves(ax, cell_s.sel(scheme=[scheme]), statistic, **_look(data, scheme))
            ax.set_title(f"Radius {cell_s.radius_m:g} m: {title}", fontsize=10)
            ax.set(xlabel=xlabel, xticks=times_s[parameter].values)
            ax.grid(alpha=0.25)
        column[0].set_ylim(bottom=0)
        column[1].set_yscale("log")
        column[2].set(yscale="log", ylim=column[1].get_ylim())
    result.legend(*axes[2, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    note = f"Our reconstruction at assumed values. {data.sizes['run']} runs a point; bands: 95 % "
    note += (
        "confidence.\nThe means of IDNC, RLNC and Uncoded do not converge, so read their medians."
    )
    result.suptitle(note, fontsize=9, color="0.3")
    return result


def _look(data: xr.Dataset, scheme: str) -> dict[str, Any]:
    style = dict(SCHEME_STYLES["clnc" if scheme == HIGH else scheme])
    if scheme in ("clnc", HIGH):
        style["label"] += f", threshold {data.min_rate_bps.sel(scheme=scheme) / 1e6:g} Mbit/s"
    return style | ({"linestyle": "--", "markerfacecolor": "white"} if scheme == HIGH else {})


def table(data: xr.Dataset, statistic: str) -> pd.DataFrame:
    """The figure's numbers in seconds."""
    times_s = getattr(data.completion_time, statistic)("run")
    return by_scheme(times_s.sel(scheme=RATE_AWARE + RATE_UNAWARE))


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
