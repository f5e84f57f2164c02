"""Find the gains, caches or wants in whatever the user gave: a file, an array, a frame or a graph."""

import os
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np
import pandas as pd

from clnc.errors import InputError
from clnc_lab.importing import (
    link_list,
    list_layout,
    matrices,
    matrix_layout,
    readers,
    row_filter,
    unknown,
)
from clnc_lab.importing.gains import gain_table
from clnc_lab.importing.recipe import Recipe
from clnc_lab.importing.sheet import Sheet
from clnc_lab.importing.tables import Readings, Table


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


@unknown.advising(unknown.EXPORT_CACHES)
def read_caches(source: Any, recipe: Recipe, role: str, known_files: Sequence[str]) -> Table:
    """The "caches" or the "wants": a table of 0 and 1, with a row for each device."""
    recipe = Recipe(encoding=recipe.encoding, notes=recipe.notes)  # the rest is about gains
    sheet_name = "want|request" if role == "wants" else "cache"
    if not is_path(source):
        table = matrices.from_array(source)
    elif isinstance(found := readers.read(source, sheet_name, recipe), Sheet):
        with unknown.blaming_formulas(found):
            recipe = matrix_layout.of_marks(found, recipe, known_files)
            table = matrices.from_sheet(found, recipe, 0, role)
    else:
        name = matrices.pick_caches(found, role)
        table = matrices.from_array(found[name], f"the matrix {name}".strip())
    if not (table.values == 0).any():
        table.values[np.isnan(table.values)] = 0
    if (odd := (table.values != 0) & (table.values != 1)).any():
        device, file = np.argwhere(odd)[0]
        value = table.values[device, file]
        shown = "a blank" if np.isnan(value) else f"{value:g}"
        raise InputError(f"{table.place(device, file)}: {shown} is not 0 or 1")
    table.values = table.values.real
    return table


@unknown.advising(unknown.EXPORT_GAINS)
def read_gains(source: Any, recipe: Recipe, devices: int | None) -> Table:
    """The gains in dB, with a row for each sender. `devices` is their number, if it is known."""
    name = ""
    if is_path(source):
        source = readers.read(source, "gain|rss|loss|link", recipe)
        if isinstance(source, dict):
            name = matrices.pick_gains(source, devices, bool(recipe.columns))
            source = source[name]
    if isinstance(source, Sheet):
        with unknown.blaming_formulas(source):
            readings, recipe = _from_sheet(source, recipe, devices)
        if source.name:
            readings.layout = f"sheet {source.name}, {readings.layout}"
    else:
        readings, recipe = _from_object(source, name, recipe)
    return gain_table(readings, recipe)


def _from_list(source: Sheet | pd.DataFrame, recipe: Recipe, given: Recipe) -> Readings:
    log = link_list.Log(source, recipe, row_filter.is_checked)
    if not recipe.trust_values:
        row_filter.check(log, bool(given.columns))
    return log.readings()


def _from_sheet(source: Sheet, given: Recipe, devices: int | None) -> tuple[Readings, Recipe]:
    with nullcontext() if given.columns else unknown.doubting(source):
        if (recipe := list_layout.of_sheet(source, given)).columns:
            recipe.note_skipped("gains", source)
            return _from_list(source, recipe, given), recipe
        recipe = matrix_layout.of_gains(source, given, devices)
        table = matrices.from_sheet(source, recipe, devices)
    table.remarks.append(source.name)
    return matrices.readings_of(table, recipe), recipe


def _from_object(source: Any, name: str, given: Recipe) -> tuple[Readings, Recipe]:
    if hasattr(source, "edges") and not isinstance(source, pd.DataFrame):
        attribute = "gain" if given.linear else "gain_db"
        return matrices.readings_of(matrices.from_graph(source, attribute), given), given
    if given.columns and not isinstance(source, pd.DataFrame):
        rows = np.array(source, dtype=object if isinstance(source, list) else None)
        if rows.ndim != 2:
            raise InputError(f"columns needs a list of links, and this has shape {rows.shape}")
        source = pd.DataFrame(rows)
    if isinstance(source, pd.DataFrame):
        is_nested = isinstance(source.index, pd.MultiIndex)
        frame = source.reset_index(allow_duplicates=True) if is_nested else source
        if (recipe := list_layout.of_frame(frame, given)).columns:
            return _from_list(frame, recipe, given), recipe
    layout = f"the matrix {name}" if name else "an array"
    table = matrices.from_array(source, layout, may_stack=True)
    table.remarks.append(name)
    return matrices.readings_of(table, given), given
