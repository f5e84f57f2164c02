"""What the notebook on real radios measures in one run, and its figure."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import clnc
from clnc.schemes import find_scheme
from clnc_lab.intervals import ratio_of_means, typical_ratio
from clnc_lab.plots.style import RED
from study import verdicts
from study.cells import ASSUMED

RATE_AWARE = ["ra-idnc", "clnc", "clnc-plus"]
CORRELATIONS = [0.5, 0.9, 0.99]
MARGINS_DB = [0, 0.5, 1, 2, 3, 4]


def margins(seed: int) -> dict[str, Any]:
    """Each scheme's time with the automatic margin, and with each fixed one."""
    problems = [clnc.generate(ASSUMED.setting, seed, correlation=each) for each in CORRELATIONS]

    def times_s(backoff_db: float | None) -> list[list[float]]:
        return [
            [
                clnc.solve(p, scheme, seed, backoff_db=backoff_db).completion_time
                for scheme in RATE_AWARE
            ]
            for p in problems
        ]

    return {
        "automatic_s": (("correlation", "scheme"), times_s(None)),
        "fixed_s": (("margin", "correlation", "scheme"), list(map(times_s, MARGINS_DB))),
        "correlation": CORRELATIONS,
        "scheme": RATE_AWARE,
        "margin": MARGINS_DB,
    }


def rounded_down(scheme: str, view: clnc.View) -> clnc.Slot:
    """The scheme's slot if it is kept from knowing of the table. The loop rounds its rate down."""
    return find_scheme(scheme)(replace(view, problem=replace(view.problem, rates=None)))


def ranking(times_s: xr.DataArray) -> dict[str, Any]:
    """Each scheme's typical time, and their order. A "?" joins two that the runs cannot part."""
    typical_s = np.exp(np.log(times_s.to_pandas()).mean(axis=1))
    names = typical_s.round(9).sort_values(kind="stable").index
    order = names[0]
    for pair in pairwise(names):
        verdict = verdicts.under(typical_ratio(*times_s.sel(scheme=list(pair))))
        order += f" {'<' if verdict == verdicts.HOLDS else '?'} {pair[1]}"
    return {name: float(f"{time_s:.3g}") for name, time_s in typical_s.items()} | {"order": order}


def stale_figure(times_s: xr.DataArray) -> Figure:
    """For each cell: the rate-aware schemes' times, and CLNC's over RA-IDNC's."""
    figure, axes = plt.subplots(2, times_s.sizes["radius_m"], figsize=(9.5, 6), sharex=True)
    for (top, bottom), cell_s in zip(axes.T, times_s.transpose("radius_m", ...), strict=True):
        clnc.plots.curves(top, cell_s.sel(scheme=RATE_AWARE))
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
