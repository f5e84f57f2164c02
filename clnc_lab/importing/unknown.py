"""Why a source is no table at all, in which case advice on how to read it as one could not help."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import combinations, filterfalse
from statistics import mode

from clnc.errors import InputError
from clnc_lab.files import NotText
from clnc_lab.importing import headings
from clnc_lab.importing.cells import as_index, has_number, is_value
from clnc_lab.importing.sheet import HEAD_ROWS, Sheet, mostly_text

EXPORT_GAINS = (
    "Export three columns, with the header sender,receiver,gain_db and rows like roof,hall,-70. "
    'Or, in Python: links = pandas.DataFrame(rows, columns=["sender", "receiver", "gain_db"]); '
    "clnc.import_problem(links, caches)"
)
EXPORT_CACHES = "Export a table of 0 and 1, with a row for each device and a column for each file"
_SHOWN_CHARACTERS = 80
_DIGIT = re.compile(r"\d")
_FIELD = re.compile(r"\s[a-z]\w*[:=]\S", re.I)  # as in "0.0 nem:1", which is no name


class UnknownLayout(InputError):
    def __init__(self, where: str, text: str) -> None:
        shown = repr(text[:_SHOWN_CHARACTERS]) + "..." * (len(text) > _SHOWN_CHARACTERS)
        super().__init__(f"{where} {shown}")


@contextmanager
def advising(export: str) -> Iterator[None]:
    """Say what to export in place of an unknown layout."""
    try:
        yield
    except (UnknownLayout, NotText) as error:
        raise InputError(f"has an unknown layout; {error}. {export}") from None


@contextmanager
def blaming_formulas(source: Sheet) -> Iterator[None]:
    """A formula with no value does no harm in a column that is not used, or in a total."""
    try:
        yield
    except InputError:
        if not source.uncomputed:
            raise
        raise InputError(
            f"has formulas with no stored values, such as that in {source.uncomputed}, since they "
            "were never computed; open it in a spreadsheet, recalculate all, and save it"
        ) from None


@contextmanager
def doubting(source: Sheet) -> Iterator[None]:
    """Keep an error's advice only if the sheet is at all like a list or a matrix."""
    rows = [row.cells for row in source.filled_head()]
    if not rows and source.first_line:
        raise UnknownLayout("it begins with", source.first_line)
    if _most(bool(_FIELD.search(cells[0])) for cells in rows) and not _has_header(rows):
        raise _by_a_line(source)
    try:
        yield
    except InputError as error:
        if not rows or _has_header(rows) or _may_be_list(rows):
            raise
        if _may_be_matrix(rows, len(source.head)):
            raise InputError(str(error).removesuffix(headings.IF_A_LIST)) from None
        raise _by_a_line(source) from None


def _by_a_line(source: Sheet) -> UnknownLayout:
    rows = source.filled_head()
    line, cells, _ = rows[len(rows) // 2]
    return UnknownLayout(f"line {line} is", source.delimiter.join(cells))


def _has_header(rows: list[list[str]]) -> bool:
    """Whether a row of text speaks of links. If most rows do, they are records and no header."""
    width = mode(map(len, rows))
    headers = [
        cells
        for cells in rows
        if len(cells) > 2 and not any(map(has_number, cells))
        if all(headings.ends(cells, plain_only=True))
        or (len(cells) == width and headings.speaks_of_links([*filterfalse(_DIGIT.search, cells)]))
    ]
    return 0 < len(headers) <= max(len(rows) // 2, 1)


def _may_be_list(rows: list[list[str]]) -> bool:
    """Whether rows of one width have two columns of the same names, and one of numbers."""
    width = mode(map(len, rows))
    if sum(len(cells) != width and any(map(has_number, cells)) for cells in rows) > 1:
        return False
    columns = [*filter(any, zip(*(cells for cells in rows if len(cells) == width), strict=True))]
    names = {n for n, cells in enumerate(columns) if _most(map(_may_be_name, cells))}
    numbers = {n for n, cells in enumerate(columns) if any(map(has_number, cells))}
    return any(
        (len(columns) == 3 or {*columns[one]} & {*columns[other]}) and numbers - {one, other}
        for one, other in combinations(sorted(names)[:HEAD_ROWS], 2)
    )


def _may_be_matrix(rows: list[list[str]], with_empty_rows: int) -> bool:
    """Whether rows have numbers, are nearly square, and have no column of keywords."""
    width = min(max(map(len, rows)), HEAD_ROWS)
    slack = max(3, width // 4)
    elsewhere = {cell for cells in rows for cell in cells[2:]}
    second = ["" if cell in elsewhere else cell for cells in rows for cell in cells[1:2]]
    return (
        len(rows) - slack <= width <= with_empty_rows + slack
        and any(has_number(cell) for cells in rows for cell in cells)
        and not mostly_text(second, is_value)
    )


def _may_be_name(cell: str) -> bool:
    return as_index(cell) is not None or not is_value(cell)


def _most(answers: Iterable[bool]) -> bool:
    counts = Counter(answers)
    return counts[True] > counts[False]
