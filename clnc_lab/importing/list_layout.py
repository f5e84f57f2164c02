"""Whether a sheet lists links, and where its header is."""

import re

from clnc.errors import InputError
from clnc_lab.importing import headings, margins, sheet
from clnc_lab.importing.cells import as_index, is_value, name_key
from clnc_lab.importing.sheet import Row, Sheet


def header_and_body(source: Sheet, rows: list[Row], chosen: bool) -> tuple[list[str], list[Row]]:
    """The headings, if the rows have any above them or behind a comment's mark."""
    named = [_names_both_ends(row, rows[place + 1 :]) for place, row in enumerate(rows)]
    for place, row in enumerate(rows):
        if named[place] and not any(named[place + 1 : place + 2]):
            return [cell.lstrip("#% ") for cell in row.cells], rows[place + 1 :]
    first, *rest = rows = margins.without_title(rows, is_value)
    filled = [cell for cell in first.cells if cell]
    if rest and not is_value(filled[-1]) and _is_apart(filled[:2], first, rest):
        return [cell.lstrip("#% ") for cell in first.cells], rest
    return _header_above(source, rows, chosen), rows


def _header_above(source: Sheet, rows: list[Row], chosen: bool) -> list[str]:
    """The headings in a comment. A title is no header, but it may still speak of the order."""
    above = [row for row in source.comments + source.head if row.line < rows[0].line]
    for row in sorted(above, key=lambda row: -row.line):
        text, split = re.sub(r"^\w+ ?: |\s+(?=[(\[])", "", row.cells[0]), any(row.cells[1:])
        cells = [text, *row.cells[1:]] if split else re.split(r"[\s,;|]+", text)
        senders, receivers = headings.ends(cells, plain_only=True)
        fits = row in source.comments and len(cells) == len(rows[0].cells)
        telling = senders or receivers or (split and headings.speaks_of_links(cells))
        if fits and telling and _is_apart(cells, row, rows):
            return cells
        if senders and receivers and receivers < senders and not chosen and _is_three_wide(rows):
            raise InputError(f"line {row.line}: names the receiver first; give {headings.OPTION}")
    return []


def _names_both_ends(row: Row, below: list[Row]) -> bool:
    numbers = any(is_value(cell) for cell in row.cells if cell)
    senders, receivers = headings.ends(row.cells, plain_only=numbers)
    named = [row.cells[column] for column in senders + receivers]
    return bool(senders and receivers) and _is_apart(named, row, below)


def _is_apart(cells: list[str], row: Row, below: list[Row]) -> bool:
    """A heading is no device's name, so it does not appear again."""
    later = {name_key(cell) for other in below if other.cells != row.cells for cell in other.cells}
    return not later.intersection(name_key(cell) for cell in cells if cell)


def lists_links(header: list[str], body: list[Row]) -> bool:
    senders, receivers = headings.ends(header)
    if senders and receivers:  # but a matrix's devices may be called "source" and "sink"
        names = [cell for row in body for cell in row.cells[senders[0] : senders[0] + 1]]
        gains = any(names) and all(is_value(name) and as_index(name) is None for name in names)
        return not (gains and 0 < len(body) <= len(header))
    width = max(len(row.cells) for row in body)
    second = [cell for row in body for cell in row.cells[1:2]]
    square = len(body) in (width, width - 1) and not sheet.mostly_text(second, is_value)
    labels = {cell for row in body if row.cells != header for cell in row.cells[:2] if cell}
    named = len(labels.intersection(header[2:])) > 1  # a matrix repeats its headings down its side
    if headings.speaks_of_links(header[1:]) and not square and not named:
        return True
    return _is_three_wide([Row(0, header), *body] if header else body)


def _is_three_wide(rows: list[Row]) -> bool:
    rows = margins.without_blanks(rows, is_value)
    if max(len(row.cells) for row in rows) != 3:
        return False
    if {*rows[0].cells[1:]} <= {row.cells[0] for row in rows[1:] if not is_value(row.cells[0])}:
        return False  # a matrix of two devices
    ends = [cell for row in rows[1:] or rows for cell in row.cells[:2]]
    if sheet.mostly_text(ends, is_value):
        return True
    if not all(as_index(cell) is not None for cell in ends):
        return len(rows) > 4 and not all(is_value(cell) and as_index(cell) is None for cell in ends)
    if len(rows) == 3 and all(as_index(cell) is not None for cell in rows[0].cells[:2]):
        raise InputError(
            f"may be a 3 x 3 matrix or three links; add names, or give {headings.OPTION}"
        )
    return len(rows) != 3 or not is_value(rows[0].cells[-1])
