"""Take the gains, caches or wants through the steps: read, propose a recipe, apply it and check.

A source is a file, an array, a data frame or a graph.
"""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from clnc.errors import InputError
from clnc_lab.files import UnknownLayout
from clnc_lab.importing import (
    gains,
    headings,
    list_layout,
    matrices,
    matrix_layout,
    meaning,
    network,
    readers,
    row_filter,
    sense,
)
from clnc_lab.importing.cells import has_number
from clnc_lab.importing.link_list import Log
from clnc_lab.importing.recipe import Recipe
from clnc_lab.importing.sheet import Sheet, holds_units
from clnc_lab.importing.tables import Readings, Table

_SHEETS = {"gains": "gain|rss|loss|link", "caches": "cache", "wants": "want|request"}
_EXPORT_GAINS = (
    "Export three columns, with the header sender,receiver,gain_db and rows like roof,hall,-70. "
    'Or, in Python: links = pandas.DataFrame(rows, columns=["sender", "receiver", "gain_db"]); '
    "clnc.import_problem(links, caches)"
)
_EXPORT_MARKS = "Export a table of 0 and 1, with a row for each device and a column for each file"


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def read_marks(source: Any, role: str, given: Recipe, known_files: Sequence[str]) -> Table:
    """The "caches" or the "wants": a table of 0 and 1, with a row for each device."""
    recipe = Recipe(encoding=given.encoding, notes=given.notes)  # the rest is about gains
    with _reading(source, role, recipe, None) as (content, part):
        if isinstance(content, Sheet):
            recipe = matrix_layout.of_marks(content, recipe, known_files)
            _note_skipped(content, recipe, role)
        return replace(matrices.marks(content, recipe), label=label(source, role, part))


def read_gains(source: Any, given: Recipe, devices: int | None) -> tuple[Table, Recipe]:
    """The gains in dB with a row for each sender, and their recipe. `devices` may be known."""
    with _reading(source, "gains", given, devices) as (content, part):
        raw, recipe = _located(content, part, given, devices)
    readings = gains.without_markers(raw, recipe)
    recipe = recipe if given.as_given else meaning.sign(readings, recipe)
    meaning.doubt_unit(readings, recipe, given)

    level_db = gains.in_db(readings, recipe)
    gains.account(readings, level_db, recipe)
    if not recipe.trust_values:
        sense.check(readings, level_db, recipe)
    table = gains.joined(readings, level_db, recipe)
    if not recipe.trust_values:
        recipe.notes.extend(f"warning: {x}" for x in network.warnings(raw, level_db, table, recipe))
    return replace(table, label=label(source, "gains", part)), recipe


def _located(content: Any, part: str, given: Recipe, count: int | None) -> tuple[Readings, Recipe]:
    """Each value with its link, and the recipe as far as it says where those stand."""
    is_cut = given.header or given.names or given.skip_lines or given.skip_columns
    if is_cut and not isinstance(content, Sheet):
        raise InputError("is no text or workbook, so it has no header, names or lines to skip")
    if given.columns and not isinstance(content, Sheet | pd.DataFrame):
        rows = np.array(content, dtype=object if isinstance(content, list) else None)
        if rows.ndim != 2:
            raise InputError(f"columns needs a list of links, and this has shape {rows.shape}")
        content = pd.DataFrame(rows)
    is_nested = isinstance(content, pd.DataFrame) and content.index.nlevels > 1
    listing = content.reset_index(allow_duplicates=True) if is_nested else content
    recipe = given if given.as_given else list_layout.propose(listing, given)
    if isinstance(content, Sheet):
        if not recipe.columns and not given.as_given:
            recipe = matrix_layout.of_gains(content, recipe, count)
        _note_skipped(content, recipe, "gains")
    if recipe.columns:
        log = Log(listing, recipe, row_filter.is_checked)
        doubts = [] if recipe.trust_values else row_filter.questions(log, bool(given.columns))
        return log.readings(doubts), recipe
    table = matrices.gains(content, recipe, count)
    table.remarks.append(part)
    recipe = recipe if given.as_given else meaning.direction(table, recipe)
    return matrices.readings_of(table, recipe), recipe


@contextmanager
def _reading(
    source: Any, role: str, recipe: Recipe, devices: int | None
) -> Iterator[tuple[Any, str]]:
    """The table, and its name in its file. An error in a sheet may only be a symptom of another."""
    content, part = source, ""
    try:
        likely = "" if recipe.as_given else _SHEETS[role]
        content = readers.read(source, likely, recipe) if is_path(source) else source
        if is_path(source) and isinstance(content, dict):
            content = content[part := meaning.array(content, role, recipe, devices)]
        yield content, content.name if isinstance(content, Sheet) else part
    except InputError as error:
        if isinstance(content, Sheet) and content.uncomputed:
            raise InputError(
                f"has formulas with no stored values, such as that in {content.uncomputed}, since "
                "they were never computed; open it in a spreadsheet, recalculate all, and save it"
            ) from None
        is_judged = isinstance(content, Sheet) and role == "gains" and not recipe.columns
        cause = content.unknown() if is_judged and not _is_a_table(content) else error
        if isinstance(cause, UnknownLayout):
            export = _EXPORT_GAINS if role == "gains" else _EXPORT_MARKS
            raise InputError(f"has an unknown layout; {cause}. {export}") from None
        raise


def label(source: Any, role: str, part: str = "") -> str:
    path = os.fspath(source) if is_path(source) else role
    return f"{path.removesuffix(f':{part}')}:{part}" if part else path


def _note_skipped(source: Sheet, recipe: Recipe, role: str) -> None:
    rows = [row for row in source.head if row.line in recipe.skip_lines]
    places = [f"line {x.line} ({'units' if holds_units(x) else repr(x.cells[0])})" for x in rows]
    header = dict(enumerate(source.header(recipe.header), start=1))
    places += [f"column {n} ({header.get(n, '')!r})" for n in recipe.skip_columns]
    if listed := ", ".join(places).replace(" ('')", ""):
        recipe.notes.append(f"note: skipped in the {role}: {listed}")


def _is_a_table(source: Sheet) -> bool:
    """A table has a header of links, or else rows of numbers that are alike and not very wide."""
    rows = [row.cells for row in source.filled_head()]
    widths = Counter(len(cells) for cells in rows if any(map(has_number, cells)))
    width, count = max(widths.most_common(1), default=(0, 0))
    are_alike = count >= max(widths.total() - 1, len(rows) / 3, bool(source.first_line))
    is_headed = any(all(headings.ends(cells, plain_only=True)) for cells in rows)
    return is_headed or (are_alike and width <= 1.5 * len(source.head) + 2)
