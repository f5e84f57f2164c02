"""Points that a reader has taken from the paper's printed figures."""

import math
import re
from collections.abc import Iterator
from itertools import chain

from clnc.errors import InputError, one_of, whole
from clnc.setting import checked_value
from clnc_lab.files import PathLike, blaming, read_bytes
from clnc_lab.importing import readers
from clnc_lab.importing.cells import as_number, tidy
from clnc_lab.importing.sheet import Row, is_comment
from study.drawings.results import Point
from study.inputs.cells import CURVES, FIGURE_OF, Values

COLUMNS = ["figure", "scheme", "x", "time_s"]
MAX_POINTS = 300
_AXIS_OF = {figure: axis for axis, figure in FIGURE_OF.items()}
_OTHER_UNIT = 500  # a file size that is this much under our smallest was not given in bits


def read(path: PathLike, values: Values) -> list[Point]:
    """The points in a file with the columns figure, scheme, x and time_s."""
    with blaming(path):
        sheet = readers.text_sheet(readers.decoded(read_bytes(path), None, []), ())
        later = (Row(line, list(map(tidy, cells))) for line, cells in sheet.rest)
        every = chain(sheet.head, later)
        rows = (row for row in every if any(row.cells) and not is_comment(row.cells))
        headings = _headings(rows)
        lines: dict[tuple[str, str, float], int] = {}
        points = []
        for row in rows:
            with blaming(f"line {row.line}"):
                points.append(point := _point(row, headings, sheet.delimiter, values))
                if lines.setdefault(point[:3], row.line) != row.line:
                    raise InputError(f"gives the same point as line {lines[point[:3]]}")
            if len(points) > MAX_POINTS:
                raise InputError(f"has more than the limit of {MAX_POINTS} points")
        if not points:
            raise InputError("has no points under its headings")
    return points


def _headings(rows: Iterator[Row]) -> list[str]:
    """Pass over any title, and stop after the headings."""
    for row in rows:
        headings = [cell.lower() for cell in row.cells]
        if len(set(headings) & set(COLUMNS)) > 1:
            for name in (name for name in COLUMNS if headings.count(name) != 1):
                raise InputError(f"line {row.line}: needs exactly one column named {name}")
            return headings
    raise InputError(f"has no line with the headings {','.join(COLUMNS)}")


def _point(row: Row, headings: list[str], delimiter: str, values: Values) -> Point:
    if any(row.cells[max(place for place, name in enumerate(headings) if name) + 1 :]):
        raise InputError("has more cells than there are headings; is there a comma in a number?")
    cells = dict.fromkeys(COLUMNS, "") | dict(zip(headings, row.cells, strict=False))
    figure, x, time_s = (_number(k, cells[k], delimiter) for k in ("figure", "x", "time_s"))
    axis = _AXIS_OF[whole("figure", figure, min(_AXIS_OF), max(_AXIS_OF))]
    scheme = one_of("scheme", cells["scheme"].lower(), CURVES)
    x = whole(axis, x, 2) if axis == "devices" else x
    if axis == "file_bits" and x * _OTHER_UNIT < values.axes[axis][0]:
        raise InputError(f"x is {x:g}, but Fig. 4's x is in bits; write 1e6 for one Mbit")
    if not 0 < time_s < math.inf:
        raise InputError(f"time_s must be above 0 and finite, not {time_s:g}")
    return Point(axis, scheme, checked_value(axis, x), time_s)


def _number(name: str, cell: str, delimiter: str) -> float:
    if delimiter != ";" and re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
        raise InputError(f"{name} is {cell}, whose comma may mark thousands; write it without one")
    if (value := as_number(cell)) is None or math.isnan(value):
        raise InputError(f"{name} must be a number, not {cell[:40]!r}")
    return value
