"""Propose a layout for a sheet of gains, caches or wants: its header, its names and what to skip.

People add titles, units, totals and remarks to a table. No device or file may be skipped with them.
"""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from clnc.errors import InputError
from clnc_lab.importing import headings, matrices, sheet
from clnc_lab.importing.cells import as_flag, as_index, counts_up, has_number, is_value, name_key
from clnc_lab.importing.recipe import Recipe
from clnc_lab.importing.sheet import Row, Sheet, mostly_text

_REMARKS = re.compile(r"remarks?|notes?|comments?|descriptions?", re.I)
# Such a word is only a hint, since a file or a device may be called so.
_OTHERS = r"units?|min(imum)?|max(imum)?|copies"
_HINT = re.compile(rf"(\b|_)({headings.TOTALS}|{_REMARKS.pattern}|{_OTHERS})(\b|_)", re.I)
_HEADING = re.compile(r"(device|node|user|ud|ue|name|id|mac|address|index)s?", re.I)
_CORNER = re.compile(rf"|{_HEADING.pattern}([\W_].*)?", re.I)
_PROSE = re.compile(r"[^\W\d].{3}")


def of_gains(source: Sheet, recipe: Recipe, devices: int | None) -> Recipe:
    """`devices`, if the caches tell it, settles whether numbered rows hold gains."""
    rows = _under_title(source, recipe, is_value)
    for comment in (row for row in source.comments[-1:] if row.line < rows[0].line):
        names = [*map(name_key, sheet.as_headings(comment))]
        if sorted(name_key(row.cells[0]) for row in rows) in (sorted(names), sorted(names[1:])):
            rows = [Row(comment.line, source.header(comment.line)), *rows]
    units = _unit_rows(rows)
    whole = _tidied([row for row in rows if row not in units], recipe, is_value)
    recipe = replace(recipe, skip_lines=(*recipe.skip_lines, *(row.line for row in units)))
    top, side = whole[0].cells, [row.cells[0] for row in whole[1:]]
    both = {*map(name_key, top)} & {*map(name_key, side)} - {""}
    named = sum(not is_value(name) for name in both) > 1

    def is_extra(label: str, cells: list[str]) -> bool:
        if name_key(label) in both or (has_number(label) and not named):
            return False
        if any(map(has_number, cells)):
            return bool(_HINT.search(label)) or (named and not label)
        return bool(_HINT.search(label)) or named or not all(map(is_value, cells))

    def layout(table: list[Row]) -> Recipe:
        return _recipe(source, recipe, whole, table, *_margins(source, recipe, table, devices))

    def fit(table: list[Row]) -> tuple[bool, bool, bool]:
        """Whether it is square, has only values off its diagonal, and has the right size."""
        own = layout(table)
        rows = matrices.cut(source, own, devices)[bool(own.header) :]
        square = [row.cells[bool(own.names) :] for row in rows]
        entries = {cell for n, cells in enumerate(square) for cell in cells[:n] + cells[n + 1 :]}
        is_square = {*map(len, square)} == {len(square)}
        return is_square, is_square and all(map(is_value, entries)), len(square) == devices

    if (inner := _without(whole, is_extra)) == whole or len(inner) < 2:
        return layout(whole)
    is_sure = named or any(map(headings.is_total, top + side))
    return layout(max([inner, whole] if is_sure else [whole, inner], key=fit))


def of_marks(source: Sheet, recipe: Recipe, known_files: Collection[str]) -> Recipe:
    """For caches or wants. One slip among marks, or a short mark that is not known, is no remark."""
    files = {*map(name_key, known_files)}

    def is_extra(label: str, cells: list[str]) -> bool:
        if name_key(label) in files or not cells:
            return name_key(label) not in files and bool(_REMARKS.fullmatch(label))
        if _HINT.search(label):
            return mostly_text(cells, _is_mark)
        return not any(map(_is_mark, cells)) and any(map(_PROSE.search, cells))

    whole = _tidied(_under_title(source, recipe, _is_mark), recipe, _is_mark)
    table = _without(whole, is_extra)
    top, cornered = table[0].cells, bool(_CORNER.fullmatch(table[0].cells[0]))
    headed = mostly_text(top if top[0] else top[1:], _is_mark) or bool(_HEADING.fullmatch(top[0]))
    numbers_files = counts_up(top) or (counts_up(top[1:]) and (len(top) > 3 or cornered))
    headed |= len(top) > 2 and numbers_files
    body = table[headed:]
    labelled = mostly_text([row.cells[0] for row in body], _is_mark) or sheet.is_numbered(body)
    return _recipe(source, recipe, whole, table, headed, labelled or (headed and cornered))


def _is_mark(cell: str) -> bool:
    return as_flag(cell) is not None


