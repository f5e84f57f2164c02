"""A delimited text file as rows of tidy cells, without the title above them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any, NamedTuple

from clnc.errors import InputError
from clnc.files import PathLike, decode, is_code_page, read_bytes
from clnc.importing.cells import MAX_CELL_CHARACTERS, name_key, tidy
from clnc.problem import MAX_DEVICES, MAX_FILES

MAX_CELLS = 25_000_000
_SAMPLE_ROWS = 50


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
        return Row(self.line, [self.cells[c] for c in present], [origins[c] for c in present])


def read_rows(path: PathLike, encoding: str | None, notes: list[str]) -> list[Row]:
    """Every row but comments and bare empty lines. Rows of empty cells stay."""
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("is a workbook or an archive; save the sheet as CSV")
    try:
        text = data.decode(encoding).lstrip("\ufeff") if encoding else decode(data)
    except (LookupError, UnicodeError) as error:
        raise InputError(f"cannot be read as {encoding}: {error}") from None
    if not encoding and is_code_page(data, text):
        notes.append("note: read as Windows-1252; if names look wrong, give the encoding")
    text = re.sub(r"\r+\n?", "\n", text).rstrip("\x1a")
    declared = re.match(r'"?sep=(.)"?\n', text)
    text = text[declared.end() - 1 :] if declared else text
    delimiter = declared[1] if declared else _delimiter(text)
    if text.count(delimiter) + text.count("\n") > MAX_CELLS and delimiter != " ":
        raise InputError(f"has more than the limit of {MAX_CELLS:,} cells")
    rows = []
    reader = _reader(text, delimiter)
    try:
        for cells in reader:
            row = Row(reader.line_num, [tidy(cell) for cell in cells])
            _check_size(row)
            if row.cells not in ([], [""]) and not _is_comment(row.cells):
                rows.append(row)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; is a quote left open?") from None
    if not any(any(row.cells) for row in rows):
        raise InputError("is empty")
    return rows


def without_title(rows: list[Row], is_value: Callable[[str], bool]) -> list[Row]:
    """Drop the lines above the table: text that does not fill a row and holds no value."""
    width = max(_filled(row.cells) for row in rows[-_SAMPLE_ROWS:])
    start = 0
    for index, row in enumerate(rows[:_SAMPLE_ROWS]):
        filled = [cell for cell in row.cells if cell]
        if any(map(is_value, filled)):
            break
        if len(filled) >= max(width - 1, 2) and (width > 3 or _filled(row.cells) == width):
            return rows[index:]
        start = index + 1 if filled else start
    if not any(any(row.cells) for row in rows[start:]):
        raise InputError("holds no table of values")
    return rows[start:]


def without_blanks(rows: list[Row], is_value: Callable[[str], bool]) -> list[Row]:
    """Drop empty rows and outer empty columns; under a header of text, inner ones too."""
    rows = [row for row in rows if any(row.cells)]
    used = sorted({column for row in rows for column, cell in enumerate(row.cells) if cell})
    if not mostly_text([cell for cell in rows[0].cells if cell], is_value):
        used = list(range(used[0], used[-1] + 1))
    if len(used) == max(len(row.cells) for row in rows):
        return rows
    return [row.select(used) for row in rows]


def names_first(rows: list[Row], is_value: Callable[[str], bool]) -> list[Row]:
    """Move the column of names to the front, if it is the last one."""
    width, body = len(rows[0].cells), rows[1:]
    first, last = ([row.cells[column] for row in body] for column in (0, -1))
    ragged = any(len(row.cells) != width for row in body)
    if ragged or len(body) < 2 or mostly_text(first, is_value) or not mostly_text(last, is_value):
        return rows
    return [row.select([width - 1, *range(width - 1)]) for row in rows]


def common_width(rows: Sequence[Row]) -> int:
    """The number of cells in each row, which must be the same."""
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    for row in rows:
        if len(row.cells) < width or any(row.cells[width:]):
            raise InputError(f"line {row.line}: has {len(row.cells)} cells, and others {width}")
    return width


def mostly_text(cells: Sequence[str], is_value: Callable[[str], bool]) -> bool:
    """Whether cells are names. One slip among values must not make them so."""
    return 2 * sum(bool(cell) and not is_value(cell) for cell in cells) > len(cells)


def distinct_names(placed: Sequence[tuple[str, str]]) -> list[str]:
    """The names from (place, name) pairs, none of them blank or repeated."""
    seen: dict[str, str] = {}
    for place, name in placed:
        if not name:
            raise InputError(f"{place}: the name is missing")
        if seen.setdefault(name_key(name), place) != place:
            raise InputError(
                f"{place}: the name {name!r} appears twice, also at {seen[name_key(name)]}"
            )
    return [name for _, name in placed]


def _filled(cells: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("# ") or (cells[0].startswith("#") and len(cells) == 1)


def _check_size(row: Row) -> None:
    if len(row.cells) > max(MAX_FILES, MAX_DEVICES) + 1 and any(row.cells[MAX_FILES + 1 :]):
        raise InputError(
            f"line {row.line}: has {len(row.cells)} cells; "
            f"the limits are {MAX_DEVICES} devices and {MAX_FILES} files"
        )
    if max(map(len, row.cells), default=0) > MAX_CELL_CHARACTERS:
        raise InputError(f"line {row.line}: a cell is over {MAX_CELL_CHARACTERS} characters long")


def _reader(text: str, delimiter: str) -> Any:
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _delimiter(text: str) -> str:
    """The first of these that splits most lines. The comma is late, as it may be a decimal mark."""
    lines = re.finditer(r"[^\n]*\S[^\n]*", re.sub(r'"[^"]*"', "x", text[: 2**20]))
    sample = [line[0] for line in islice(lines, _SAMPLE_ROWS) if not line[0].startswith("#")]
    sample = sample[len(sample) // 2 :]  # past any title
    for delimiter in "\t;|,":
        if 2 * sum(delimiter in line for line in sample) > len(sample):
            # Tabs that only pad another delimiter, or the ends of lines, are stray spaces.
            bare = (re.sub(r"\s*([;|,]|^|$)\s*", r"\1", line) for line in sample)
            if delimiter != "\t" or any("\t" in line for line in bare):
                return delimiter
    return "\t" if any("\t" in line for line in sample) else " "
