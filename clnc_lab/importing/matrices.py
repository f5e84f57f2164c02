"""Tables that are not text: arrays, data frames and graphs, and the choice among several."""

import math
from typing import Any

import numpy as np
import scipy.sparse

from clnc.errors import InputError, number, whole
from clnc.problem import MAX_DEVICES
from clnc_lab.importing import headings, sheet
from clnc_lab.importing.cells import as_flags, as_values, has_number, name_key
from clnc_lab.importing.recipe import Recipe
from clnc_lab.importing.sheet import MAX_CELLS, Row, Sheet, distinct_names, positions
from clnc_lab.importing.tables import Readings, Table


def gains(source: Any, recipe: Recipe, devices: int | None) -> Table:
    if isinstance(source, Sheet):
        return _from_sheet(source, recipe, devices)
    if hasattr(source, "edges") and not hasattr(source, "columns"):
        return _from_graph(source, "gain" if recipe.linear else "gain_db")
    return _from_array(source, may_stack=True)


def marks(source: Any, recipe: Recipe) -> Table:
    """A blank means "no" only in a table of ticks, which has no 0 or FALSE."""
    table = _from_sheet(source, recipe, 0) if isinstance(source, Sheet) else _from_array(source)
    if not (table.values == 0).any():
        table.values[np.isnan(table.values)] = 0
    for device, file in np.argwhere((table.values != 0) & (table.values != 1)):
        shown = "a blank" if np.isnan(value := table.values[device, file]) else f"{value:g}"
        raise InputError(f"{table.place(device, file)}: {shown} is not 0 or 1")
    table.values = table.values.real
    return table


def _from_array(source: Any, may_stack: bool = False) -> Table:
    """A matrix, perhaps with extra axes of length one, or a data frame with its labels as names.

    If it `may_stack`, it can also be a stack of square matrices; the frames then come first.
    """
    if scipy.sparse.issparse(source):
        _check_shape(source.shape)
        source = np.ma.masked_equal(source.toarray(), 0)
    try:
        kind = complex if np.iscomplexobj(source) else float
        values: np.ndarray = np.ma.filled(np.ma.array(source, dtype=kind, copy=True), np.nan)
    except (TypeError, ValueError):
        raise InputError("must be a table of numbers with rows of one length") from None
    values = np.asarray(values).reshape(essential(values.shape))
    if may_stack and side(values.shape) and values.ndim == 3:
        _check_shape((side(values.shape), values.size // side(values.shape)))
        return Table(_frames_first(values), "a stack of matrices")
    _check_shape(values.shape)
    if not hasattr(source, "columns"):
        return Table(values, "an array")
    rows, columns = (
        distinct_names([(f"{kind} {index + 1}", str(name)) for index, name in enumerate(labels)])
        for kind, labels in (("row", source.index), ("column", source.columns))
    )
    axes = {"rows": source.index.name, "columns": source.columns.name}
    corner = " ".join(f"{axis} {name}" for axis, name in axes.items() if name)
    return Table(values, "a data frame", rows, columns, corner=corner)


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
    start = used[0] if names else 0
    spans = [
        range(used[0], used[-1] + 1),
        range(start, used[-1] + 1),
        range(start, len(body[0].cells)),
    ]
    across = [[n for n in span if n + 1 not in gone] for span in ([used] if top else spans)]
    down = [body] if names else [body, under]
    squares = [(x, y) for x in down for y in across if len(x) == len(y) and devices != 0]
    body, columns = max(
        squares, key=lambda each: (len(each[0]) == devices, len(each[0])), default=(body, across[0])
    )
    return [row.select(names + columns) for row in top + body]


def _from_sheet(source: Sheet, recipe: Recipe, devices: int | None) -> Table:
    """Gains, or with 0 for `devices` the marks of caches or wants."""
    rows = cut(source, recipe, devices)
    body, first, width = rows[bool(recipe.header) :], bool(recipe.names), sheet.common_width(rows)
    whole("the number of devices", len(body), 1, MAX_DEVICES)
    if devices != 0 and len(body) != width - first:
        extra = "lines" if len(body) > width - first else "columns"
        raise _not_square(
            len(body),
            width - first,
            f"; skip what is no device with --skip-{extra}" * bool(recipe.header),
        )
    across = [(rows[0].place(n), rows[0].cells[n]) for n in range(first, width)]
    columns = distinct_names(across) if recipe.header else None
    names = distinct_names([(row.place(0), row.cells[0]) for row in body]) if first else None

    def place(row: int, column: int) -> str:
        return body[row].place(column + first)

    cells = np.array([row.cells[first:] for row in body], dtype=object)
    if devices != 0:
        names, columns = names or columns, columns or names
        keys = [[*map(name_key, each)] if each else range(len(body)) for each in (names, columns)]
        cells[np.equal.outer(*keys)] = ""  # the diagonal may hold anything
    read = as_values if devices != 0 else as_flags
    values, unit = read(cells.ravel().tolist(), lambda entry: place(*divmod(entry, cells.shape[1])))
    skipped = [row for row in source.rows() if row.line in recipe.skip_lines]
    titles = [row for row in source.rows() if row.line < recipe.header]
    texts = [row for row in skipped if not any(map(has_number, row.cells))]
    return Table(
        values.reshape(cells.shape),
        f"a matrix {'with' if names else 'without'} names",
        names,
        columns,
        place,
        unit=max([unit, *(each for row in skipped for each in sheet.units(row)[1:])]),
        corner=rows[0].cells[0] if recipe.header and first else "",
        remarks=[" ".join(row.cells) for row in titles + source.comments + texts],
    )


def _not_square(rows: int, columns: int, advice: str = "") -> InputError:
    advice += headings.IF_A_LIST if rows > columns else ""
    return InputError(f"is not square: {rows} rows of {columns} gains{advice}")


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
    *stacked, count, columns = table.values.shape
    frames = stacked[0] if stacked else 1
    if recipe.where:
        raise InputError("is no list of links, so it has no rows for --where (where=) to choose")
    if recipe.trace and not stacked:
        raise InputError("is one matrix; a trace needs a stack of matrices, or a log with times")
    if count != columns:
        raise _not_square(count, columns)
    across = np.arange(count)
    if table.rows and table.columns:
        across = np.argsort(positions(table.rows, table.columns, "the rows", "the columns"))
    ends = [np.tile(np.repeat(np.arange(count), count), frames), np.tile(across, count * frames)]
    senders, receivers = ends[::-1] if recipe.transpose else ends
    said = [text for text in (table.corner, *table.remarks) if headings.is_loss(text)]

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
        heading=said[0] if said else table.corner,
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
        raise InputError(
            "is a cube, so the frames may come first or last; put NaN on each diagonal"
        )
    return readings[0]


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise InputError(f"must be a matrix, and has shape {shape}")
    if shape[0] > MAX_DEVICES:
        raise InputError(
            f"has {shape[0]} rows, and the limit is {MAX_DEVICES} devices{headings.IF_A_LIST}"
        )
    whole("the number of entries", math.prod(shape), 1, MAX_CELLS)
