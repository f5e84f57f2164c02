"""The figures of our own schemes and radios, which are not the paper's."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

import clnc
from clnc.plots import PRINT_STYLE
from clnc.plots.style import GREEN, RED
from clnc_lab.intervals import Ratio, ratio_of_means
from study.drawings import results


def gaps(
    to_optimum: dict[str, Ratio], to_bound: dict[str, Ratio], small_runs: int, large_runs: int
) -> Figure:
    """Notebook 12: how far each scheme is from the optimum, and from the lower bound."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(10.5, 3.3), width_ratios=(3, 2))
    results.dots(left, to_optimum, "mean time over the optimum's", RED)
    left.set_xscale("log")
    left.set_xticks([1, 1.5, 2, 3, 5, 10], ["1", "1.5", "2", "3", "5", "10"])
    left.set_xticks([], minor=True)
    left.set_title(f"5 devices, 4 files: {small_runs} static cells", fontsize=10)
    results.dots(right, to_bound, "mean time over the lower bound", RED)
    right.set_title(f"Default size: {large_runs} static cells", fontsize=10)
    figure.suptitle("Gaps to the optimum, with 95 % intervals", fontsize=10)
    return figure


def stale(times_s: xr.DataArray) -> Figure:
    """Notebook 16: for each cell, the schemes' times, and CLNC's over RA-IDNC's."""
    figure, axes = plt.subplots(2, times_s.sizes["radius_m"], figsize=(9.5, 6), sharex=True)
    for (top, bottom), cell_s in zip(axes.T, times_s.transpose("radius_m", ...), strict=True):
        clnc.plots.curves(top, cell_s)
        top.set(title=f"Radius {cell_s.radius_m:g} m", xlabel="", ylim=(0, None))
        leads = map(ratio_of_means, *cell_s.sel(scheme=["clnc", "ra-idnc"]))
        middle, low, high = zip(*leads, strict=True)
        bottom.plot(cell_s.correlation, middle, "o-", color=RED, markersize=5)
        bottom.fill_between(cell_s.correlation, low, high, color=RED, alpha=0.18, linewidth=0)
        bottom.axhline(1, color="0.6", linewidth=1)
        bottom.set(xlabel="correlation (1 is exact knowledge)", ylabel="CLNC over RA-IDNC")
        bottom.set_ylim(0.4, 1.15)
    figure.legend(*top.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    note = f"Ours, not the paper's. {times_s.sizes['run']} paired runs a point; bands: 95 % confidence."
    figure.suptitle(note, fontsize=9, color="0.3")
    return figure


def coding_map(time: xr.Dataset, delay: xr.Dataset, fastest: xr.DataArray, runs: int) -> Figure:
    """Notebook 17: two grids of ratios. Blue favours coded packets, and red favours XORs."""
    figure, axes = plt.subplots(1, 2, figsize=(11, 4.3))
    titles = ["Completion time, and who finishes first", "Mean delay until a file can be used"]
    for ax, ratios, title in zip(axes, (time, delay), titles, strict=True):
        table = ratios.to_dataarray("part").transpose("correlation", "radius_m", "part")
        ax.imshow(np.log(table.sel(part="value")), cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto")
        for row, column in np.ndindex(table.shape[:2]):
            value, low, high = table[row, column].values
            text = f"{value:.2f}\n({low:.2f} to {high:.2f})"
            if ratios is time:
                winner = fastest.isel(correlation=row, radius_m=column).item()
                text += "\n" + ("inconclusive" if low < 1 < high and "plus" in winner else winner)
            ax.text(column, row, text, ha="center", va="center", fontsize=9)
        ax.set_xticks(range(table.shape[1]), [f"{each:g}" for each in table.radius_m.values])
        ax.set_yticks(range(table.shape[0]), [f"{each:g}" for each in table.correlation.values])
        ax.set(xlabel="radius of the cell (m)", ylabel="correlation (1 is exact knowledge)")
        ax.set_title(title)
    note = f"Ours, not the paper's: rlnc-plus over clnc-plus. {runs} paired runs; 95 % intervals."
    figure.suptitle(note, fontsize=10, color="0.3")
    return figure


def offload(data: xr.Dataset) -> Figure:
    """Notebook 18: a base station's load, with and without D2D."""
    looks: dict[str, dict[str, Any]] = {
        "station alone": {"color": "0.3", "marker": "s", "linestyle": "--"},
        "with D2D": {"color": GREEN, "marker": "D"},
    }
    labels = {"completion_time": "completion time", "station_time": "time that the station sends"}
    with plt.rc_context(PRINT_STYLE):
        figure, axes = plt.subplots(1, 2, figsize=(results.PAGE_WIDTH_IN, 3.1), sharey=True)
        for ax, (name, label) in zip(axes, labels.items(), strict=True):
            for scheme, look in looks.items():
                clnc.plots.curves(ax, data[name].sel(scheme=[scheme]), "mean", **look)
            ax.set(xlabel="the station's extra power (dB)", xticks=data.louder_db)
            ax.set(ylabel=f"{label} (s)", yscale="log")
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            ax.yaxis.set_major_formatter("{x:g}")
            ax.tick_params(labelleft=True)
            ax.minorticks_off()
            ax.grid(alpha=0.25)
        axes[0].legend()
        caption = f"Means of {data.sizes['run']} static cells under clnc-plus, with 95 % confidence bands."
        figure.suptitle(caption, color="0.25")
    return figure
