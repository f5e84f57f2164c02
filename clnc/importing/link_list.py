"""One link or one packet a row: in a sheet, a data frame or an array."""

import re
from array import array
from collections.abc import Callable, Sequence
from itertools import chain
from operator import itemgetter
from sys import intern

import numpy as np
import pandas as pd

from clnc.errors import InputError
from clnc.importing import headings, list_layout, missing, row_filter, sheet
from clnc.importing.cells import (
    clean,
    counts_up,
    is_value,
    name_key,
)
from clnc.importing.headings import Columns
from clnc.importing.log import Log
from clnc.importing.readings import Readings, Request
from clnc.importing.sheet import Row, Sheet

_INDEX = re.compile(r"|#|index|row|no\.?|unnamed: 0", re.I)


def from_sheet(source: Sheet, request: Request) -> Readings | None:
    """The sheet's links, or None if it holds a matrix."""
    rows = [row for row in source.head if any(row.cells)]
    tagged = [
        row for row in rows if row.cells[0].lower() in ("gain", "noise") and len(row.cells) > 3
    ]
    if tagged and len(tagged) >= 0.75 * len(rows) and is_value(tagged[0].cells[3]):  # TOSSIM
        request.notes.append("note: the noise lines are not used; give noise_dbm for all devices")
        body = rows[rows.index(tagged[0]) :]
        return _read(source, request, body, ["", "source", "destination", "gain"], tagged=True)
    if not rows:
        return None
    header, body = list_layout.header_and_body(source, rows, bool(request.columns))
    if not request.columns and not list_layout.lists_links(header, body):
        return None
    if not body:
        raise InputError("lists no links")
    return _read(source, request, body, header)


def from_frame(frame: pd.DataFrame, request: Request) -> Readings | None:
    """The frame's links, or None if it holds a matrix."""
    if isinstance(frame.index, pd.MultiIndex):
        frame = frame.reset_index(allow_duplicates=True)
    header = [name if isinstance(name, str) else "" for name in frame.columns]
    if not request.columns:
        same_names = set(map(name_key, map(str, frame.index))) >= set(map(name_key, header))
        text = frame.shape[1] == 3 and not all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
        named = all(headings.ends(header)) or (frame.shape[0] != frame.shape[1] and any(header))
        if same_names or not (named or (text and frame.shape[0] != 3)):
            return None
    if frame.empty:
        raise InputError("lists no links")

    def collect(picks: list[int]) -> Log:
        cells = {n: frame.iloc[:, n].to_numpy() for n in picks}
        return Log(header, cells, np.arange(len(frame)) + 1, "row", request.blanks)

    return _readings(header, range(len(header)), request, collect)


def _columns(header: list[str], used: Sequence[int], request: Request) -> Columns:
    names = request.columns
    columns = headings.chosen(header, names) if names else headings.choose(header, used)
    if request.trace:
        columns = headings.with_time(header, columns, request.time)
    return columns