def _under_title(source: Sheet, recipe: Recipe, is_value: Callable[[str], bool]) -> list[Row]:
    rows = [row for row in source.rows() if any(row.cells) and row.line not in recipe.skip_lines]
    if not recipe.header:
        return sheet.without_title(rows, is_value)
    top = Row(recipe.header, source.header(recipe.header))
    return [top, *(row for row in rows if row.line > top.line)]


def _unit_rows(rows: list[Row]) -> list[Row]:
    """The rows in which most cells are units, unless all are, or a device has the row."""
    found = [
        row
        for row in rows
        if 2 * sum(map(bool, sheet.units(row)[1:])) > sum(map(bool, row.cells[1:]))
        if row is rows[0] or not row.cells[0] or row.cells[0] not in rows[0].cells
    ]
    return found if len(found) < len(rows) else []


def _tidied(rows: list[Row], recipe: Recipe, is_value: Callable[[str], bool]) -> list[Row]:
    """The filled columns, with the names first: they may be last, or stand behind remarks."""
    if mostly_text(top := [*filter(None, rows[0].cells)], is_value) or counts_up(top):
        rows = sheet.with_corner(rows)
    if not (used := [n for n in sheet.filled(rows) if n + 1 not in recipe.skip_columns]):
        raise InputError("holds no table of values")
    if len(used) > 1 and len(rows) > 2 and all(len(row.cells) > used[-1] for row in rows):
        first, second, last = ([row.cells[n] for row in rows] for n in (*used[:2], used[-1]))
        has_names = mostly_text(first[1:], is_value) or (len(rows) > 3 and counts_up(first[1:4]))
        are_remarks = _HINT.search(last[0]) or 2 * len({*last[1:]} - {""}) < len(last)
        if _REMARKS.fullmatch(first[0]) and mostly_text(second[1:], is_value):
            used = [*used[1:], used[0]]
        elif not has_names and not are_remarks and mostly_text(last[1:], is_value):
            used = [used[-1], *used[:-1]]
    used.sort(key=lambda column: column + 1 != recipe.names)
    return [selected for row in rows if any((selected := row.select(used)).cells)]


def _without(rows: list[Row], is_extra: Callable[[str, list[str]], bool]) -> list[Row]:
    """`is_extra` judges a row or a column that is no total, by its label and its filled cells."""

    def stays(label: str, cells: Sequence[str]) -> bool:
        return not headings.is_total(label) and not is_extra(label, [*filter(None, cells)])

    top = rows[0].cells
    body = [x for x in rows[1:] if is_value(x.cells[0]) or stays(x.cells[0], x.cells[1:])]
    if any(len(row.cells) > len(top) for row in body):
        return [rows[0], *body]  # it is not certain which heading is whose
    columns = ([cell for row in body for cell in row.cells[n : n + 1]] for n in range(len(top)))
    kept = [n for n, cells in enumerate(columns) if n == 0 or stays(top[n], cells)]
    top_row, *body = (row.select(kept) for row in rows)  # a row's only text may have been a remark
    return [top_row, *(row for row in body if stays(row.cells[0], row.cells[1:]))]


def _margins(
    source: Sheet, recipe: Recipe, table: list[Row], devices: int | None
) -> tuple[bool, bool]:
    """Whether the first row of a matrix holds names, and whether its first column does."""
    top, side = table[0].cells, [row.cells[0] for row in table]
    headed, labelled = (mostly_text(cells[1:], is_value) for cells in (top, side))
    if headed or labelled:
        return headed or not top[0], labelled or not top[0]
    numbered = len(top) > 1 and all(as_index(cell) is not None for cell in top[1:] + side[1:])
    if not is_value(top[0]):  # a corner such as "tx\rx"
        return numbered, numbered
    if numbered and sorted(top[1:]) == sorted(side[1:]) and len({*top[1:]}) == len(top) - 1:
        if devices is None and not counts_up(top[1:]) and not recipe.header:
            option = f"--header {table[0].line} --names {table[0].origins[0] + 1}"
            raise InputError(f"the first row may hold names or gains; if names, give {option}")
        return (devices in (None, len(top) - 1),) * 2
    rows = [row.cells for row in source.rows() if row.line >= table[0].line]
    return len(rows) > len(top) and counts_up(top), len(side) < len(rows[0]) and counts_up(side)


def _recipe(
    source: Sheet, recipe: Recipe, whole: list[Row], table: list[Row], headed: bool, labelled: bool
) -> Recipe:
    """The options that cut the `table` out of the sheet, of which it is all or part of `whole`."""
    header, kept = recipe.header or table[0].line * headed, {row.line for row in table}
    lines = {row.line for row in source.rows() if any(row.cells) and row.line > header} - kept
    columns = {n + 1 for n in {*whole[0].origins} - {*table[0].origins}}
    return replace(
        recipe,
        header=header,
        names=recipe.names or (table[0].origins[0] + 1) * labelled,
        skip_lines=tuple(sorted({*recipe.skip_lines, *lines})),
        skip_columns=tuple(sorted({*recipe.skip_columns, *columns})),
    )
