"""Search for a cell and a reading whose mean times do what section VI says, into figures/fit.csv.

Every candidate meets a few tuning seeds. The best with fading and the best without then meet many
others, so that luck does not choose. All those seeds lie below the figures' own.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from clnc import readings
from clnc_lab.files import replacing
from study.checks import statements
from study.checks.comparisons import Curves
from study.inputs import thresholds
from study.inputs.cells import ASSUMED, CURVES, Values
from study.store.record import FIGURES
from tools import batch

# The other three readings move CLNC's time least (notebook 15), and keep our answers.
READINGS = ["first_sender", "compare", "baseline_sender", "broadcast_rate", "idnc_senders"]
SCALED = "scaled"
GRID: dict[str, list[Any]] = {
    "radius_m": [*range(100, 301, 25), 400, 500],
    "fading": [True, False],
    # None of the three numbers may bind in a small cell, so ours is also scaled to each cell.
    "high_threshold_bps": ["2e6", "3e6", "5e6", SCALED],
} | {question: readings.choices()[question] for question in READINGS}
FIRST_SEEDS, SECOND_SEEDS = range(30), range(30, 230)
FINALISTS = 4  # with fading, and as many without


def candidate(row: dict[str, Any]) -> Values:
    """Our assumed values with a row's changes. Each axis keeps its ends and the usual point."""
    setting = ASSUMED.setting.replace(radius_m=row["radius_m"], fading=row["fading"])
    axes = {k: sorted({x[0], getattr(setting, k), x[-1]}) for k, x in ASSUMED.axes.items()}
    high_bps = row["high_threshold_bps"]
    if high_bps == SCALED:
        high_bps = ASSUMED.high_threshold_bps * thresholds.scale(setting)
    return replace(
        ASSUMED,
        setting=setting,
        high_threshold_bps=float(high_bps),
        reading=ASSUMED.reading | {question: row[question] for question in READINGS},
        axes=axes | {"file_bits": [setting.file_bits]},  # another size only scales the times
    )


def scored(rows: pd.DataFrame, seeds: Sequence[int]) -> pd.DataFrame:
    """The candidates, with how many statements each meets, which it misses, and its least room."""
    candidates = [candidate(row) for row in rows.to_dict("records")]
    jobs = [
        {
            axis: [[batch.job(values, curve, {axis: x}) for x in points] for curve in CURVES]
            for axis, points in values.axes.items()
        }
        for values in candidates
    ]
    every = (job for own in jobs for figure in own.values() for curve in figure for job in curve)
    runs = batch.simulate(every, seeds, f"{len(rows)} candidates")
    scores = []
    for values, own in zip(candidates, jobs, strict=True):
        figures = {axis: _figure(axis, values, own[axis], runs) for axis in own}
        missed = statements.missed(curves := Curves(values, figures))
        margins = [each for k, each in statements.margins(curves).items() if k not in missed]
        scores.append((len(margins), " ".join(map(str, missed)), round(min(margins), 3)))
    found = pd.DataFrame(scores, rows.index, ["met", "missed", "margin"])
    return rows[list(GRID)].assign(runs=len(seeds)).join(found)


def _figure(
    axis: str, values: Values, jobs: list[list[batch.Job]], runs: dict[batch.Job, np.ndarray]
) -> xr.Dataset:
    numbers = np.array([[runs[job] for job in curve] for curve in jobs])
    coords = {"scheme": CURVES, axis: values.axes[axis], "measure": ["completion_time", "slots"]}
    return xr.DataArray(numbers, coords, [*coords, "run"]).to_dataset("measure")


def ranked(rows: pd.DataFrame) -> pd.DataFrame:
    """Most statements first; then fading, fewest departures from our reading, and most room."""
    kept = sum(rows[question] == readings.OUR_ANSWERS[question] for question in READINGS)
    order = rows.assign(kept=kept).sort_values(["met", "fading", "kept", "margin"], ascending=False)
    return rows.loc[order.index]


def search() -> pd.DataFrame:
    """The finalists, with the choice first, and below them the first round."""
    first = ranked(scored(pd.DataFrame(product(*GRID.values()), columns=list(GRID)), FIRST_SEEDS))
    second = ranked(scored(first.groupby("fading").head(FINALISTS), SECOND_SEEDS))
    return pd.concat([second, first], ignore_index=True)


if __name__ == "__main__":
    table = search()
    with replacing(FIGURES / "fit.csv") as scratch:
        table.to_csv(scratch, index=False, lineterminator="\n")
    print(table.head(2 * FINALISTS).to_string(index=False))
    print("The first row is the choice, and notebooks/values/fitted.toml must say the same.")
