"""Caches or wants in a spreadsheet: a row for each device and a column for each file."""

import re
from collections.abc import Collection
from functools import partial

import numpy as np

from clnc.errors import InputError, whole
from clnc.problem import MAX_DEVICES
from clnc_lab.importing import extras, margins, sheet
from clnc_lab.importing.cells import as_flag, as_index, counts_up, name_key
from clnc_lab.importing.matrices import Table
from clnc_lab.importing.sheet import Row

_HEADING = re.compile(r"(device|node|user|ud|ue|name|id|mac|address|index)s?", re.I)
_CORNER = re.compile(rf"|{_HEADING.pattern}([\W_].*)?", re.I)
_PROSE = re.compile(r"[^\W\d].{3}")


def parse(rows: list[Row], known_files: Collection[str]) -> Table:
    """A blank cell means "not held" only in a table of ticks, which has no 0 or FALSE."""
    for tidy in (margins.without_title, margins.without_blanks, margins.names_first):
        rows = tidy(rows, _is_value)
    rows, skipped = extras.without(rows, partial(_is_extra, {*map(name_key, known_files)}))
    width = sheet.common_width(rows[1:] or rows)
    top = rows[0]
    headed = sheet.mostly_text(top.cells, _is_value) or _is_numbered_header(top.cells)
    headed |= bool(top.cells[0] and _HEADING.fullmatch(top.cells[0]))
    if headed and len(top.cells) == width - 1:
        top = Row(top.line, ["", *top.cells])  # R leaves out the corner
    sheet.common_width([*rows[1:], top])
    body = rows[headed:]
    whole("the number of devices", len(body), 1, MAX_DEVICES)
    side = [row.cells[0] for row in body]
    labelled = (
        sheet.mostly_text(side, _is_value)
        or (len(side) > 2 and counts_up(side))
        or (headed and bool(_CORNER.fullmatch(top.cells[0])))
    )
    values = np.full((len(body), width - labelled), np.nan)
    for index, row in enumerate(body):
        for column in range(labelled, width):
            flag = as_flag(row.cells[column])
            if flag is None and row.cells[column]:
                raise InputError(f"{row.place(column)}: {row.cells[column]!r} is not 0 or 1")
            values[index, column - labelled] = flag
    devices = [(row.place(0), row.cells[0]) for row in body]
    files = [(top.place(column), top.cells[column]) for column in range(labelled, width)]
    return Table(
        values,
        f"a table {'with' if labelled else 'without'} device names",
        sheet.distinct_names(devices) if labelled else None,
        sheet.distinct_names(files) if headed else None,
        lambda device, file: body[device].place(file + labelled),
        skipped=skipped,
    )


def _is_extra(known_files: Collection[str], label: str, cells: list[str]) -> bool:
    """One slip among marks, or a short mark that is not known, must not cost a file its column."""
    if name_key(label) in known_files:
        return False
    if not cells:
        return bool(extras.REMARKS.fullmatch(label))
    if extras.is_hinted(label):
        return sheet.mostly_text(cells, _is_value)
    return not any(map(_is_value, cells)) and any(map(_PROSE.search, cells))


def _is_value(cell: str) -> bool:
    return as_flag(cell) is not None


def _is_numbered_header(cells: list[str]) -> bool:
    if len(cells) > 2 and counts_up(cells):
        return True
    cornered = as_index(cells[0]) is None and bool(_CORNER.fullmatch(cells[0]))
    return counts_up(cells[1:]) and (len(cells) > 3 or (cornered and len(cells) > 2))
