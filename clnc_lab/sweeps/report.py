"""A sweep's results as tables: the statistics of each scheme, and the single runs."""

import math
import os
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from clnc.errors import InputError, one_of
from clnc_lab.files import PathLike, blaming
from clnc_lab.intervals import interval, ratio_of_means
from clnc_lab.sweeps import dataset
from clnc_lab.tails import unsettled

STATISTICS = ("mean", "median", "ratio")


def report(
    data: xr.Dataset | PathLike, against: str | None = None, measure: str = "completion_time"
) -> pd.DataFrame:
    """Each scheme's mean, median and paired ratio at each point, with 95 % intervals.

    Args:
        data: what `sweep` returned, or the path of its file.
        against: the scheme whose mean divides the others'; by default `clnc`, or else the first.
        measure: any variable of the sweep. An infinite value counts, and NaN stands for none.

    Returns:
        A row for each scheme and point. The columns are `runs`; `mean`, `median` and `ratio`, each
        also with `_low` and `_high`; and `heavy_tail`, which marks a mean that never settles.
        An interval that would not hold is NaN, as are those of such a mean and of its ratios.
    """
    values = variable(data, measure)
    names = values.scheme.values.tolist()
    if against is None:
        against = "clnc" if "clnc" in names else names[0]
    base, marks = names.index(one_of("scheme", against, names)), unsettled(values).values
    rows, wild_numbers = [], []
    for place in np.ndindex(marks.shape):
        baseline = (base, *place[1:])
        row = _statistics(values.values[place], values.values[baseline], place == baseline)
        for name, wild in (("mean", marks[place]), ("ratio", marks[place] or marks[baseline])):
            if wild:
                row[f"{name}_low"] = row[f"{name}_high"] = math.nan
                wild_numbers.append(row[name])
        rows.append(row | {"heavy_tail": bool(marks[place])})
    table = pd.DataFrame(rows, values.count("run").to_series().index)
    table.attrs = {"measure": measure, "units": values.attrs.get("units", "1"), "against": against}
    # Attributes outlast any choice of rows and columns, so the remarks in print go by these.
    if wild_numbers:
        tame = set(table[["mean", "ratio"]].values.ravel().tolist()) - set(wild_numbers)
        table.attrs["settled"] = frozenset(filter(math.isfinite, tame))
    if values.isnull().any():
        table.attrs["gaps"] = True
    return table


def variable(data: xr.Dataset | PathLike, measure: str) -> xr.DataArray:
    """One measure of a sweep or its file, over (scheme, *varied parameters, run)."""
    if isinstance(data, str | os.PathLike):
        with blaming(data):
            data = dataset.load(data)
    if not isinstance(data, xr.Dataset) or not {"scheme", "run"} <= set(data.dims):
        raise InputError("expected a sweep's dataset, with the dimensions scheme and run")
    values = dataset.marked(data)[one_of("measure", measure, list(map(str, data)))]
    return values.transpose("scheme", ..., "run")


def each_run(data: xr.Dataset) -> pd.DataFrame:
    """A row for each run, and a column for each measure."""
    table = data.to_dataframe(variable(data, "completion_time").dims)
    return table.astype({"problem_seed": int}).set_index("problem_seed", append=True)


def _statistics(values: np.ndarray, baseline: np.ndarray, is_baseline: bool) -> dict[str, Any]:
    own, paired = values[~np.isnan(values)], ~np.isnan(values) & ~np.isnan(baseline)
    found: dict[str, Any] = dict.fromkeys(STATISTICS, (math.nan,) * 3)
    if len(own):
        found |= {name: interval(own, name) for name in ("mean", "median")}
    ours, theirs = values[paired], baseline[paired]
    if theirs.any() and theirs.min() >= 0:
        found["ratio"] = ratio_of_means(ours, theirs)
        if is_baseline:
            found["ratio"] = (1, 1, 1)
    row: dict[str, Any] = {"runs": len(own)}
    for name, numbers in found.items():
        row |= dict(zip((name, f"{name}_low", f"{name}_high"), map(float, numbers), strict=True))
    return row
