"""Join gains, caches and wants into a problem, and say what was understood."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from clnc.errors import InputError, number, whole
from clnc.problem import LIMITS, Problem
from clnc.setting import random_caches
from clnc.tables import MAX_FILES
from clnc_lab.files import blaming
from clnc_lab.importing import network
from clnc_lab.importing.cells import name_key
from clnc_lab.importing.recipe import Recipe, command, from_options
from clnc_lab.importing.sheet import positions
from clnc_lab.importing.sources import is_path, label, read_gains, read_marks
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
    header: int = 0,
    names: int = 0,
    skip_lines: Sequence[int] = (),
    skip_columns: Sequence[int] = (),
    linear: bool = False,
    loss: bool = False,
    transpose: bool = False,
    mirror: bool = False,
    columns: str | Sequence[str | int] | None = None,
    where: str | Sequence[str] | Mapping[Any, Any] | None = None,
    missing: float | str | Sequence[float | str] = (),
    repeats: str | None = None,
    trust_values: bool = False,
    as_given: bool = False,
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
        header, names: a sheet's line of headings, and a matrix's column of names, from 1.
        skip_lines, skip_columns: those of a sheet that hold no gains, from 1.
        linear: the gains are power ratios, not dB.
        loss: the values are path losses.
        transpose: a matrix's rows are the receivers; a list's links are reversed.
        mirror: a link that has no reverse holds both ways.
        columns: of a list's sender, receiver and value, by name or by number from 1. A fourth is
            the transmit power in dBm, one power for all rows such as "-17dBm", or "none".
        where: keeps only some rows of a list, as in "hops=0" or {"hops": 0, "channel": [11, 12]}.
        missing: the numbers or texts that stand for no value.
        repeats: joins the gains of a link that has many rows: mean, median, min, max or last.
        trust_values: accept a result that makes no physical sense.
        as_given: guess nothing about the gains, so that an option left out means none.
        trace: read a timed log as a trace. True makes a frame of each time, and a number makes
            frames of that length. A stack of matrices is a trace unless `repeats` joins it.
        time: a timed log's column of times, by name or by number from 1.
        told_lag: tell the schemes the trace's frame from this many slots before.
        encoding: of the text files, if it is not UTF-8, UTF-16 or Windows-1252.
        report: called with the text of what was understood; None for silence.

    Returns:
        The problem, ready for `solve`.
    """
    options = dict(locals())
    radio: dict[str, Any] = {
        name: default if options[name] is None else number(name, options[name], *LIMITS[name])
        for name, default in DEFAULTS.items()
    }
    if (caches is None) == (cached_share is None) or (caches is not None and files is not None):
        raise InputError("give either caches, or a cached share and optionally a number of files")
    given = from_options(options, round(radio["max_power_dbm"] - radio["noise_dbm"], 9))
    tables, recipe = _read_tables(options, given)
    links, asked = tables["gains"], tables.get("wants")
    files = asked.values.shape[1] if asked and files is None else files
    held = tables.get("caches") or _drawn_caches(len(links.values), cached_share, files, seed)
    if asked:
        asked.values = asked.values[:, _order(held, asked, 1, recipe.notes)]
        held.columns = held.columns or asked.columns
    if whole("told_lag", told_lag) and links.trace is None:
        raise InputError("told_lag needs a trace")
    lines = [
        *_describe(links, held, asked),
        *(f"{k} = {radio[k]:.10g}{' (default)' * (options[k] is None)}" for k in DEFAULTS),
        *sorted(dict.fromkeys(recipe.notes), key=lambda note: note.startswith("warning")),
        "recipe, which reads the same with no guess:",
        f"  {_command(options, recipe, tables)}",
    ]
    if report:
        report("\n".join(map(printable, lines)))
    network.refuse_if_cut_off(links, held, asked, is_drawn=caches is None)
    with blaming(f"{links.label} with {held.label}"):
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
        raise InputError(f"{asked.label}: has no file that a device lacks; is it the caches?")
    return problem


