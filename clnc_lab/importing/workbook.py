"""One sheet of an .xlsx workbook."""

import io
import re
import zipfile
from collections.abc import Collection
from typing import Any

from clnc.errors import InputError, one_of
from clnc_lab.importing.cells import UNCOMPUTED, has_number
from clnc_lab.importing.sheet import MAX_CELLS, Sheet

Place = tuple[int, int]  # a cell's row and column, from 0

_ASKS_TO_BE_COMPUTED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


def read(data: bytes, part: str, likely: str, blanks: Collection[str]) -> Sheet:
    """The sheet called `part`, or else the only one, or the one whose name matches `likely`."""
    pages = _pages(data, stored_values=False)
    filled = [name for name, page in pages.items() if any(map(any, page.values))]
    found = [name for name in filled if re.search(likely, name, re.I)] or filled
    if not part and len(found) != 1:
        listed = ", ".join(filled) or "all are empty"
        raise InputError(f"name one of its sheets ({listed}) after a colon, as in book.xlsx:Sheet1")
    name = one_of("sheet", part or found[0], pages)
    rows, formulas = _cells(pages[name], wanted=())
    if formulas:
        rows, formulas = _cells(_pages(data, stored_values=True)[name], wanted=formulas)
    uncomputed = _uncomputed(formulas.values(), rows, data)
    for cell in uncomputed:
        rows[cell.row - 1][cell.column - 1] = UNCOMPUTED
    sheet = Sheet(enumerate(rows, start=1), blanks)
    sheet.name, sheet.uncomputed = name, uncomputed[0].coordinate if uncomputed else ""
    return sheet


def _pages(data: bytes, stored_values: bool) -> dict[str, Any]:
    """The sheets, with either their formulas or what is stored for them."""
    import openpyxl  # slow to load

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=stored_values)
    for page in book.worksheets:
        page.reset_dimensions()  # some programs state a wrong size
    return {page.title: page for page in book.worksheets}


def _cells(page: Any, wanted: Collection[Place]) -> tuple[list[list[str]], dict[Place, Any]]:
    """A sheet's rows as text, all of one width, and the cells that are formulas or are wanted."""
    rows, formulas, width = [], {}, 1
    for line, row in enumerate(page.rows):
        rows.append(["" if cell.value is None else str(cell.value) for cell in row])
        for column, cell in enumerate(row):
            if cell.data_type == "f" or (line, column) in wanted:
                formulas[line, column] = cell
        width = max(width, len(row))
        if width * len(rows) > MAX_CELLS:
            raise InputError(f"has more than the limit of {MAX_CELLS:,} cells")
    return [cells + [""] * (width - len(cells)) for cells in rows], formulas


def _uncomputed(formulas: Collection[Any], rows: list[list[str]], data: bytes) -> list[Any]:
    """A program that cannot compute stores nothing, or 0. An empty result is stored as text."""
    unstored = [cell for cell in formulas if cell.value is None and cell.data_type == "n"]
    zeros = [cell for cell in formulas if cell.value == 0 and cell.data_type == "n"]
    if not zeros or len(unstored) + len(zeros) < len(formulas):
        return unstored
    asks = _ASKS_TO_BE_COMPUTED.search(zipfile.ZipFile(io.BytesIO(data)).read("xl/workbook.xml"))
    numbers = sum(has_number(cell) for row in rows for cell in row)
    return list(formulas) if asks or 2 * len(zeros) > numbers else unstored
