"""Join gains, caches and wants into a problem, and say what was understood."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from clnc.errors import InputError, number, one_of, whole
from clnc.problem import LIMITS, MAX_FILES, Problem
from clnc.setting import random_caches
from clnc_lab.files import blaming
from clnc_lab.importing.cells import as_text, name_key, tidy
from clnc_lab.importing.gains import REPEATS
from clnc_lab.importing.recipe import Recipe
from clnc_lab.importing.sheet import positions
from clnc_lab.importing.sources import is_path, read_gains, read_marks
from clnc_lab.importing.tables import Table
from clnc_lab.text import printable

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
    wants: Any = None,
    linear: bool = False,
    loss: bool = False,
    transpose: bool = False,
    columns: str | Sequence[str | int] | None = None,
    where: str | Sequence[str] | Mapping[Any, Any] | None = None,
    missing: float | str | Sequence[float | str] = (),
    repeats: str | None = None,
    trust_values: bool = False,
    trace: bool | float = False,
    time: str | int | None = None,
    told_lag: int = 0,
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
    """Build a problem from measured gains; docs/formats.md lists the forms accepted.

    Args:
        gains: a path, a matrix with row = sender, a data frame that is a matrix or a list of links,
            or a networkx graph whose edges have `gain_db` (`gain` if linear).
        caches: a path, a 0/1 matrix of devices by files, or a data frame.
        cached_share, files, seed: without `caches`, each device draws that share of so many files.
        file_bits, bandwidth_hz, max_power_dbm, noise_dbm, min_rate_bps: as in `Problem`.
        wants: a table like the caches, of the files that each device must end with; by default all.
        linear: the gains are power ratios, not dB.
        loss: the values are path losses.
        transpose: a matrix's rows are the receivers; a list's links are reversed.
        columns: of a list's sender, receiver and value, by name or by number from 1. A fourth is
            the transmit power in dBm, or "none".
        where: keeps only some rows of a list, as in "hops=0" or {"hops": 0, "channel": [11, 12]}.
        missing: the numbers or texts that stand for no value.
        repeats: joins the gains of a link that has many rows: mean, median, min, max or last.
        trust_values: accept a result that makes no physical sense.
        trace: read a timed log as a trace. True makes a frame of each time, and a number makes
            frames of that length. A stack of matrices is a trace unless `repeats` joins it.
        time: a timed log's column of times, by name or by number from 1.
        told_lag: tell the schemes the trace's frame from this many slots before.
        encoding: of the text files, if it is not UTF-8, UTF-16 or Windows-1252.
        report: called with the text of what was understood; None for silence.

    Returns:
        The problem, ready for `solve`.
    """
    numbers = (file_bits, bandwidth_hz, max_power_dbm, noise_dbm, min_rate_bps)
    given = dict(zip(DEFAULTS, numbers, strict=True))
    radio: dict[str, Any] = {
        name: DEFAULTS[name] if value is None else number(name, value, *LIMITS[name])
        for name, value in given.items()
    }
    if (caches is None) == (cached_share is None) or (caches is not None and files is not None):
        raise InputError("give either caches, or a cached share and optionally a number of files")
    budget_db = round(radio["max_power_dbm"] - radio["noise_dbm"], 9)
    notes: list[str] = []
    recipe = Recipe(
        columns=_column_names(columns),
        where=() if where is None else _conditions(where),
        missing=tuple(tidy(str(each)) for each in np.ravel(np.array(missing, dtype=object))),
        linear=linear,
        loss=loss,
        transpose=transpose,
        repeats=None if repeats is None else one_of("repeats", repeats, REPEATS),
        trust_values=trust_values,
        trace=trace or time is not None
        if isinstance(trace, bool)
        else number("trace", trace, 1e-12),
        time=None if time is None else as_text(time),
        encoding=encoding,
        budget_db=budget_db,
        notes=notes,
    )
    sources = {"gains": gains, "caches": caches, "wants": wants}
    labels = {role: os.fspath(each) if is_path(each) else role for role, each in sources.items()}
    links, tables = _read_tables(sources, labels, recipe)
    asked = tables.get("wants")
    files = asked.values.shape[1] if asked and files is None else files
    held = tables.get("caches") or _drawn_caches(len(links.values), cached_share, files, seed)
    if asked:
        _match_files(held, asked, labels["caches"], labels["wants"], notes)
    if whole("told_lag", told_lag) and links.trace is None:
        raise InputError("told_lag needs a trace")
    with blaming(f"{labels['gains']} with {labels['caches']}"):
        problem = Problem(
            has=held.values,
            wants=asked.values if asked else None,
            gain_db=links.values,
            device_names=tuple(links.rows or ()) or None,
            file_names=tuple(held.columns or ()) or None,
            trace_db=links.trace,
            known_db=np.roll(np.asarray(links.trace), told_lag, axis=0) if told_lag else None,
            **radio,
        )
    if asked and caches is not None and not problem.waiting().any():
        raise InputError(f"{labels['wants']}: has no file that a device lacks; is it the caches?")
    summary, *example = _describe_links(problem)
    lines = [
        f"{labels['gains']}: {links.layout}; {summary}",
        *example,
        f"{labels['caches']}: {held.layout}; {problem.files} files, {problem.has.mean():.0%} cached",
        *([f"{labels['wants']}: {asked.layout}; {_describe_wants(problem)}"] if asked else []),
        *(f"{k} = {radio[k]:.10g}{' (default)' if given[k] is None else ''}" for k in DEFAULTS),
        *dict.fromkeys(notes),
    ]
    if report:
        report("\n".join(map(printable, lines)))
    return problem


def _read_tables(
    sources: dict[str, Any], labels: dict[str, str], recipe: Recipe
) -> tuple[Table, dict[str, Table]]:
    """The gains, and whichever of the caches and the wants are given, with one order of devices."""
    tables, devices, files = {}, None, list[str]()
    for role in (role for role in ("caches", "wants") if sources[role] is not None):
        with blaming(labels[role]):
            tables[role] = read_marks(sources[role], role, recipe, files)
        devices, files = devices or len(tables[role].values), tables[role].columns or []
    with blaming(labels["gains"]):
        links, recipe = read_gains(sources["gains"], recipe, devices)
    for role, table in tables.items():
        _match_devices(links, table, labels["gains"], labels[role], recipe.notes)
        links.rows, links.ordered = links.rows or table.rows, True
    return links, tables


def _column_names(columns: Any) -> tuple[str, ...]:
    names = columns.split(",") if isinstance(columns, str) else [] if columns is None else columns
    if columns is not None and (not isinstance(names, Sequence) or len(names) not in (3, 4)):
        raise InputError(
            "columns must name the sender, the receiver, the value and perhaps the transmit power, "
            f"not {columns!r}"
        )
    return tuple(map(as_text, names))


def _conditions(where: Any) -> tuple[tuple[str, str], ...]:
    """Pairs of a column and a value, from texts like "hops=0" or a mapping like {"hops": 0}."""
    if isinstance(where, Mapping):
        values = {name: np.ravel(np.array(each, dtype=object)) for name, each in where.items()}
        if empty := [name for name in where if not values[name].size]:
            raise InputError(f"where has no value for {empty[0]!r}")
        return tuple((as_text(name), tidy(as_text(x))) for name in where for x in values[name])
    texts = where if isinstance(where, Sequence) and not isinstance(where, str) else [where]
    for text in texts:
        if not isinstance(text, str) or "=" not in text:
            raise InputError(f"where needs COLUMN=VALUE, as in hops=0, and not {text!r}")
    return tuple((name, tidy(value)) for name, _, value in (x.partition("=") for x in texts))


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
            held.values = held.values[positions(links.rows, held.rows, gains, caches)]
        else:
            order = positions(held.rows, links.rows, caches, gains)
            links.values, links.rows = links.values[np.ix_(order, order)], held.rows
            links.trace = None if links.trace is None else links.trace[:, order[:, None], order]
    elif len(links.values) != len(held.values):
        raise InputError(
            f"{gains} has {len(links.values)} devices, but {caches} has {len(held.values)} rows"
        )
    elif not links.ordered:
        raise InputError(f"{caches}: needs device names, because {gains} gives devices no order")
    elif links.rows or held.rows:
        notes.append("note: devices are matched by order, as only one table names them")


def _match_files(held: Table, asked: Table, caches: str, wants: str, notes: list[str]) -> None:
    """Put the files of the wants in the order of the caches."""
    counts = held.values.shape[1], asked.values.shape[1]
    if held.columns and asked.columns:
        asked.values = asked.values[:, positions(held.columns, asked.columns, caches, wants)]
    elif counts[0] != counts[1]:
        raise InputError(f"{caches} has {counts[0]} files, but {wants} has {counts[1]} columns")
    elif held.columns or asked.columns:
        held.columns = held.columns or asked.columns
        notes.append("note: files are matched by order, as only one table names them")


def _describe_wants(problem: Problem) -> str:
    done = np.count_nonzero(~problem.waiting())
    return f"{problem.wanted().sum()} wanted and not cached; devices that only help: {done}"


def _describe_links(problem: Problem) -> list[str]:
    linked = np.isfinite(problem.gain_db)
    text = f"{problem.devices} devices, {linked.sum()} links ({(linked & ~linked.T).sum()} one-way)"
    gains_db = problem.gain_db[linked]
    if not linked.any():
        return [text]
    sender, receiver = map(problem.device_name, np.argwhere(linked)[0].tolist())
    example = f"for example, the gain from {sender} to {receiver} is {gains_db[0]:.4g} dB"
    return [f"{text} from {gains_db.min():.4g} to {gains_db.max():.4g} dB", f"  {example}"]
