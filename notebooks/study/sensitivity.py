"""The cases of the sensitivity notebook: other numbers, other readings, and fewer ingredients."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

import clnc
from clnc.schemes import PAPER_SCHEMES
from clnc_lab.intervals import Ratio, ratio_of_means, typical_ratio
from clnc_lab.plots.style import BLUE, RED
from study import results, verdicts
from study.cells import ASSUMED, HIGH, RADII_M, RATE_UNAWARE
from study.record import Study
from study.variants import idnc_with_several_senders, time_with_waiting_s

_BASE = ASSUMED.setting
_MARKS: dict[str, dict[str, Any]] = {
    verdicts.FAILS: {"marker": "X", "color": RED},
    verdicts.INCONCLUSIVE: {"marker": "o", "color": BLUE, "markerfacecolor": "none"},
}


def _exponent(exponent: float) -> dict[str, float]:
    """Another slope, with the same loss at 100 m, which is about the distance to a neighbour."""
    loss_db = _BASE.path_loss_db + 10 * (exponent - _BASE.path_loss_exponent)
    return {"path_loss_exponent": exponent, "path_loss_db": loss_db}


NUMBERS: dict[str, dict[str, Any]] = {
    "our defaults": {},
    "power -30 dB": {"max_power_dbm_per_hz": _BASE.max_power_dbm_per_hz - 30},
    "power +30 dB": {"max_power_dbm_per_hz": _BASE.max_power_dbm_per_hz + 30},
    "radius / 25": {"radius_m": _BASE.radius_m / 25},
    "radius / 5": {"radius_m": _BASE.radius_m / 5},
    "radius x 3": {"radius_m": _BASE.radius_m * 3},
    "bandwidth / 10": {"bandwidth_hz": _BASE.bandwidth_hz / 10},
    "bandwidth x 10": {"bandwidth_hz": _BASE.bandwidth_hz * 10},
    "distance floor 1 m": {"min_distance_m": 1},
    "distance floor 100 m": {"min_distance_m": 100},
    "path-loss exponent 2": _exponent(2),
    "path-loss exponent 6": _exponent(6),
    "no shadowing": {"shadowing_db": 0},
    "shadowing 12 dB": {"shadowing_db": 12},
    "15 % cached": {"demand_ratio": 0.85},
    "85 % cached": {"demand_ratio": 0.15},
    "20 to 80 % cached": {"demand_spread": 0.3},
    "no fading": {"fading": False},
}


# Those of Algorithm 3 itself are in `study.readings`.
READINGS: dict[str, dict[str, Any]] = {
    "5 rounds of Algorithm 1": {"clnc": clnc.make_scheme("variant", max_rounds=5)},
    "200 rounds of Algorithm 1": {"clnc": clnc.make_scheme("variant", max_rounds=200)},
    "idnc has several senders": {"idnc": idnc_with_several_senders},
}
WAITING = "wait if the threshold fails"

INGREDIENTS: dict[str, Any] = {
    "clnc": "clnc",
    "one sender (RA-IDNC)": "ra-idnc",
    "full power": clnc.make_scheme("full power", max_rounds=0),
    "equal weights": clnc.make_scheme("equal weights", lambda view: [1] * len(view.has)),
    "single files, no XOR": clnc.make_scheme("no XOR", xor=False),
}
_EQUAL_LINKS = _exponent(0) | {"shadowing_db": 0}
WEIGHT_CELLS: dict[str, dict[str, Any]] = {
    "the large cell, no fading": {"fading": False},
    "the small cell": {"radius_m": RADII_M[1]},
    "equal links": _EQUAL_LINKS,
    "equal links, no fading": _EQUAL_LINKS | {"fading": False},
}


def cases(study: Study) -> Callable[[int], xr.Dataset]:
    """A function of the number of runs that gives times over case, scheme and run."""

    def compute(runs: int) -> xr.Dataset:
        # Not a sweep for each case: starting its workers would take as long as its runs.
        measure = partial(_every_case, numbers=NUMBERS, readings=READINGS)
        return study.each_run(runs, measure).transpose(..., "run")

    return compute


def _every_case(seed: int, numbers: dict[str, Any], readings: dict[str, Any]) -> dict[str, Any]:
    own = dict(zip(PAPER_SCHEMES, PAPER_SCHEMES, strict=True))
    rows = {name: _times_s(seed, own, changes) for name, changes in numbers.items()}
    default = rows["our defaults"]
    rows |= {name: default | _times_s(seed, schemes, {}) for name, schemes in readings.items()}
    rows[WAITING] = default | _waited(seed)
    times_s = [[row[label] for label in default] for row in rows.values()]
    return {
        "completion_time": (("case", "scheme"), times_s, {"units": "s"}),
        "case": list(rows),
        "scheme": list(default),
    }


def _times_s(seed: int, schemes: dict[str, Any], changes: dict[str, Any]) -> dict[str, float]:
    """One case's time for each scheme, and for its CLNC at the higher threshold."""
    problem = clnc.generate(_BASE, seed, **changes)
    runs = {label: (problem, scheme) for label, scheme in schemes.items()}
    if "clnc" in schemes:
        runs[HIGH] = replace(problem, min_rate_bps=ASSUMED.high_threshold_bps), schemes["clnc"]
    if "idnc" in schemes:  # it ignores the threshold, which `verify` allows only by that name
        runs["idnc"] = replace(problem, min_rate_bps=0), schemes["idnc"]
    return {label: _time_s(*run, seed) for label, run in runs.items()}


