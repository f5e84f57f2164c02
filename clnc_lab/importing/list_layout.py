"""Propose how to read a list: whether the source is one, its header, its columns and its rows.

The published formats are read by their own definitions. docs/formats.md names the sources.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import dropwhile
from typing import NamedTuple

import pandas as pd

from clnc.errors import InputError
from clnc_lab.importing import headings, meaning, row_filter, sheet
from clnc_lab.importing.cells import as_index, as_number, has_number, is_value, name_key, spelt
from clnc_lab.importing.link_list import Listing, top_of
from clnc_lab.importing.recipe import Recipe
from clnc_lab.importing.sheet import Row, Sheet


class Format(NamedTuple):
    name: str = ""
    columns: Sequence[str] = ()  # the sender, the receiver and the value
    good: Mapping[str, str] = {}  # what a row must have, to count
    missing: tuple[str, ...] = ()


_TOSSIM_HEADER = ["kind of line", "source", "destination", "gain"]
_TOSSIM = Format("a TOSSIM file", _TOSSIM_HEADER[1:], {"kind of line": "gain"})
_MERCATOR = Format("a Mercator log", ("src", "dst", "rssi"), {"crc": "1", "expected": "1"})
_K7 = Format("a k7 trace", ("src", "dst", "mean_rssi"), missing=("",))
# A spreadsheet that saves the first line again doubles its quotes, so it is not parsed as JSON.
_SENT_POWER = re.compile(r'\btxpower"*\s*:\s*"*([^\s,;"}]*)')
_FIELD = re.compile(r"\s[a-z]\w*[:=]\S", re.I)  # as in "0.0 nem:1", which is no name
_INDEX = re.compile(r"|#|index|row|no\.?|unnamed: 0", re.I)


def propose(source: object, recipe: Recipe) -> Recipe:
    """The recipe for a list, which has columns. For any other source, the given one."""
    if isinstance(source, pd.DataFrame):
        return _of_frame(source, recipe)
    return _of_sheet(source, recipe) if isinstance(source, Sheet) else recipe


def _of_sheet(source: Sheet, recipe: Recipe) -> Recipe:
    rows = [row for row in source.filled_head() if row.line not in recipe.skip_lines]
    if not rows or recipe.names:
        return recipe
    are_fields = all(_FIELD.search(row.cells[0]) for row in rows[len(rows) // 2 :])
    if are_fields and not recipe.columns and not all(headings.ends(rows[0].cells, plain_only=True)):
        raise source.unknown()
    if recipe.header:
        line, body, tossim = recipe.header, [row for row in rows if row.line > recipe.header], []
    else:
        tossim = _tossim_lines(rows)
        line, body = (0, tossim) if tossim else _header_and_body(source, rows, bool(recipe.columns))
    header = source.header(line)
    if not (recipe.columns or tossim or _lists_links(header, body)):
        return recipe
    above = rows[: len(rows) - len(body)]
    titles = [row for row in source.comments if row.cells[0].startswith("{")] + above[:-1]
    first_line = " ".join([source.first_line, *(" ".join(row.cells) for row in titles)]).strip()
    units = body[:1] if header and body and sheet.holds_units(body[0]) else []
    skipped = [row.line for row in above + units if row.line > line]
    recipe = replace(recipe, header=line, skip_lines=(*recipe.skip_lines, *skipped))
    fitted, body, _ = top_of(source, recipe)
    known = _TOSSIM if tossim else _format(fitted, first_line)
    width, named = len(fitted), len(header) + sheet.is_numbered(body)
    unnamed = any(is_value(cell) for row in body for cell in row.cells[named:] if cell)
    misfits = unnamed or (any(header[width:]) and not known.name)
    if header and misfits and not recipe.columns:
        count = len([cell for cell in header if cell])
        raise InputError(f"has {count} headings over rows of {width} cells; give {headings.OPTION}")
    return _with_columns(source, recipe, known, first_line)


def _of_frame(frame: pd.DataFrame, recipe: Recipe) -> Recipe:
    header = top_of(frame, recipe)[0]
    if not recipe.columns:
        same_names = set(map(name_key, map(str, frame.index))) >= set(map(name_key, header))
        text = frame.shape[1] == 3 and not all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
        is_oblong = frame.shape[0] != frame.shape[1]
        named = headings.speaks_of_links(header) or (is_oblong and any(header))
        if same_names or not (named or (text and frame.shape[0] != 3)):
            return recipe
    return _with_columns(frame, recipe, _format(header, ""), "")


def _with_columns(source: Listing, recipe: Recipe, known: Format, first_line: str) -> Recipe:
    """Add the columns, the conditions on the rows, and what else a published format says."""
    header, body, used = top_of(source, recipe)
    titles = _TOSSIM_HEADER if known is _TOSSIM else header
    used = [n for n in used if n + 1 not in recipe.skip_columns]
    if len(used) > 3 and any(header) and _INDEX.fullmatch(header[0]) and sheet.is_numbered(body):
        used = used[1:]
    named = [headings.place(titles, name) for name in recipe.columns[:3] or known.columns]
    columns = named or headings.choose(header, used)
    if not named and any(header):
        meaning.doubt_direction(header[columns[0]], header[columns[1]], recipe)
    power = recipe.columns[3:] or headings.sent_power(header, columns)
    if not power and known.name and (sent := _SENT_POWER.search(first_line)) and sent[1] != "null":
        if not has_number(sent[1]):
            raise InputError(f"its first line has a txpower of {sent[1]!r}, which is not a number")
        power = (f"{spelt(as_number(sent[1]) or 0)}dBm",)
    given = [(headings.place(titles, name), value) for name, value in recipe.where]
    good = row_filter.passed_checksums(header, body)
    good |= {headings.place(titles, name): [value] for name, value in known.good.items()}
    taken = {*columns, *dict(given)}
    where = given + [(n, value) for n in good if n not in taken for value in good[n]]
    if known.name:
        recipe.notes.append(f"format: {known.name}, read by its own definition")
    return replace(
        recipe,
        columns=(*(headings.spelling(header, n) for n in columns), *power),
        where=tuple((headings.spelling(header, n), value) for n, value in where),
        missing=recipe.missing + known.missing,
        time=recipe.time or (headings.time(header, columns) if recipe.trace else None),
    )


def _format(header: Sequence[str], first_line: str) -> Format:
    """The format that has these columns. `first_line` is the text above them."""
    names = set(map(name_key, header))
    # Older logs have a column of transmit powers, and newer ones a first line.
    log = _MERCATOR._replace(columns=("srcmac", "mac", "rssi")) if "srcmac" in names else _MERCATOR
    if {*log.columns, *log.good} <= names and (first_line or names & {"srcmac", "pkctr"}):
        return log
    is_k7 = {"datetime", *_K7.columns} <= names and (first_line or "pdr" in names)
    return _K7 if is_k7 else Format()


def _tossim_lines(rows: list[Row]) -> list[Row]:
    """A line is `gain source destination dB` or `noise node floor deviation`, under no header."""
    tagged = [row for row in rows if row.cells[0].lower() in ("gain", "noise")]
    if 2 * sum(any(map(has_number, row.cells[3:4])) for row in tagged) <= len(rows):
        return []

    def is_title(row: Row) -> bool:
        numbers = [has_number(cell) for cell in row.cells[1:4]]
        return not any(numbers) if row in tagged else sum(numbers) < 3

    return list(dropwhile(is_title, rows))


def _header_and_body(source: Sheet, rows: list[Row], chosen: bool) -> tuple[int, list[Row]]:
    """The line of the headings, which may be a comment, or else 0; and the rows under it."""
    named = [_names_both_ends(row, rows[place + 1 :]) for place, row in enumerate(rows)]
    for place, row in enumerate(rows):
        if named[place] and not any(named[place + 1 : place + 2]):
            return row.line, rows[place + 1 :]
    first, *rest = rows = sheet.without_title(rows, is_value)
    filled = [cell for cell in first.cells if cell]
    if rest and not is_value(filled[-1]) and _is_apart(filled[:2], first, rest):
        return first.line, rest
    above = [row for row in source.comments + source.head if row.line < first.line]
    for row in sorted(above, reverse=True):
        cells = sheet.as_headings(row)
        senders, receivers = headings.ends(cells, plain_only=True)
        fits = row in source.comments and len(cells) == len(first.cells)
        telling = senders or receivers or (any(row.cells[1:]) and headings.speaks_of_links(cells))
        if fits and telling and _is_apart(cells, row, rows):
            return row.line, rows
        # A title is no header, but it may still speak of the order.
        if senders and receivers and receivers < senders and not chosen and _is_three_wide(rows):
            raise InputError(f"line {row.line}: names the receiver first; give {headings.OPTION}")
    return 0, rows


def _names_both_ends(row: Row, below: list[Row]) -> bool:
    numbers = any(is_value(cell) for cell in row.cells if cell)
    senders, receivers = headings.ends(row.cells, plain_only=numbers)
    named = [row.cells[column] for column in senders + receivers]
    return bool(senders and receivers) and _is_apart(named, row, below)


def _is_apart(cells: list[str], row: Row, below: list[Row]) -> bool:
    """A heading is no device's name, so it does not appear again."""
    later = {name_key(cell) for other in below if other.cells != row.cells for cell in other.cells}
    return not later.intersection(name_key(cell) for cell in cells if cell)


