"""Find the gains, caches or wants in whatever the user gave: a file, an array, a frame or a graph."""

import os
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np
import pandas as pd

from clnc.errors import InputError
from clnc_lab.importing import (
    cache_sheet,
    gain_sheet,
    headings,
    link_list,
    listing,
    matrices,
    readers,
    unknown,
    workbook,
)
from clnc_lab.importing.gains import gain_table
from clnc_lab.importing.matrices import Table
from clnc_lab.importing.readings import Readings, Request
from clnc_lab.importing.sheet import HEAD_ROWS, Sheet, positions


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


@unknown.advising(unknown.EXPORT_CACHES)
def read_caches(source: Any, request: Request, role: str, known_files: Sequence[str]) -> Table:
    """The "caches" or the "wants": a table of 0 and 1, with a row for each device."""
    request = Request(encoding=request.encoding, notes=request.notes)  # the rest is about gains
    sheet_name = "want|request" if role == "wants" else "cache"
    if not is_path(source):
        table = matrices.from_array(source)
    elif isinstance(found := readers.read(source, sheet_name, request), Sheet):
        with workbook.blaming_formulas(found):
            table = cache_sheet.parse(found.rows(""), known_files)
        request.note_skipped(role, table.skipped)
    else:
        name = matrices.pick_caches(found, role)
        table = matrices.from_array(found[name], f"the matrix {name}".strip())
    if not (table.values == 0).any():
        table.values[np.isnan(table.values)] = 0
    if (odd := (table.values != 0) & (table.values != 1)).any():
        device, file = np.argwhere(odd)[0]
        value = table.values[device, file]
        shown = "a blank" if np.isnan(value) else f"{value:g}"
        raise InputError(f"{table.place(device, file)}: {shown} is not 0 or 1")
    table.values = table.values.real
    return table


@unknown.advising(unknown.EXPORT_GAINS)
def read_gains(source: Any, request: Request, devices: int | None) -> Table:
    """The gains in dB, with a row for each sender. `devices` is their number, if it is known."""
    name = ""
    if is_path(source):
        source = readers.read(source, "gain|rss|loss|link", request)
        if isinstance(source, dict):
            name = matrices.pick_gains(source, devices, bool(request.columns))
            source = source[name]
    if isinstance(source, Sheet):
        with workbook.blaming_formulas(source):
            readings = _from_sheet(source, request, devices)
        if source.name:
            readings.layout = f"sheet {source.name}, {readings.layout}"
    else:
        readings = _from_object(source, name, request)
    return gain_table(readings, request)


def _from_sheet(source: Sheet, request: Request, devices: int | None) -> Readings:
    with nullcontext() if request.columns else unknown.doubting(source):
        if links := link_list.from_sheet(source, request):
            return listing.read(links, request)
        table = gain_sheet.parse(source, devices)
    table.remarks.append(source.name)
    request.note_skipped("gains", table.skipped)
    return _from_matrix(table, request)


def _from_object(source: Any, name: str, request: Request) -> Readings:
    if hasattr(source, "edges") and not isinstance(source, pd.DataFrame):
        attribute = "gain" if request.linear else "gain_db"
        return _from_matrix(matrices.from_graph(source, attribute), request)
    if request.columns and not isinstance(source, pd.DataFrame):
        rows = np.array(source, dtype=object if isinstance(source, list) else None)
        if rows.ndim != 2:
            raise InputError(f"columns needs a list of links, and this has shape {rows.shape}")
        source = pd.DataFrame(rows)
    if isinstance(source, pd.DataFrame) and (links := link_list.from_frame(source, request)):
        return listing.read(links, request)
    layout = f"the matrix {name}" if name else "an array"
    table = matrices.from_array(source, layout, may_stack=True)
    table.remarks.append(name)
    return _from_matrix(table, request)


def _from_matrix(table: Table, request: Request) -> Readings:
    *stacked, count, columns = table.values.shape
    frames = stacked[0] if stacked else 1
    if request.where:
        raise InputError("is no list of links, so it has no rows for --where (where=) to choose")
    if request.trace and not stacked:
        raise InputError("is one matrix; a trace needs a stack of matrices, or a log with times")
    if count != columns:
        rows = ([f"{value:.10g}" for value in row[:HEAD_ROWS]] for row in table.values)
        with unknown.doubting(Sheet(enumerate(rows, start=1))):
            raise InputError(f"is not square: {count} rows of {columns} gains{headings.IF_A_LIST}")
    across = np.arange(count)
    if table.rows and table.columns:
        across = np.argsort(positions(table.rows, table.columns, "the rows", "the columns"))
    ends = [np.tile(np.repeat(np.arange(count), count), frames), np.tile(across, count * frames)]
    rows_receive = request.transpose or _rows_receive(table)
    senders, receivers = ends[::-1] if rows_receive else ends
    said = [text for text in (table.corner, *table.remarks) if headings.is_loss(text)]

    def place(entry: int) -> str:
        frame, row, column = map(int, np.unravel_index(entry, (frames, count, count)))
        return f"frame {frame + 1}, " * bool(stacked) + table.place(row, column)

    as_trace = stacked and (request.trace or not request.repeats)
    return Readings(
        count,
        table.rows,
        senders,
        receivers,
        table.values.ravel(),
        f"{table.layout}, row = {'receiver' if rows_receive else 'sender'}",
        place,
        heading=said[0] if said else table.corner,
        unit=table.unit,
        times=np.repeat(np.arange(frames), count**2) if as_trace else None,
    )


def _rows_receive(table: Table) -> bool:
    said = {text: headings.rows_receive(text, is_corner=False) for text in table.remarks}
    said[table.corner] = headings.rows_receive(table.corner, is_corner=True)
    if {True, False} <= set(said.values()):
        texts = " and ".join(repr(text) for text, answer in said.items() if answer is not None)
        raise InputError(
            f"{texts} disagree on whether the rows send; if they receive, give --transpose "
            "(transpose=True in Python), and if they send, delete the wrong words"
        )
    return True in said.values()
