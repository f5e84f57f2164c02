"""Gains in a spreadsheet: a square matrix, or one link a row."""

import math
import re

import numpy as np

from clnc.errors import InputError, whole
from clnc.importing import sheet
from clnc.importing.cells import as_index, as_number, counts_up, name_key, unit
from clnc.importing.sheet import Row
from clnc.importing.tables import Table
from clnc.problem import MAX_DEVICES

_HEADINGS = (
    r"sender|tx|source|src|from|transmitter",
    r"receiver|rx|destination|dest|dst|to|target",
    r"value|gain|rssi?|db|dbm|weight|strength",
)


def parse(rows: list[Row], devices: int | None) -> Table:
    """`devices`, if the caches tell it, settles whether empty or numbered rows hold gains."""
    rows = sheet.without_title(rows, _is_value)
    trimmed = sheet.without_blanks(rows, _is_value)
    if columns := _headed_columns(trimmed[0].cells):
        return _links(trimmed[1:], columns)
    if _is_link_list(trimmed):
        headed = len(trimmed) > 1 and _is_heading(trimmed[0], trimmed[1:])
        return _links(trimmed[headed:], [0, 1, 2])
    # In a matrix without names, an empty row or column may be a device with no links that way.
    tables, errors = [], []
    right = max(len(row.cells) for row in trimmed)
    for reading in (
        rows,
        [row for row in rows if any(row.cells)],
        [Row(row.line, row.cells[:right]) for row in rows],
        sheet.names_first(trimmed, _is_value),
    ):
        try:
            tables.append(_matrix(reading, devices))
        except InputError as error:
            errors.append(error)
        if tables and devices in (None, len(tables[-1].values)):
            return tables[-1]
    if tables:
        return tables[0]
    raise min(errors, key=lambda error: "square" in str(error))


def _is_value(cell: str) -> bool:
    return as_number(cell) is not None


def _value(row: Row, column: int) -> float:
    value = as_number(row.cells[column])
    if value is None or math.isinf(value):
        raise InputError(f"{row.place(column)}: {row.cells[column]!r} is not a finite number")
    return value


def _unit(rows: list[Row], columns: slice) -> str:
    return max(unit(cell) for row in rows for cell in row.cells[columns])


def _headed_columns(header: list[str]) -> list[int] | None:
    """The columns of sender, receiver and value, if the header names them."""
    words = [re.findall("[a-z]+", cell.lower()) for cell in header[:30]]
    found = [
        [column for column, cell in enumerate(words) if any(re.fullmatch(heading, w) for w in cell)]
        for heading in _HEADINGS
    ]
    if len(found[0]) != 1 or len(found[1]) != 1 or found[0] == found[1]:
        return None
    ends = found[0] + found[1]
    rest = [column for column in range(len(header)) if column not in ends]
    values = rest if len(rest) == 1 else [column for column in found[2] if column not in ends]
    return ends + values if len(values) == 1 and header[values[0]] and header[0] else None


def _is_link_list(rows: list[Row]) -> bool:
    if max(len(row.cells) for row in rows) != 3:
        return False
    ends = [cell for row in rows[1:] or rows for cell in row.cells[:2]]
    if sheet.mostly_text(ends, _is_value):
        return True
    if not all(as_index(cell) is not None for cell in ends):
        return len(rows) > 4
    if len(rows) == 3 and all(as_index(cell) is not None for cell in rows[0].cells[:2]):
        raise InputError("may be a 3 x 3 matrix or three links; add names or a header row")
    return len(rows) != 3 or not _is_value(rows[0].cells[-1])


def _is_heading(first: Row, rest: list[Row]) -> bool:
    names = {name_key(cell) for row in rest for cell in row.cells[:2]}
    return not _is_value(first.cells[-1]) and not names & set(map(name_key, first.cells[:2]))