def _lists_links(header: list[str], body: list[Row]) -> bool:
    senders, receivers = headings.ends(header)
    if senders and receivers:  # but a matrix's devices may be called "source" and "sink"
        names = [cell for row in body for cell in row.cells[senders[0] : senders[0] + 1]]
        gains = any(names) and all(is_value(name) and as_index(name) is None for name in names)
        return not (gains and 0 < len(body) <= len(header))
    width = max((len(row.cells) for row in body), default=0)
    second = [cell for row in body for cell in row.cells[1:2]]
    square = len(body) in (width, width - 1) and not sheet.mostly_text(second, is_value)
    labels = {cell for row in body if row.cells != header for cell in row.cells[:2] if cell}
    named = len(labels.intersection(header[2:])) > 1  # a matrix repeats its headings down its side
    if headings.speaks_of_links(header[1:]) and not square and not named:
        return True
    return _is_three_wide([Row(0, header), *body] if header else body)


def _is_three_wide(rows: list[Row]) -> bool:
    used = sheet.filled(rows)
    is_spread = sheet.mostly_text([*filter(None, rows[0].cells)], is_value)
    if len(used) != 3 or (used[-1] - used[0] > 2 and not is_spread):
        return False
    rows = [row.select(used) for row in rows]
    if {*rows[0].cells[1:]} <= {row.cells[0] for row in rows[1:] if not is_value(row.cells[0])}:
        return False  # a matrix of two devices
    ends = [cell for row in rows[1:] or rows for cell in row.cells[:2]]
    if sheet.mostly_text(ends, is_value):
        return True
    if not all(as_index(cell) is not None for cell in ends):
        return len(rows) > 4 and not all(is_value(cell) and as_index(cell) is None for cell in ends)
    if len(rows) == 3 and all(as_index(cell) is not None for cell in rows[0].cells[:2]):
        raise InputError(f"may be a 3 x 3 matrix or three links; add names{headings.IF_A_LIST}")
    return len(rows) != 3 or not is_value(rows[0].cells[-1])
