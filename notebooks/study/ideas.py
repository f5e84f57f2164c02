"""`clnc-plus` built up one idea at a time, and every scheme's gap to the optimum."""

from dataclasses import replace
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

import clnc
from clnc.schemes import PAPER_SCHEMES
from clnc_lab.better.kernels.packing import OPENINGS
from clnc_lab.better.kernels.prices import Weights
from clnc_lab.better.planner import Planner
from clnc_lab.better.plus import FADING, STATIC, fading_slot, static_slot
from clnc_lab.intervals import Ratio
from clnc_lab.optimum.bound import cut_bound
from clnc_lab.plots.style import RED
from study import results
from study.cells import ASSUMED

_UNREHEARSED = replace(FADING, rehearsals=0)
_NECK_TIMES_LOAD = Weights(neck=1, load=1)
_TREE_PRICES = replace(_UNREHEARSED, weights=_NECK_TIMES_LOAD, boost_db=0)
_EQUAL_PRICES = replace(_TREE_PRICES, weights=Weights())
_RECIPES = {
    # The search's first packs each start from nothing, at a trial rate of their own.
    "2. pack links": replace(_EQUAL_PRICES, repacks=OPENINGS - 1),
    "3. repack many times": _EQUAL_PRICES,
    "4. prices from relay trees": _TREE_PRICES,
    "the same, with fitted exponents": _UNREHEARSED,
    "5. rehearse: clnc-plus": FADING,
}
STEPS: dict[str, Any] = {
    "clnc": "clnc",
    "1. max-min power": clnc.make_scheme("max-min", power=clnc.power.max_min),
    **{name: partial(fading_slot, recipe=recipe) for name, recipe in _RECIPES.items()},
}
SEARCH_ONLY = "clnc-plus, no exact search"


def tree_prices(view: clnc.View) -> np.ndarray:
    """(N, F) the package's prices with no fitted exponents, as shares of the dearest."""
    planner = Planner(view, _NECK_TIMES_LOAD, boost_db=0)
    planner.tries(view.snr[None].copy(), np.zeros(len(view.has)), repacks=1)
    return planner.pack.prices


def gaps(seed: int) -> dict[str, float]:
    """Every scheme's time, and the cut-set bound, on a static cell of 5 devices and 4 files."""
    problem = clnc.generate(ASSUMED.setting, seed, devices=5, files=4, fading=False)
    schemes: dict[str, Any] = {name: name for name in (*PAPER_SCHEMES, "clnc-plus", "optimal")}
    schemes[SEARCH_ONLY] = partial(static_slot, recipe=STATIC)
    times_s = {k: clnc.verify(problem, clnc.solve(problem, s, seed)) for k, s in schemes.items()}
    return times_s | {"cut-set bound": cut_bound(problem)}


def large_gaps(seed: int) -> dict[str, float]:
    """Times and the lower bound on a static cell of the default size."""
    problem = clnc.generate(ASSUMED.setting, seed, fading=False)
    schemes = ("ra-idnc", "clnc", "clnc-plus")
    times_s = {name: clnc.solve(problem, name, seed).completion_time for name in schemes}
    return times_s | {"lower bound": clnc.lower_bound(problem)}


def gaps_figure(
    to_optimum: dict[str, Ratio], to_bound: dict[str, Ratio], small_runs: int, large_runs: int
) -> Figure:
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
