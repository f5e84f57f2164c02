"""The figures of our own schemes and radios, which are not the paper's."""

import matplotlib.pyplot as plt
import xarray as xr
from matplotlib.figure import Figure

import clnc
from clnc_lab.intervals import Ratio, ratio_of_means
from clnc_lab.plots.style import RED
from study import results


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