def _read(
    source: Sheet, request: Request, body: list[Row], header: list[str], tagged: bool = False
) -> Readings:
    repeated = header
    body = [row for row in body if row.cells != header]
    width = sheet.common_width(body) if body and not tagged else len(header)
    numbered = counts_up([row.cells[0] for row in body]) and len(body) > 2
    if header and len(header) == width - 1 and numbered:
        header = ["", *header]  # R leaves out the index's heading
    unnamed = [cell for row in body for cell in row.cells[len(header) :] if cell]
    if header and not request.columns and (any(header[width:]) or any(map(is_value, unnamed))):
        count = len([cell for cell in header if cell])
        raise InputError(f"has {count} headings over rows of {width} cells; give {headings.OPTION}")
    header = [*header, *[""] * width][:width]
    used = [n for n in range(width) if header[n] or any(any(row.cells[n : n + 1]) for row in body)]
    indexed = len(used) > 3 and numbered and any(header) and bool(_INDEX.fullmatch(header[0]))

    def collect(picks: list[int]) -> Log:
        """Go through all the rows, and keep just the cells that count."""
        pick, lines, kept = itemgetter(*picks), array("i"), list[str]()
        for line, cells in chain(((row.line, row.cells) for row in body), source.rest):
            if len(cells) != width or tagged or cells[0][:1] in "#% " or cells == repeated:
                cells = [clean(cell, source.blanks) for cell in cells]
                if not any(cells) or sheet.is_comment(cells) or cells == repeated:
                    continue
                if tagged and cells[0].lower() == "noise":
                    continue
                if len(cells) < width or any(cells[width:]):
                    raise InputError(f"line {line}: has {len(cells)} cells, and others {width}")
            lines.append(line)
            kept.extend(map(intern, pick(cells)))  # a log has few different cells
        if not lines:
            raise InputError("lists no links")
        table = dict(
            zip(picks, np.array(kept, dtype=object).reshape(len(lines), -1).T, strict=True)
        )
        return Log(header, table, np.asarray(lines), "line", source.blanks)

    return _readings(header, used, request, collect, indexed)


def _readings(
    header: list[str],
    filled: Sequence[int],
    request: Request,
    collect: Callable[[list[int]], Log],
    indexed: bool = False,
) -> Readings:
    """`filled` are the columns that hold anything, and the first only counts rows if `indexed`."""
    columns = _columns(header, filled[indexed:], request)
    spellings = [headings.spelling(header, n) for n in columns[:3]]
    if request.transpose:
        columns = columns._replace(sender=columns.receiver, receiver=columns.sender)
    conditions: dict[int, list[str]] = {}
    for name, value in request.where:
        conditions.setdefault(headings.place_of(header, name), []).append(value)
    spare = [n for n in filled if n not in (*columns, *conditions)]
    suspects = [n for n in spare if row_filter.may_disqualify(header[n])]
    thirds = [n for n in spare if headings.names_a_device(header[n]) and not request.columns]
    log = collect([n for n in {*columns, *conditions, *suspects, *thirds} if n is not None])
    doubts = row_filter.keep(log, conditions, suspects, request)
    if unused := [headings.called(header, n) for n in spare if n not in conditions]:
        request.notes.append(f"note: these columns are not used: {', '.join(unused)}")
    missing.drop_rows(log, columns[:2], request)
    if columns.time is not None:
        missing.drop_rows(log, [columns.time], request)
    sent_dbm = None
    if columns.power is not None:
        marked = missing.rows(log, [columns.power], request)
        sent_dbm = np.where(marked, np.nan, log.numbers(columns.power)[0].real)
    devices, names, numbered = log.devices(columns[:2])
    for third in (third for third in thirds if _is_a_third_device(log, third, devices, names)):
        option = headings.columns_option(
            [spellings[0], headings.spelling(header, third), spellings[2]]
        )
        doubts.append(
            f"{header[third]!r} may be the device that heard a packet, and "
            f"{spellings[1]!r} only where it was going; if so, give {option}, and if not, name "
            f"{spellings[1]!r} there"
        )
    values, unit = log.numbers(columns.value)
    return Readings(
        len(names),
        names,
        devices[:, 0],
        devices[:, 1],
        values,
        f"a list of links, {headings.describe(header, columns)}",
        lambda row: log.place(row, columns.value),
        heading=header[columns.value],
        unit=unit,
        ordered=numbered,
        sent_dbm=sent_dbm,
        times=None if columns.time is None else log.times(columns.time),
        columns=spellings,
        doubts=doubts,
    )


def _is_a_third_device(log: Log, column: int, devices: np.ndarray, names: list[str]) -> bool:
    """Whether a column ever names one of the devices that is at neither end of its row's link."""
    index = {name_key(name): device for device, name in enumerate(names)}
    codes, texts = log.distinct(column)
    named = np.array([index.get(name_key(text), -1) for text in texts])[codes]
    return bool(((named >= 0) & (named[:, None] != devices).all(axis=1)).any())
