"""Paired comparisons with their 95 % intervals, at all points of a sweep at once."""

from collections.abc import Callable

import pandas as pd
import xarray as xr

from clnc_lab.intervals import Ratio, ratio_of_means


def compare(
    times: xr.DataArray, baseline: xr.DataArray, ratio: Callable[..., Ratio] = ratio_of_means
) -> xr.Dataset:
    """The ratio's `value`, `low` and `high`, over every dimension but the runs."""
    parts = xr.apply_ufunc(
        lambda *pair: tuple(ratio(*pair)),
        times.reset_coords(drop=True),
        baseline.reset_coords(drop=True),
        input_core_dims=[["run"]] * 2,
        output_core_dims=[[]] * len(Ratio._fields),
        vectorize=True,
    )
    return xr.Dataset(dict(zip(Ratio._fields, parts, strict=True)))


def series(compared: xr.Dataset) -> pd.Series:
    """What `compare` returned, as a Ratio for each point."""
    frame = compared.to_dataframe(compared.value.dims)[list(Ratio._fields)]
    return pd.Series([Ratio(*row) for row in frame.values.tolist()], frame.index)


def table(compared: xr.Dataset, columns: str) -> pd.DataFrame:
    """The same as text, with a column for each value of one dimension."""
    return unstacked(series(compared).map(str), columns)


def unstacked(values: pd.Series, columns: str) -> pd.DataFrame:
    """A column for each value of one level, with all labels in the order in which they come.

    `unstack(sort=False)` promises that too, but puts values under wrong labels in pandas 2.
    """
    rows, headings = values.index.droplevel(columns), values.index.get_level_values(columns)
    return values.unstack(columns).reindex(index=rows.unique(), columns=headings.unique())
