"""A base station's load, with and without D2D, for notebook 18."""

from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

import clnc
from clnc_lab.plots.style import GREEN
from study.record import Study
from study.results import PAGE_WIDTH_IN, PRINT_STYLE

LOUDER_DB = [0, 10, 20, 30, 40]
LOOKS: dict[str, dict[str, Any]] = {
    "station alone": {"color": "0.3", "marker": "s", "linestyle": "--"},
    "with D2D": {"color": GREEN, "marker": "D"},
}
LABELS = {
    "completion_time": "completion time (s)",
    "station_time": "time that the station sends (s)",
}

# From a seed, the station's extra power in dB, and whether D2D is on, to a problem and its station.
Make = Callable[[int, float, bool], tuple[clnc.Problem, int]]


def sweep(study: Study, make: Make) -> Callable[[int], xr.Dataset]:
    """A function of the number of runs that measures both times, at each power."""
    coords = {"scheme": list(LOOKS), "louder_db": LOUDER_DB}
    return lambda runs: study.each_run(runs, partial(_one_run, make)).assign_coords(coords)


def _one_run(make: Make, seed: int) -> dict[str, Any]:
    rows = [[_times_s(*make(seed, db, d2d), seed) for db in LOUDER_DB] for d2d in (False, True)]
    tables = np.transpose(rows, (2, 0, 1))
    return {
        name: (("scheme", "louder_db"), each) for name, each in zip(LABELS, tables, strict=True)
    }


def _times_s(problem: clnc.Problem, station: int, seed: int) -> tuple[float, float]:
    schedule = clnc.solve(problem, "clnc-plus", seed)
    sending = (s for s in schedule.slots if any(t.sender == station for t in s.transmissions))
    return clnc.verify(problem, schedule), sum(problem.file_bits / s.rate_bps for s in sending)


def figure(data: xr.Dataset) -> Figure:
    with plt.rc_context(PRINT_STYLE):
        result, axes = plt.subplots(1, 2, figsize=(PAGE_WIDTH_IN, 3.1), sharey=True)
        for ax, (name, label) in zip(axes, LABELS.items(), strict=True):
            for scheme, look in LOOKS.items():
                clnc.plots.curves(ax, data[name].sel(scheme=[scheme]), "mean", **look)
            ax.set(xlabel="the station's extra power (dB)", ylabel=label, xticks=LOUDER_DB)
            ax.set_yscale("log")
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            ax.yaxis.set_major_formatter("{x:g}")
            ax.tick_params(labelleft=True)
            ax.minorticks_off()
            ax.grid(alpha=0.25)
        axes[0].legend()
        caption = f"Means of {data.sizes['run']} static cells under clnc-plus, with 95 % confidence bands."
        result.suptitle(caption, color="0.25")
    return result
