"""Gains in a sheet as a square matrix."""

from itertools import takewhile

from clnc.errors import InputError, whole
from clnc.problem import MAX_DEVICES
from clnc_lab.importing import extras, margins, sheet
from clnc_lab.importing.cells import as_index, as_values, counts_up, has_number, is_value, name_key
from clnc_lab.importing.headings import IF_A_LIST
from clnc_lab.importing.matrices import Table
from clnc_lab.importing.sheet import Row, Sheet


def parse(source: Sheet, devices: int | None) -> Table:
    """`devices`, if the caches tell it, settles whether empty or numbered rows hold gains."""
    everything = source.rows(IF_A_LIST)
    rows = margins.without_title(everything, is_value)
    above = [*everything[: len(everything) - len(rows)], *source.comments]
    if source.comments and source.comments[-1].line < rows[0].line:
        rows = _commented_names(source.comments[-1], rows) + rows
    units = _unit_rows(rows)
    table = _best_reading([row for row in rows if row not in units], devices)
    below = takewhile(lambda row: not any(map(has_number, row.cells)), reversed(rows))
    remarks = [*above, *units, *(below if table.skipped else ())]
    table.remarks = [" ".join(row.cells) for row in remarks]
    table.unit = max([table.unit, *(each for row in units for each in sheet.units(row)[1:])])
    table.skipped = [*(f"line {row.line} (units)" for row in units), *table.skipped]
    return table


def _commented_names(comment: Row, rows: list[Row]) -> list[Row]:
    """The comment as a header, if it repeats the names of the rows."""
    cells = comment.cells if len(comment.cells) > 1 else comment.cells[0].split()
    side = sorted(name_key(row.cells[0]) for row in rows)
    if sorted(map(name_key, cells[-len(side) :])) != side or len(cells) > len(side) + 1:
        return []
    return [Row(comment.line, ["", *cells][-len(side) - 1 :])]


def _unit_rows(rows: list[Row]) -> list[Row]:
    """The rows in which most cells are units, unless all are, or a device has the row."""
    found = [
        row
        for row in rows
        if 2 * sum(map(bool, sheet.units(row)[1:])) > sum(map(bool, row.cells[1:]))
        if row is rows[0] or not row.cells[0] or row.cells[0] not in rows[0].cells
    ]
    return found if len(found) < sum(any(row.cells) for row in rows) else []


def _best_reading(rows: list[Row], devices: int | None) -> Table:
    trimmed = margins.without_blanks(rows, is_value)
    right = max(len(row.cells) for row in trimmed)
    # In a matrix without names, an empty row or column may be a device with no links that way.
    readings = [
        rows,
        [row for row in rows if any(row.cells)],
        [Row(row.line, row.cells[:right]) for row in rows],
        margins.names_first(trimmed, is_value),
    ]
    inner, skipped, is_sure = _without_extras(readings[-1])
    if skipped:
        readings.insert(0 if is_sure else len(readings), inner)
    tables, errors = [], []
    for reading in readings:
        try:
            tables.append(_matrix(reading, devices))
            tables[-1].skipped = skipped if reading is inner else ()
        except InputError as error:
            errors.append(error)
        if tables and devices in (None, len(tables[-1].values)):
            return tables[-1]
    if tables:
        return tables[0]
    raise min(errors, key=lambda error: "square" in str(error))


def _without_extras(rows: list[Row]) -> tuple[list[Row], list[str], bool]:
    """The matrix, what was skipped, and whether names or totals on its axes make that sure."""
    top, side = rows[0].cells, [row.cells[0] for row in rows[1:]]
    devices = {*map(name_key, top)} & {*map(name_key, side)} - {""}
    named = sum(not is_value(name) for name in devices) > 1

    def is_extra(label: str, cells: list[str]) -> bool:
        if name_key(label) in devices:  # it has both a row and a column
            return False
        if any(map(has_number, cells)):
            return extras.is_hinted(label) or (named and not label)
        return extras.is_hinted(label) or named or not all(map(is_value, cells))

    return *extras.without(rows, is_extra), named or any(map(extras.is_total, top + side))


def _name_margins(rows: list[Row], width: int, devices: int | None) -> tuple[bool, bool]:
    """Whether the first row holds names, and whether the first column does."""
    top, side = rows[0].cells[:width], [row.cells[0] for row in rows]
    headed, labelled = (sheet.mostly_text(cells[1:], is_value) for cells in (top, side))
    numbered = all(as_index(cell) is not None for cell in top[1:] + side[1:]) and len(top) > 1
    if not is_value(top[0]) and not headed and not labelled:  # a corner such as "tx\rx"
        return numbered, numbered
    if headed or labelled:
        both = len(rows) == width or not top[0]
        return headed or both, labelled or both
    if numbered and sorted(top[1:]) == sorted(side[1:]) and len(set(top[1:])) == width - 1:
        if devices is None and not counts_up(top[1:]):
            raise InputError("the first row may hold names or gains; write tx in its first cell")
        return devices != width, devices != width
    return len(rows) > width and counts_up(top), len(rows) < width and counts_up(side)


def _matrix(rows: list[Row], devices: int | None) -> Table:
    width = sheet.common_width(rows[1:] or rows)
    if len(rows[0].cells) == width - 1 and sheet.mostly_text(rows[0].cells, is_value):
        rows = [Row(rows[0].line, ["", *rows[0].cells]), *rows[1:]]  # R leaves out the corner
    sheet.common_width([*rows[1:], rows[0]])
    headed, labelled = _name_margins(rows, width, devices)
    top, body = rows[0], rows[headed:]
    whole("the number of devices", len(body), 1, MAX_DEVICES)
    if len(body) != width - labelled:
        cause = f"is not square: {len(body)} rows of {width - labelled} gains"
        raise InputError(cause + (_one_axis_only(top, body) or IF_A_LIST))
    senders = receivers = None
    if headed:
        names = [(top.place(c), top.cells[c]) for c in range(labelled, width)]
        senders = receivers = sheet.distinct_names(names)
    if labelled:
        senders = sheet.distinct_names([(row.place(0), row.cells[0]) for row in body])
        receivers = receivers or senders
    row_keys, column_keys = (
        [*map(name_key, k)] if k else range(len(body)) for k in (senders, receivers)
    )
    cells = [  # the diagonal may hold anything
        "" if key == other else row.cells[column]
        for key, row in zip(row_keys, body, strict=True)
        for column, other in enumerate(column_keys, start=labelled)
    ]

    def place(sender: int, receiver: int) -> str:
        return body[sender].place(receiver + labelled)

    values, unit = as_values(cells, lambda entry: place(*divmod(entry, len(body))))
    return Table(
        values.reshape(len(body), -1),
        f"a matrix {'with' if senders else 'without'} names",
        senders,
        receivers,
        place,
        unit=unit,
        corner=top.cells[0] if headed and labelled else "",
    )


def _one_axis_only(top: Row, body: list[Row]) -> str:
    """What to do about the names that lack a row or a column, if most have both."""
    columns = {name_key(cell): cell for cell in top.cells[1:]}
    rows = {name_key(row.cells[0]): row.cells[0] for row in body}
    both = columns.keys() & rows.keys()
    odd = [repr(name) for key, name in (columns | rows).items() if key not in both]
    if not 0 < len(odd) < len(both) or is_value(top.cells[1]):
        return ""
    return f"; give {' and '.join(odd[:5])} both a row and a column, or delete it"
