"""Apply a recipe to a matrix: one in a sheet, an array, a data frame or a graph."""

import math
from statistics import mode
from typing import Any

import numpy as np
import scipy.sparse

from clnc.errors import InputError, number, whole
from clnc.tables import MAX_DEVICES
from clnc_lab.importing import headings, sheet
from clnc_lab.importing.cells import as_flag, as_values, has_number, name_key
from clnc_lab.importing.recipe import Recipe
from clnc_lab.importing.sheet import MAX_CELLS, Row, Sheet, distinct_names, positions
from clnc_lab.importing.tables import Readings, Table


def gains(source: Any, recipe: Recipe, devices: int | None) -> Table:
    """The numbers as they stand. `devices` is their number, if the caches tell it."""
    if hasattr(source, "edges") and not hasattr(source, "columns"):
        return _from_graph(source, "gain" if recipe.linear else "gain_db")
    if not isinstance(source, Sheet):
        table = _from_array(source)
        _check_square(table.values.shape[-2], table.values.shape[-1], recipe)
        return table
    rows = cut(source, recipe, devices)
    count = len(rows) - bool(recipe.header)
    _check_square(count, _width(rows) - bool(recipe.names), recipe)
    table = _texts(rows, recipe)
    table.rows, table.columns = table.rows or table.columns, table.columns or table.rows
    sides = [names or map(str, range(count)) for names in (table.rows, table.columns)]
    keys = [[*map(name_key, names)] for names in sides]
    texts = np.where(np.equal.outer(*keys), "", table.values)  # the diagonal may hold anything
    values, unit = as_values(texts.ravel().tolist(), lambda n: table.place(*divmod(n, count)))
    skipped = [row for row in source.rows() if row.line in recipe.skip_lines]
    remarks = [row for row in source.rows() if row.line < recipe.header] + source.comments
    remarks += [row for row in skipped if not any(map(has_number, row.cells))]
    table.values, table.remarks = values.reshape(count, -1), [" ".join(x.cells) for x in remarks]
    table.unit = max([unit, *(each for row in skipped for each in sheet.units(row)[1:])])
    return table


def marks(source: Any, recipe: Recipe) -> Table:
    """Caches or wants. A blank means "no" only in a table of ticks, which has no 0 or FALSE."""
    if isinstance(source, Sheet):
        table = _texts(cut(source, recipe, 0), recipe)
        flags = {cell: as_flag(cell) for cell in {*table.values.flat}}
        numbers = {cell: np.inf if flag is None else flag for cell, flag in flags.items()}
        values = np.vectorize((numbers | {"": np.nan}).get, otypes="d")(table.values)
    else:
        values = (table := _from_array(source)).values
    if values.ndim > 2:
        raise InputError(f"must be a matrix, and has shape {values.shape}")
    values = values if (values == 0).any() else np.nan_to_num(values)
    for device, file in np.argwhere((values != 0) & (values != 1)):
        cell = "a blank" if np.isnan(values[device, file]) else f"'{table.values[device, file]}'"
        raise InputError(f"{table.place(device, file)}: {cell} is not 0 or 1")
    table.values = values.real
    return table


def cut(source: Sheet, recipe: Recipe, devices: int | None) -> list[Row]:
    """A sheet's header, if it has one, and its rows; without what is skipped, and names first.

    Empty rows and columns go too. But along an axis with no names they may be devices with no links
    that way, so they stay if that makes a square, at best of so many `devices`. 0 asks for no square.
    """
    top = [Row(recipe.header, source.header(recipe.header))] if recipe.header else []
    under = [x for x in source.rows() if x.line > recipe.header and x.line not in recipe.skip_lines]
    body = [row for row in under if any(row.cells)]
    top = sheet.with_corner(top + body)[:1] if top and recipe.names else top
    names, gone = [recipe.names - 1] * bool(recipe.names), {recipe.names, *recipe.skip_columns}
    used = [n for n in sheet.filled(top + body) if n + 1 not in recipe.skip_columns]
    if not body or not used:
        raise InputError("holds no table of values")
    start, end = used[0] if names else 0, used[-1] + 1
    spans = [range(used[0], end), range(start, end), range(start, len(body[0].cells))]
    across = [[n for n in span if n + 1 not in gone] for span in ([used] if top else spans)]
    down = [body] if names else [body, under]
    squares = {len(x): (x, y) for x in down for y in reversed(across) if len(x) == len(y)}
    if squares and devices != 0:
        body, across[0] = squares[devices if devices in squares else max(squares)]
    return [row.select(names + across[0]) for row in top + body]


def _width(rows: list[Row]) -> int:
    width = mode(len(row.cells) for row in rows)
    for row in (row for row in rows if len(row.cells) < width or any(row.cells[width:])):
        raise InputError(f"line {row.line}: has {len(row.cells)} cells, and others {width}")
    return width


def _check_square(count: int, width: int, recipe: Recipe) -> None:
    if count != width:
        advice = f"; skip what is no device with --skip-{'lines' if count > width else 'columns'}"
        advice = advice * bool(recipe.header) + headings.IF_A_LIST * (count > width)
        raise InputError(f"is not square: {count} rows of {width} gains{advice}")


