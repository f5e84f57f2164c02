"""One sheet of an .xlsx workbook."""

import io
import re
import zipfile
from collections.abc import Collection
from typing import Any

from clnc.errors import InputError, one_of
from clnc.importing.sheet import MAX_CELLS, Lines, Sheet


def read(data: bytes, part: str, likely: str, blanks: Collection[str]) -> Sheet:
    """The sheet called `part`, or else the only one, or the one whose name matches `likely`."""
    import openpyxl  # slow to load

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    pages = {page.title: page for page in book.worksheets}
    for page in pages.values():
        page.reset_dimensions()  # some programs state a wrong size
    filled = [name for name, page in pages.items() if any(map(any, page.values))]
    found = [name for name in filled if re.search(likely, name, re.I)] or filled
    if not part and len(found) != 1:
        listed = ", ".join(filled) or "all are empty"
        raise InputError(f"name one of its sheets ({listed}) after a colon, as in book.xlsx:Sheet1")
    name = one_of("sheet", part or found[0], pages)
    archive = zipfile.ZipFile(io.BytesIO(data))
    xml = archive.read(pages[name]._worksheet_path)  # noqa: SLF001 (openpyxl has no public way)
    if re.search(rb"</f>(<v ?/>|<v></v>)?</c>", xml):
        raise InputError(
            "has formulas with no stored values; open it in a spreadsheet, and save it"
        )
    return Sheet(_padded(pages[name]), blanks, name)


def _padded(page: Any) -> Lines:
    """A worksheet's rows as text, all of one width."""
    rows, width = [], 1
    for row in page.values:
        rows.append(["" if cell is None else str(cell) for cell in row])
        width = max(width, len(row))
        if width * len(rows) > MAX_CELLS:
            raise InputError(f"has more than the limit of {MAX_CELLS:,} cells")
    return enumerate((cells + [""] * (width - len(cells)) for cells in rows), start=1)