def _time_s(problem: clnc.Problem, scheme: Any, seed: int) -> float:
    schedule = clnc.solve(problem, scheme, seed)
    if callable(scheme):
        clnc.verify(problem, schedule)
    return schedule.completion_time


def _waited(seed: int) -> dict[str, float]:
    low = clnc.generate(_BASE, seed)
    high = clnc.generate(_BASE, seed, min_rate_bps=ASSUMED.high_threshold_bps)
    runs = {"clnc": (low, "clnc"), "ra-idnc": (low, "ra-idnc"), HIGH: (high, "clnc")}
    return {name: time_with_waiting_s(*arguments) for name, arguments in runs.items()}


def weights_elsewhere(seed: int) -> dict[str, Any]:
    """CLNC's time with equal weights and with the paper's, in each of WEIGHT_CELLS."""
    problems = [clnc.generate(_BASE, seed, **changes) for changes in WEIGHT_CELLS.values()]
    schemes = {"equal_s": INGREDIENTS["equal weights"], "paper_s": "clnc"}
    return {"cell": list(WEIGHT_CELLS)} | {
        name: ("cell", [_time_s(problem, scheme, seed) for problem in problems])
        for name, scheme in schemes.items()
    }


def conclusions(case_s: xr.DataArray) -> dict[str, Ratio]:
    """For one case's times, the ratio that each conclusion needs to be under 1."""
    own = case_s.sel(scheme="clnc")
    unaware = [typical_ratio(own, case_s.sel(scheme=name)) for name in RATE_UNAWARE]
    return {
        "CLNC beats RA-IDNC": ratio_of_means(own, case_s.sel(scheme="ra-idnc")),
        "CLNC beats the rate-unaware": max(unaware),
        "the higher threshold helps": ratio_of_means(case_s.sel(scheme=HIGH), own),
    }


def figure(table: pd.DataFrame, runs: int) -> Figure:
    """A panel for each conclusion and a row for each case, with a mark where it does not hold."""
    labels = [
        "mean time over RA-IDNC's",
        "typical time over the best one's",
        "mean time, high over low",
    ]
    result, axes = plt.subplots(1, 3, figsize=(10, 6.3), sharey=True)
    for ax, (conclusion, column), label in zip(axes, table.items(), labels, strict=True):
        results.dots(ax, column.to_dict(), label)
        for verdict, look in _MARKS.items():
            rows = [row for row, ratio in enumerate(column) if verdicts.under(ratio) == verdict]
            marked = [column.iloc[row].value for row in rows]
            ax.plot(marked, rows, linestyle="none", markersize=9, label=verdict, **look)
        ax.axhline(len(NUMBERS) - 0.5, color="0.4", linewidth=0.8, linestyle=":")
        ax.set_title(conclusion, fontsize=10)
    axes[1].set_xscale("log")
    result.legend(*ax.get_legend_handles_labels(), loc="outside lower right", ncols=2)
    note = f"Other cells (top) and other readings (bottom); {runs} paired runs, 95 % intervals"
    result.suptitle(note, fontsize=10)
    return result