def _texts(rows: list[Row], recipe: Recipe) -> Table:
    width, first = _width(rows), bool(recipe.names)
    body = rows[bool(recipe.header) :]
    whole("the number of devices", len(body), 1, MAX_DEVICES)
    top = [(rows[0].place(n), rows[0].cells[n]) for n in range(first, width)]
    return Table(
        np.array([row.cells[first:width] for row in body], dtype=object),
        f"a matrix {'with' if first or recipe.header else 'without'} names",
        distinct_names([(row.place(0), row.cells[0]) for row in body]) if first else None,
        distinct_names(top) if recipe.header else None,
        lambda row, column: body[row].place(column + first),
        corner=rows[0].cells[0] if recipe.header and first else "",
    )


def _from_array(source: Any) -> Table:
    """A matrix or a stack of them, perhaps with extra axes of length one; or a data frame."""
    if scipy.sparse.issparse(source):
        _check_size(source.shape)
        source = np.ma.masked_equal(source.toarray(), 0)
    try:
        kind = complex if np.iscomplexobj(source) else float
        values: np.ndarray = np.ma.filled(np.ma.array(source, dtype=kind, copy=True), np.nan)
    except (TypeError, ValueError):
        raise InputError("must be a table of numbers with rows of one length") from None
    values = np.asarray(values).reshape(essential(values.shape))
    if values.ndim != 2 and not side(values.shape):
        raise InputError(f"must be a matrix, and has shape {values.shape}")
    _check_size((values := _frames_first(values) if values.ndim > 2 else values).shape)
    if not hasattr(source, "columns"):
        return Table(values, "a stack of matrices" if values.ndim > 2 else "an array")
    rows, columns = (
        distinct_names([(f"{kind} {index + 1}", str(name)) for index, name in enumerate(labels)])
        for kind, labels in (("row", source.index), ("column", source.columns))
    )
    axes = {"rows": source.index.name, "columns": source.columns.name}
    corner = " ".join(f"{axis} {name}" for axis, name in axes.items() if name)
    return Table(values, "a data frame", rows, columns, corner=corner)


def _from_graph(graph: Any, attribute: str) -> Table:
    """A networkx graph; an undirected edge is a link both ways."""
    if graph.is_multigraph():
        raise InputError("is a multigraph; give each link one edge")
    size = whole("the number of devices", len(graph), 1, MAX_DEVICES)
    index = {node: place for place, node in enumerate(graph)}
    values = np.full((size, size), np.nan)
    for sender, receiver, value in graph.to_directed(as_view=True).edges(data=attribute):
        name = f"{attribute} of the edge from {sender!r} to {receiver!r}"
        no_link = isinstance(value, float) and not value > -math.inf
        values[index[sender], index[receiver]] = math.nan if no_link else number(name, value)
    names = distinct_names([(f"node {place + 1}", str(node)) for node, place in index.items()])
    return Table(values, "a graph", names, names)


def readings_of(table: Table, recipe: Recipe) -> Readings:
    """Each entry of a matrix of gains, or of a stack of them, with its link."""
    *stacked, count, _ = table.values.shape
    frames = stacked[0] if stacked else 1
    if recipe.where:
        raise InputError("is no list of links, so it has no rows for --where (where=) to choose")
    across = np.arange(count)
    if table.rows and table.columns:
        across = np.argsort(positions(table.rows, table.columns, "the rows", "the columns"))
    ends = [np.tile(np.repeat(np.arange(count), count), frames), np.tile(across, count * frames)]
    senders, receivers = ends[::-1] if recipe.transpose else ends
    texts = (table.corner, *table.remarks)
    said = [*filter(headings.is_loss, texts), *filter(headings.names_a_unit, texts), table.corner]

    def place(entry: int) -> str:
        frame, row, column = map(int, np.unravel_index(entry, (frames, count, count)))
        return f"frame {frame + 1}, " * bool(stacked) + table.place(row, column)

    as_trace = stacked and (recipe.trace or not recipe.repeats)
    return Readings(
        count,
        table.rows,
        senders,
        receivers,
        table.values.ravel(),
        f"{table.layout}, row = {'receiver' if recipe.transpose else 'sender'}",
        place,
        heading=said[0],
        unit=table.unit,
        times=np.repeat(np.arange(frames), count**2) if as_trace else None,
    )


def essential(shape: tuple[int, ...]) -> tuple[int, ...]:
    """The shape without its axes of length one, if it has more than a matrix's two."""
    return tuple(size for size in shape if size != 1) if len(shape) > 2 else shape


def side(shape: tuple[int, ...]) -> int:
    """The N of a square matrix or of a stack of them, and else 0."""
    return shape[1] if len(shape) in (2, 3) and shape[1] in (shape[0], *shape[2:]) else 0


def _frames_first(stack: np.ndarray) -> np.ndarray:
    """NumPy users put the frames first, and MATLAB users last. In a cube, the diagonal tells."""
    both = (stack, np.moveaxis(stack, 2, 0))
    readings = [each for each in both if each.shape[1] == each.shape[2]]
    if len(readings) == 2:
        blank = [np.nan_to_num(each.diagonal(axis1=1, axis2=2), neginf=0) for each in readings]
        readings = [each for each, own in zip(readings, blank, strict=True) if not own.any()]
    if len(readings) != 1:
        raise InputError("is a cube, whose frames may come first or last; put NaN on each diagonal")
    return readings[0]


def _check_size(shape: tuple[int, ...]) -> None:
    if shape[-2] > MAX_DEVICES:
        raise InputError(f"has rows for more than {MAX_DEVICES} devices{headings.IF_A_LIST}")
    whole("the number of entries", math.prod(shape), 1, MAX_CELLS)
