"""One link or one packet a row: in a sheet, a data frame or an array."""

import re
from array import array
from itertools import chain, zip_longest
from operator import itemgetter
from sys import intern

import numpy as np
import pandas as pd

from clnc.errors import InputError
from clnc_lab.importing import extras, headings, list_layout, named_formats, sheet
from clnc_lab.importing.cells import clean, counts_up, is_value, name_key
from clnc_lab.importing.listing import Listing, read
from clnc_lab.importing.log import Log
from clnc_lab.importing.named_formats import Definition
from clnc_lab.importing.readings import Readings
from clnc_lab.importing.recipe import Recipe
from clnc_lab.importing.sheet import Row, Sheet

_INDEX = re.compile(r"|#|index|row|no\.?|unnamed: 0", re.I)


def from_sheet(source: Sheet, recipe: Recipe) -> Readings | None:
    """The sheet's links, or None if it holds a matrix."""
    if not (rows := source.filled_head()):
        return None
    if lines := named_formats.tossim_lines(rows):
        return _rows(source, recipe, named_formats.TOSSIM_HEADER, lines, named_formats.TOSSIM)
    header, body = list_layout.header_and_body(source, rows, bool(recipe.columns))
    if not recipe.columns and not list_layout.lists_links(header, body):
        return None
    commented = [row for row in source.comments if row.cells[0].startswith("{")]
    titles = [" ".join(row.cells) for row in commented + rows[: -len(body) - 1]]
    definition = named_formats.by_header(header, " ".join([source.first_line, *titles]).strip())
    if header and body and _holds_units(body[0]):
        units, *body = body
        recipe.note_skipped("gains", [f"line {units.line} (units)"])
        header = _with_watts(header, extras.units(units))
    if not body:
        raise InputError("lists no links")
    return _rows(source, recipe, header, body, definition)


def from_frame(frame: pd.DataFrame, recipe: Recipe) -> Readings | None:
    """The frame's links, or None if it holds a matrix."""
    if isinstance(frame.index, pd.MultiIndex):
        frame = frame.reset_index(allow_duplicates=True)
    header = [name if isinstance(name, str) else "" for name in frame.columns]
    if not recipe.columns:
        same_names = set(map(name_key, map(str, frame.index))) >= set(map(name_key, header))
        text = frame.shape[1] == 3 and not all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
        named = all(headings.ends(header)) or (frame.shape[0] != frame.shape[1] and any(header))
        if same_names or not (named or (text and frame.shape[0] != 3)):
            return None
    if frame.empty:
        raise InputError("lists no links")

    def collect(picks: list[int]) -> Log:
        cells = {n: frame.iloc[:, n].to_numpy() for n in picks}
        return Log(header, cells, np.arange(len(frame)) + 1, "row", recipe.blanks)

    definition = named_formats.by_header(header)
    return read(Listing(header, range(len(header)), collect, definition), recipe)


def _holds_units(row: Row) -> bool:
    """A row of dashes counts too, since a dash stands for no unit."""
    units = extras.units(row)
    return any(units) or (bool(units) and all(map(is_value, row.cells)))


def _with_watts(header: list[str], units: list[str]) -> list[str]:
    """Watts change what a column means, so its heading must tell of them."""
    return [
        f"{heading} ({unit})" if "w" in unit else heading
        for heading, unit in zip_longest(header, units[: len(header)], fillvalue="")
    ]


def _rows(
    source: Sheet, recipe: Recipe, header: list[str], body: list[Row], definition: Definition
) -> Readings:
    repeated = header
    body = [row for row in body if row.cells != header]
    width = sheet.common_width(body) if body else len(header)
    numbered = counts_up([row.cells[0] for row in body]) and len(body) > 2
    if header and len(header) == width - 1 and numbered:
        header = ["", *header]  # R leaves out the index's heading
    unnamed = [cell for row in body for cell in row.cells[len(header) :] if cell]
    chosen = recipe.columns or (definition.columns and not any(map(is_value, unnamed)))
    if header and not chosen and (any(header[width:]) or any(map(is_value, unnamed))):
        count = len([cell for cell in header if cell])
        raise InputError(f"has {count} headings over rows of {width} cells; give {headings.OPTION}")
    header = [*header, *[""] * width][:width]
    used = [n for n in range(width) if header[n] or any(any(row.cells[n : n + 1]) for row in body)]
    indexed = len(used) > 3 and numbered and any(header) and bool(_INDEX.fullmatch(header[0]))

    def collect(picks: list[int]) -> Log:
        """Go through all the rows, and keep just the cells that count."""
        pick, lines, kept = itemgetter(*picks), array("i"), list[str]()
        for line, cells in chain(((row.line, row.cells) for row in body), source.rest):
            if len(cells) != width or cells[0][:1] in "#% " or cells == repeated:
                cells = [clean(cell, source.blanks) for cell in cells]
                if not any(cells) or sheet.is_comment(cells) or cells == repeated:
                    continue
                if len(cells) < width or any(cells[width:]):
                    raise InputError(f"line {line}: has {len(cells)} cells, and others {width}")
            lines.append(line)
            kept.extend(map(intern, pick(cells)))  # a log has few different cells
        if not lines:
            raise InputError("lists no links")
        columns = np.array(kept, dtype=object).reshape(len(lines), -1).T
        table = dict(zip(picks, columns, strict=True))
        return Log(header, table, np.asarray(lines), "line", source.blanks)

    return read(Listing(header, used, collect, definition, indexed), recipe)