def _links(rows: list[Row], columns: list[int]) -> Table:
    if not rows:
        raise InputError("lists no links")
    sheet.common_width(rows)
    names: dict[str, str] = {}
    links: dict[tuple[str, ...], Row] = {}
    for row in rows:
        for column in columns[:2]:
            if column >= len(row.cells) or not row.cells[column]:
                raise InputError(f"{row.place(column)}: the name is missing")
            names.setdefault(name_key(row.cells[column]), row.cells[column])
        whole("the number of devices", len(names), 1, MAX_DEVICES)
        row.cells.extend([""] * (columns[2] + 1 - len(row.cells)))
        earlier = links.setdefault(tuple(name_key(row.cells[c]) for c in columns[:2]), row)
        if repr(_value(earlier, columns[2])) != repr(_value(row, columns[2])):
            raise InputError(f"line {row.line}: line {earlier.line} gives this link another value")
    numbered = all(as_index(key) is not None for key in names)
    keys = sorted(names, key=int) if numbered else list(names)
    index = {key: place for place, key in enumerate(keys)}
    values = np.full((len(keys), len(keys)), np.nan)
    for (sender, receiver), row in links.items():
        values[index[sender], index[receiver]] = _value(row, columns[2])
    listed = [names[key] for key in keys]
    return Table(
        values,
        "a list of links",
        listed,
        listed,
        lambda sender, receiver: links[keys[sender], keys[receiver]].place(columns[2]),
        ordered=numbered,
        unit=_unit(rows, slice(columns[2], columns[2] + 1)),
    )


def _name_margins(rows: list[Row], width: int, devices: int | None) -> tuple[bool, bool]:
    """Whether the first row holds names, and whether the first column does."""
    top, side = rows[0].cells[:width], [row.cells[0] for row in rows]
    headed, labelled = (sheet.mostly_text(cells[1:], _is_value) for cells in (top, side))
    numbered = all(as_index(cell) is not None for cell in top[1:] + side[1:]) and len(top) > 1
    if not _is_value(top[0]) and not headed and not labelled:  # a corner such as "tx\rx"
        return numbered, numbered
    if headed or labelled:
        both = len(rows) == width or not top[0]
        return headed or both, labelled or both
    if numbered and sorted(top[1:]) == sorted(side[1:]) and len(set(top[1:])) == width - 1:
        if devices is None and not counts_up(top[1:]):
            raise InputError("the first row may hold names or gains; write tx in its first cell")
        return devices != width, devices != width
    return len(rows) > width and counts_up(top), len(rows) < width and counts_up(side)


def _matrix(rows: list[Row], devices: int | None) -> Table:
    width = sheet.common_width(rows[1:] or rows)
    if len(rows[0].cells) == width - 1 and sheet.mostly_text(rows[0].cells, _is_value):
        rows = [Row(rows[0].line, ["", *rows[0].cells]), *rows[1:]]  # R leaves out the corner
    sheet.common_width([*rows[1:], rows[0]])
    headed, labelled = _name_margins(rows, width, devices)
    top, body = rows[0], rows[headed:]
    whole("the number of devices", len(body), 1, MAX_DEVICES)
    if len(body) != width - labelled:
        raise InputError(f"is not square: {len(body)} rows of {width - labelled} gains")
    senders = receivers = None
    if headed:
        names = [(top.place(c), top.cells[c]) for c in range(labelled, width)]
        senders = receivers = sheet.distinct_names(names)
    if labelled:
        senders = sheet.distinct_names([(row.place(0), row.cells[0]) for row in body])
        receivers = receivers or senders
    values = np.full((len(body), len(body)), np.nan)
    row_keys, column_keys = (
        [*map(name_key, k)] if k else range(width) for k in (senders, receivers)
    )
    for index, row in enumerate(body):
        for column in range(len(body)):
            if row_keys[index] != column_keys[column]:  # the diagonal may hold anything
                values[index, column] = _value(row, column + labelled)
    return Table(
        values,
        f"a matrix {'with' if senders else 'without'} names, row = sender",
        senders,
        receivers,
        lambda sender, receiver: body[sender].place(receiver + labelled),
        unit=_unit(body, slice(labelled, None)),
    )