def _read_tables(sources: Mapping[str, Any], given: Recipe) -> tuple[dict[str, Table], Recipe]:
    """The gains, and whichever of the caches and the wants are given, with one order of devices."""
    tables, devices, files = dict[str, Table](), None, list[str]()
    for role in (role for role in ("caches", "wants") if sources[role] is not None):
        with blaming(label(sources[role], role)):
            tables[role] = read_marks(sources[role], role, given, files)
        devices, files = devices or len(tables[role].values), tables[role].columns or []
    with blaming(label(sources["gains"], "gains")):
        links, recipe = read_gains(sources["gains"], given, devices)
    for table in tables.values():
        _match_devices(links, table, recipe.notes)
        links.rows, links.ordered = links.rows or table.rows, True
    return {"gains": links, **tables}, recipe


def _drawn_caches(devices: int, share: float | None, files: int | None, seed: int) -> Table:
    count = whole("files", DEFAULT_FILES if files is None else files, 1, MAX_FILES)
    shares = np.full(devices, number("cached_share", share, 0, 1))
    has = random_caches(shares, count, np.random.default_rng(whole("seed", seed)))
    return Table(has, f"drawn at random from seed {seed}", label="caches")


def _match_devices(links: Table, held: Table, notes: list[str]) -> None:
    """Put both tables' devices in one order: that of the gains, unless they are a list."""
    keys = [{*map(name_key, names or ())} for names in (held.columns, links.rows, held.rows)]
    if all(keys) and keys[0] == keys[1] != keys[2]:
        raise InputError(f"{held.label}: has a column for each device; it needs a row for each")
    if links.ordered:
        held.values = held.values[_order(links, held, 0, notes)]
        return
    order = _order(held, links, 0, notes)
    if not held.rows:
        raise InputError(f"{held.label}: needs device names, as {links.label} gives them no order")
    links.values, links.rows = links.values[np.ix_(order, order)], held.rows
    links.trace = None if links.trace is None else links.trace[:, order[:, None], order]


def _order(first: Table, second: Table, axis: int, notes: list[str]) -> np.ndarray:
    """Where the first table's devices, or along axis 1 its files, stand in the second."""
    names, others = (table.columns if axis else table.rows for table in (first, second))
    count, size = first.values.shape[axis], second.values.shape[axis]
    kind, lines = ("files", "columns") if axis else ("devices", "rows")
    if names and others:
        return positions(names, others, first.label, second.label)
    if count != size:
        raise InputError(f"{first.label} has {count} {kind}, but {second.label} has {size} {lines}")
    if names or others:
        notes.append(f"note: {kind} are matched by order, as only one table names them")
    return np.arange(count)


def _describe(links: Table, held: Table, asked: Table | None) -> Iterator[str]:
    linked = np.isfinite(links.values)
    counts = f"{len(linked)} devices, {linked.sum()} links ({(linked & ~linked.T).sum()} one-way)"
    yield f"{links.label}: {links.layout}; {counts}"
    if (gains_db := links.values[linked]).size:
        sender, receiver = map(links.name, np.argwhere(linked)[0])
        yield (
            f"  they run from {gains_db.min():.4g} to {gains_db.max():.4g} dB; for example, the "
            f"gain from {sender} to {receiver} is {gains_db[0]:.4g} dB"
        )
    yield f"{held.label}: {held.layout}; {held.values.shape[1]} files, {held.values.mean():.0%} cached"
    if asked:
        wanted = asked.values > held.values
        helpers = f"devices that only help: {np.count_nonzero(~wanted.any(axis=1))}"
        yield f"{asked.label}: {asked.layout}; {wanted.sum()} wanted and not cached; {helpers}"


def _command(options: Mapping[str, Any], recipe: Recipe, tables: Mapping[str, Table]) -> str:
    """The sources, and every option of the recipe or of the user that is not at its default."""
    known = {**options, **recipe.options(), "report": print}
    defaults = (import_problem.__kwdefaults__ or {}).items()
    chosen = {name: known[name] for name, x in defaults if name not in tables and known[name] != x}
    labels = {role: table.label for role, table in tables.items()}
    return command(labels | chosen, [role for role in tables if not is_path(options[role])])
