"""Check the network as a whole. A warning names what may be wrong, and the option that mends it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clnc.arithmetic.sets import unreachable
from clnc.errors import InputError
from clnc_lab.importing.cells import missing_option, spelt
from clnc_lab.importing.recipe import Recipe
from clnc_lab.importing.tables import Readings, Table

_STRAY_TIMES = 4  # a usual device, and in a log a usual link, has so many times a stray's readings
_FAR_DB = 30  # a reading this far from its link's others, beyond their usual spread, is a slip
_SPREADS_ABOVE, _SPREADS_BELOW = 3, 6  # fades are deeper than peaks are high
_FLOOR_LINKS, _FLOOR_SHARE, _FLOOR_GAP_DB = 3, 0.1, 5
_SHOWN_NAMES = 3


def warnings(raw: Readings, level_db: np.ndarray, table: Table, recipe: Recipe) -> Iterator[str]:
    """`raw` has all the source's values, and `level_db` is NaN for those that are left out."""
    yield from _own_rows(raw, table) if recipe.columns else ()
    counts = np.bincount(raw.links[~np.isnan(level_db)], minlength=raw.devices**2)
    yield from _devices(counts.reshape(raw.devices, -1), table) if counts.any() else ()
    if counts.any() and np.isrealobj(raw.values):
        yield from _far_readings(raw, level_db - raw.sent_dbm, counts.reshape(raw.devices, -1))
        yield from _floor(raw, level_db.round(9), counts)


def refuse_if_cut_off(links: Table, held: Table, asked: Table | None, is_drawn: bool) -> None:
    """`Problem` would blame a file that cannot arrive, where it is the links that are at fault."""
    has = held.values > 0
    wanted = has.any(axis=0) & ((asked.values if asked else 1) > has)
    for device, file in np.argwhere(unreachable(np.isfinite(links.values), has) & wanted):
        holder, name = links.name(has[:, file].argmax()), links.name(device)
        lack = f"file {held.columns[file] if held.columns else file} cannot reach device {name}: "
        cause = f"{lack * (not is_drawn)}no chain of links leads from {holder!r} to {name!r}"
        odd = ", and ".join(_one_sided(links).values()) or "the devices fall into separate groups"
        raise InputError(f"{links.label}: {cause}; {odd}")


def _one_sided(table: Table) -> dict[str, str]:
    """The names of the devices that do not both send and receive, under what they do."""
    sends, receives = (np.isfinite(table.values).any(axis=axis) for axis in (1, 0))
    kinds = {"only sends": sends > receives, "only receives": receives > sends}
    kinds["has no link"] = ~sends & ~receives
    return {kind: f"{_named(table, which)} {kind}" for kind, which in kinds.items() if which.any()}


def _named(table: Table, which: np.ndarray) -> str:
    names = [repr(table.name(device)) for device in np.flatnonzero(which)]
    more = f" and {len(names) - _SHOWN_NAMES} more" * (len(names) > _SHOWN_NAMES)
    return f"{'each of ' * (len(names) > 1)}{', '.join(names[:_SHOWN_NAMES])}{more}"


def _own_rows(raw: Readings, table: Table) -> Iterator[str]:
    """A matrix that was flattened has its diagonal in such rows, but that has one value throughout."""
    own = (raw.senders == raw.receivers) & np.isfinite(raw.values) & (raw.values != 0)
    devices = np.bincount(raw.senders[own], minlength=raw.devices) > 0
    if own.any() and (devices.sum() == 1 or np.ptp(abs(raw.values[own]))):
        total = len(own) + raw.left_out.total()
        yield (
            f"{own.sum()} of {total} rows go from a device to itself, as {_named(table, devices)} "
            "does; if two devices have one name or number, give each its own"
        )


def _devices(by_link: np.ndarray, table: Table) -> Iterator[str]:
    """`by_link` counts each link's readings."""
    linked, odd = np.isfinite(table.values), _one_sided(table)
    if not (linked & linked.T).any():
        yield "no link has its reverse; if each holds both ways, give --mirror (mirror=True)"
    if {"only sends", "only receives"} <= odd.keys():
        yield f"{odd['only sends']}, and {odd['only receives']}; is one device spelt in two ways?"
    if "has no link" in odd:
        yield odd["has no link"]
    counts = by_link.sum(axis=0) + by_link.sum(axis=1)
    most = min(np.median(counts), max(np.median(by_link[by_link > 0]), _STRAY_TIMES))
    for device in np.flatnonzero((counts > 0) & (_STRAY_TIMES * counts <= most)):
        fact = f"{table.name(device)!r} is in {counts[device]} of {by_link.sum()} readings"
        yield f"{fact}; if it is a slip, mend it, or {missing_option([table.name(device)])}"


def _far_readings(raw: Readings, gain_db: np.ndarray, counts: np.ndarray) -> Iterator[str]:
    """A reading is held against the middle one of its link, or if it is alone, of the reverse."""
    middles = pd.Series(gain_db).groupby(raw.links).quantile(0.5, interpolation="lower")
    usual_db = middles.reindex(range(counts.size)).to_numpy().reshape(counts.shape)
    off_db = gain_db - np.where(counts > 1, usual_db, usual_db.T)[raw.senders, raw.receivers]
    spread_db = pd.Series(abs(off_db)).quantile(0.75, interpolation="lower")
    excess_db = np.fmax(off_db - _SPREADS_ABOVE * spread_db, -off_db - _SPREADS_BELOW * spread_db)
    if count := np.count_nonzero(excess_db.round(6) > _FAR_DB):
        value = spelt(raw.values[row := np.nanargmax(excess_db.round(6))])
        yield (
            f"{raw.place(row)}: {value} is {abs(off_db[row]):.0f} dB from its link's other readings "
            f"(such readings: {count}); if it is cut short or a marker, {missing_option([value])}"
        )


def _floor(raw: Readings, level_db: np.ndarray, counts: np.ndarray) -> Iterator[str]:
    """Some loggers fill in one low value for each link that was not heard."""
    lowest = np.nanargmin(level_db)
    on_floor = np.bincount(raw.links[level_db == level_db[lowest]], minlength=len(counts))
    count, links = np.count_nonzero(on_floor), np.count_nonzero(counts)
    share = max(on_floor.sum() / counts.sum(), np.sum((on_floor == counts) & (counts > 0)) / links)
    gap_db = (level_db[level_db > level_db[lowest]].min(initial=np.inf) - level_db[lowest]).round(6)
    is_common = count > _FLOOR_LINKS and share >= _FLOOR_SHARE
    if share < 1 and (is_common or (count >= _FLOOR_LINKS and gap_db >= _FLOOR_GAP_DB)):
        value = spelt(raw.values[lowest])
        yield (
            f"{count} of {links} links have exactly the lowest value, {value}; the next is "
            f"{gap_db:.2g} dB higher; if it stands for nothing heard, {missing_option([value])}"
        )
