"""The margins that people leave around a table."""

from collections.abc import Callable

from clnc.errors import InputError
from clnc_lab.importing import extras
from clnc_lab.importing.cells import counts_up
from clnc_lab.importing.sheet import SAMPLE_ROWS, Row, mostly_text


def without_title(rows: list[Row], is_value: Callable[[str], bool]) -> list[Row]:
    """Drop the lines above the table: text that does not fill a row and holds no value."""
    width = max(_filled(row.cells) for row in rows[-SAMPLE_ROWS:])
    start = 0
    for index, row in enumerate(rows[:SAMPLE_ROWS]):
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
    """Move the column of names to the front, if it is the last one, or remarks stand before it."""
    top, body, width = rows[0].cells, rows[1:], len(rows[0].cells)
    if width < 2 or len(body) < 2 or any(len(row.cells) != width for row in body):
        return rows
    first, second, last = ([row.cells[column] for row in body] for column in (0, 1, -1))
    if extras.REMARKS.fullmatch(top[0]) and mostly_text(second, is_value):
        return [row.select([*range(1, width), 0]) for row in rows]
    has_names = mostly_text(first, is_value) or (len(body) > 2 and counts_up(first[:3]))
    are_remarks = extras.is_hinted(top[-1]) or 2 * len({*last} - {""}) <= len(last)
    if has_names or are_remarks or not mostly_text(last, is_value):
        return rows
    return [row.select([width - 1, *range(width - 1)]) for row in rows]


def _filled(cells: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)
