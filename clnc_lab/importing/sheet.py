"""A sheet's rows as tidy cells."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import chain, islice, zip_longest
from typing import NamedTuple

import numpy as np

from clnc.errors import InputError
from clnc.tables import MAX_DEVICES, MAX_FILES
from clnc_lab.files import UnknownLayout
from clnc_lab.importing.cells import UNCOMPUTED, clean, counts_up, has_number, is_value, name_key
from clnc_lab.importing.headings import IF_A_LIST

MAX_CELL_CHARACTERS = 1_000
MAX_CELLS = 25_000_000
SAMPLE_ROWS = 50
HEAD_ROWS = 2 * SAMPLE_ROWS
_UNIT = re.compile(r"(?:in )?[(\[]?(db\w*|[mu\u00b5\u03bcnp]?w)[)\]]?", re.I)

Lines = Iterator[tuple[int, list[str]]]  # each line's number from 1, and its raw cells


class Row(NamedTuple):
    """A row's cells and its line in the file, counted from 1."""

    line: int
    cells: list[str]
    origins: Sequence[int] = ()  # each cell's column in the file, if cells were moved or dropped

    def place(self, column: int) -> str:
        origin = self.origins[column] if column < len(self.origins) else column
        return f"line {self.line}, column {origin + 1}"

    def select(self, columns: Sequence[int]) -> "Row":
        present = [column for column in columns if column < len(self.cells)]
        origins = self.origins or range(len(self.cells))
        if present == [*range(len(self.cells))]:  # a large matrix need not be copied
            return Row(self.line, self.cells, origins)
        return Row(self.line, [self.cells[c] for c in present], [origins[c] for c in present])


