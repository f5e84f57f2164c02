"""Join gains and caches into a problem, and say what was understood."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from clnc.errors import InputError, number, whole
from clnc.files import blaming
from clnc.importing import cache_sheet, gain_sheet, sheet, tables
from clnc.importing.cells import name_key
from clnc.importing.tables import Table
from clnc.problem import LIMITS, MAX_FILES, Problem
from clnc.setting import random_caches

# Assumed: a low-power radio such as IEEE 802.15.4, on which many testbeds run.
DEFAULTS = {
    "file_bits": 1e6,
    "bandwidth_hz": 2e6,
    "max_power_dbm": 0.0,
    "noise_dbm": -100.0,
    "min_rate_bps": 0.5e6,
}
DEFAULT_FILES = 20


def import_problem(
    gains: Any,
    caches: Any = None,
    *,
    linear: bool = False,
    cached_share: float | None = None,
    files: int | None = None,
    seed: int = 0,
    file_bits: float | None = None,
    bandwidth_hz: float | None = None,
    max_power_dbm: float | None = None,
    noise_dbm: float | None = None,
    min_rate_bps: float | None = None,
    encoding: str | None = None,
    report: Callable[[str], object] | None = print,
) -> Problem:
    """Build a static problem from measured gains; docs/formats.md lists the forms accepted.

    Args:
        gains: a path (.csv, .mat, .npy), a matrix with row = sender, a data frame, or a networkx
            graph whose edges have `gain_db` (`gain` if linear).
        caches: a path, a 0/1 matrix of devices by files, or a data frame. Without it, each device
            caches a `cached_share` of `files` files, drawn from `seed`.
        linear: the gains are power ratios, not dB.
        encoding: of the text files, if it is not UTF-8, UTF-16 or Windows-1252.
        report: called with the text of what was understood; None for silence.
    """
    given = dict(
        zip(
            DEFAULTS, (file_bits, bandwidth_hz, max_power_dbm, noise_dbm, min_rate_bps), strict=True
        )
    )
    radio: dict[str, Any] = {
        name: DEFAULTS[name] if value is None else number(name, value, *LIMITS[name])
        for name, value in given.items()
    }
    if (caches is None) == (cached_share is None) or (caches is not None and files is not None):
        raise InputError("give either caches, or a cached share and optionally a number of files")
    notes: list[str] = []
    gains_label, caches_label = _label(gains, "gains"), _label(caches, "caches")
    held = None
    if caches is not None:
        with blaming(caches_label):
            held = _read_caches(caches, encoding, notes)
    with blaming(gains_label):
        links = _read_gains(gains, linear, encoding, notes, len(held.values) if held else None)
    if held is None:
        held = _drawn_caches(len(links.values), cached_share, files, seed)
    else:
        _match_devices(links, held, gains_label, caches_label, notes)
    with blaming(f"{gains_label} with {caches_label}"):
        problem = Problem(
            has=held.values,
            gain_db=links.values,
            device_names=tuple(links.rows or held.rows or ()) or None,
            file_names=tuple(held.columns or ()) or None,
            **radio,
        )
    lines = [
        f"{gains_label}: {links.layout}; {_describe_links(problem)}",
        f"{caches_label}: {held.layout}; {problem.files} files, {problem.has.mean():.0%} cached",
        *(f"{k} = {radio[k]:.10g}{' (default)' if given[k] is None else ''}" for k in DEFAULTS),
        *dict.fromkeys(notes),
    ]
    if report:
        report("\n".join(lines))
    return problem


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _label(source: Any, role: str) -> str:
    return os.fspath(source) if _is_path(source) else role


def _read_caches(source: Any, encoding: str | None, notes: list[str]) -> Table:
    if _is_path(source):
        table = tables.read_binary(source, "cache|^has|^h$")
        table = table or cache_sheet.parse(sheet.read_rows(source, encoding, notes))
    else:
        table = tables.from_array(source)
    if not (table.values == 0).any():
        table.values[np.isnan(table.values)] = 0
    for device, file in np.argwhere((table.values != 0) & (table.values != 1))[:1]:
        value = table.values[device, file]
        found = "a blank" if np.isnan(value) else f"{value:g}"
        raise InputError(f"{table.place(device, file)}: {found} is not 0 or 1")
    return table


def _read_gains(
    source: Any, linear: bool, encoding: str | None, notes: list[str], devices: int | None
) -> Table:
    if _is_path(source):
        table = tables.read_binary(source, "gain|rss|^g$")
        table = table or gain_sheet.parse(sheet.read_rows(source, encoding, notes), devices)
    elif hasattr(source, "edges"):
        table = tables.from_graph(source, "gain" if linear else "gain_db")
    else:
        table = tables.from_array(source)
    rows, columns = table.values.shape
    if rows != columns:
        raise InputError(f"is not square: {rows} rows of {columns} gains")
    order = np.arange(rows)
    if table.rows and table.columns:
        order = _positions(table.rows, table.columns, "the rows", "the columns")
    table.values[np.arange(rows), order] = np.nan
    table.values = _in_db(table, linear, notes)[:, order]
    return table


def _in_db(table: Table, linear: bool, notes: list[str]) -> np.ndarray:
    values = np.where(table.values == -np.inf, np.nan, table.values)
    for row, column in np.argwhere((values == np.inf) | (linear & (values < 0)))[:1]:
        kind = "a linear gain; is it in dB?" if linear else "a gain"
        raise InputError(f"{table.place(row, column)}: {values[row, column]:g} cannot be {kind}")
    if linear:
        if table.unit:
            raise InputError("has cells in dB, so the gains are not linear")
        return 10 * np.log10(np.where(values > 0, values, np.nan))
    known = values[~np.isnan(values)]
    if known.any() and known.min() >= 0:
        if known.max() <= 1 and not table.unit:
            raise InputError(
                "every gain is from 0 to 1, which looks linear and not in dB; "
                "if so, pass --linear (linear=True in Python)"
            )
        notes.append("warning: no gain is below 0 dB; negate path losses, or flag linear gains")
    elif (known == 0).any():
        notes.append("warning: 0 dB is a link with no loss; leave a missing link blank")
    if table.unit == "dbm":
        notes.append("note: dBm is read as a gain, which is right if it was sent at 0 dBm")
    return values


def _drawn_caches(devices: int, share: float | None, files: int | None, seed: int) -> Table:
    count = whole("files", DEFAULT_FILES if files is None else files, 1, MAX_FILES)
    shares = np.full(devices, number("cached_share", share, 0, 1))
    has = random_caches(shares, count, np.random.default_rng(whole("seed", seed)))
    return Table(has, f"drawn at random from seed {seed}")


def _match_devices(links: Table, held: Table, gains: str, caches: str, notes: list[str]) -> None:
    """Put both tables' devices in one order: that of the gains, unless they are a list."""
    if links.rows and held.rows:
        keys = [set(map(name_key, names)) for names in (held.columns or (), links.rows, held.rows)]
        if keys[0] == keys[1] != keys[2]:
            raise InputError(f"{caches}: has a column for each device; it needs a row for each")
        if links.ordered:
            held.values = held.values[_positions(links.rows, held.rows, gains, caches)]
        else:
            order = _positions(held.rows, links.rows, caches, gains)
            links.values, links.rows = links.values[np.ix_(order, order)], held.rows
    elif len(links.values) != len(held.values):
        raise InputError(
            f"{gains} has {len(links.values)} devices, but {caches} has {len(held.values)} rows"
        )
    elif not links.ordered:
        raise InputError(f"{caches}: needs device names, because {gains} gives devices no order")
    elif links.rows or held.rows:
        notes.append("note: devices are matched by order, as only one table names them")


def _positions(names: list[str], among: list[str], source: str, other: str) -> np.ndarray:
    """Where each of `names` stands in `among`; both must hold the same names."""
    for own, theirs, here, there in ((names, among, source, other), (among, names, other, source)):
        keys = set(map(name_key, theirs))
        for name in own:
            if name_key(name) not in keys:
                raise InputError(f"the name {name!r} is in {here} but not in {there}")
    place = {name_key(name): index for index, name in enumerate(among)}
    return np.array([place[name_key(name)] for name in names])


def _describe_links(problem: Problem) -> str:
    linked = np.isfinite(problem.gain_db)
    text = f"{problem.devices} devices, {linked.sum()} links ({(linked & ~linked.T).sum()} one-way)"
    gains_db = problem.gain_db[linked]
    return f"{text} from {gains_db.min():.4g} to {gains_db.max():.4g} dB" if linked.any() else text