class Sheet:
    """The first rows tell a table's layout, so the rest are read only when that is known.

    Attributes:
        head: the first rows, without comments and bare empty lines. Rows of empty cells stay.
        comments: those among the first rows, without their mark.
        rest: the lines after the head.
        first_line: the JSON above the rows, if there is any.
        uncomputed: a workbook's first formula that has no value, such as "B2".
    """

    def __init__(
        self, lines: Lines, blanks: Collection[str] = (), first_line: str = "", delimiter: str = ","
    ) -> None:
        self.rest, self.blanks = lines, blanks
        self.first_line, self.delimiter = first_line, delimiter
        self.name = self.uncomputed = ""  # only a workbook has these
        self.comments: list[Row] = []
        self.head = list(islice(self._tidy_rows(), HEAD_ROWS))

    def filled_head(self) -> list[Row]:
        return [row for row in self.head if any(row.cells)]

    def lines_under(self, header: int) -> Lines:
        """All the lines after a header, for one pass. Comments before a first row are left out."""
        start = header or self.head[0].line - 1
        comments = [(row.line, ["#"]) for row in self.comments]
        return chain((x[:2] for x in comments + self.head if x[0] > start), self.rest)

    def unknown(self) -> UnknownLayout:
        if not (rows := self.filled_head()):
            return UnknownLayout(f"it begins with {self.first_line[:80]!r}")
        line, cells, _ = rows[len(rows) // 2]
        return UnknownLayout(f"line {line} is {self.delimiter.join(cells)[:80]!r}")

    def header(self, line: int) -> list[str]:
        """The headings on a line, which may be a comment. Line 0 has none."""
        for row in (row for row in self.head + self.comments if row.line == line):
            return as_headings(row) if row in self.comments else row.cells
        if line:
            raise InputError(f"line {line} is empty, or is not among the first {HEAD_ROWS} rows")
        return []

    def rows(self) -> list[Row]:
        """Every row of a table that has one for each device."""
        cells = filled = 0
        for row in self._tidy_rows():
            self.head.append(row)
            cells, filled = cells + len(row.cells), filled + any(row.cells)
            if cells > MAX_CELLS:
                raise InputError(f"has more than the limit of {MAX_CELLS:,} cells")
            if filled > MAX_DEVICES:
                raise InputError(f"has rows for more than {MAX_DEVICES} devices{IF_A_LIST}")
        if not self.filled_head():
            raise InputError("is empty")
        return self.head

    def _tidy_rows(self) -> Iterator[Row]:
        for line, cells in self.rest:
            row = Row(line, [clean(cell, self.blanks) for cell in cells])
            if row.cells in ([], [""]):
                continue
            if not is_comment(row.cells):
                if any(row.cells[MAX_FILES + 1 :]):
                    limits = f"the limits are {MAX_DEVICES} devices and {MAX_FILES} files"
                    raise InputError(f"line {line}: has {len(cells)} cells; {limits}")
                check_lengths(row.cells, f"line {line}")
                yield row
            elif len(self.comments) < 20 * SAMPLE_ROWS:
                self.comments.append(Row(line, [row.cells[0].lstrip("#% "), *row.cells[1:]]))


def check_lengths(cells: list[str], place: str) -> None:
    if max(map(len, cells), default=0) > MAX_CELL_CHARACTERS:
        raise InputError(f"{place}: a cell is over {MAX_CELL_CHARACTERS} characters long")


def as_headings(remark: Row) -> list[str]:
    """The words of a comment such as "columns: rx tx rssi (dBm)"."""
    text = re.sub(r"^\w+ ?: |\s+(?=[(\[])", "", remark.cells[0])
    return [text, *remark.cells[1:]] if any(remark.cells[1:]) else re.split(r"[\s,;|]+", text)


def units(row: Row) -> list[str]:
    """Each cell's unit of gain or power. A row with a number has none."""
    found = [] if any(map(has_number, row.cells)) else map(_UNIT.fullmatch, row.cells)
    return [each[1] if each else "" for each in found]


def holds_units(row: Row) -> bool:
    """A row of dashes counts too, since a dash stands for no unit."""
    return any(units(row)) or (bool(units(row)) and all(map(is_value, row.cells)))


def filled(rows: list[Row]) -> list[int]:
    """The columns that hold anything."""
    columns = zip_longest(*(row.cells for row in rows))
    return [column for column, cells in enumerate(columns) if any(cells)]


def without_title(rows: list[Row], is_value: Callable[[str], bool]) -> list[Row]:
    """Drop the lines above the table: text that does not fill a row and holds no value."""
    width, start = max(filled(rows[-SAMPLE_ROWS:]), default=0) + 1, 0
    for row in rows[:SAMPLE_ROWS]:
        texts = [*filter(None, row.cells)]
        is_full = len(texts) >= max(width - 1, 2) and (width > 3 or any(row.cells[width - 1 :]))
        if is_full or any(map(is_value, texts)):
            break
        start += 1
    if not rows[start:]:
        raise InputError("holds no table of values")
    return rows[start:]


def with_corner(rows: list[Row]) -> list[Row]:
    """R leaves out the first cell of a header."""
    (line, top, _), *body = rows
    if not body or len(top) >= len(body[0].cells):
        return rows
    names = {name_key(row.cells[0]) for row in body if not is_value(row.cells[0])}
    lacks_one = name_key(top[0]) in names or len(top) == filled(body)[-1]
    return [Row(line, ["", *top]), *body] if lacks_one else rows


def is_numbered(rows: list[Row]) -> bool:
    return len(rows) > 2 and counts_up([row.cells[0] for row in rows])


def mostly_text(cells: Sequence[str], is_value: Callable[[str], bool]) -> bool:
    """Whether cells are names. One slip among values must not make them so."""
    return 2 * sum(bool(cell) and not is_value(cell) for cell in cells) > len(cells)


def distinct_names(placed: Sequence[tuple[str, str]]) -> list[str]:
    """The names from (place, name) pairs, none of them blank or repeated."""
    seen: dict[str, str] = {}
    for place, name in placed:
        if name in ("", UNCOMPUTED):
            raise InputError(f"{place}: the name is missing")
        if (first := seen.setdefault(name_key(name), place)) != place:
            raise InputError(f"{place}: the name {name!r} appears twice, also at {first}")
    return [name for _, name in placed]


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "%") if len(cells) == 1 else ("# ", "% "))


def positions(names: list[str], among: list[str], source: str, other: str) -> np.ndarray:
    """Where each of `names` stands in `among`; both must hold the same names."""
    for own, theirs, here, there in ((names, among, source, other), (among, names, other, source)):
        keys = set(map(name_key, theirs))
        for name in own:
            if name_key(name) not in keys:
                raise InputError(f"the name {name!r} is in {here} but not in {there}")
    place = {name_key(name): index for index, name in enumerate(among)}
    return np.array([place[name_key(name)] for name in names])
