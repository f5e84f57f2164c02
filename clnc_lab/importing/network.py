"""Check the network as a whole. A warning names what may be wrong, and the option that mends it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clnc.arithmetic.sets import unreachable
from clnc.errors import InputError
from clnc_lab.importing.cells import missing_option, spelt
from clnc_lab.importing.recipe import Recipe
from clnc_lab.importing.tables import Readings, Table

_STRAY_TIMES = (
    4  # a usual device has so many times a stray's readings, and a usual link in a log too
)
_FAR_DB = 30  # a reading this far from its link's others, beyond their usual spread, is a slip
_SPREADS_ABOVE, _SPREADS_BELOW = 3, 6  # fades are deeper than peaks are high
_FLOOR_LINKS, _FLOOR_SHARE, _FLOOR_GAP_DB = 3, 0.1, 5
_SHOWN_NAMES = 3


def warnings(raw: Readings, level_db: np.ndarray, table: Table, recipe: Recipe) -> Iterator[str]:
    """`raw` has all the source's values, and `level_db` is NaN for those that are left out."""
    yield from _own_rows(raw, table) if recipe.columns else ()
    if (used := np.flatnonzero(~np.isnan(level_db))).size:
        links = raw.links[used]
        yield from _devices(links, table)
    if used.size and np.isrealobj(raw.values):
        yield from _far_readings(raw, pd.Series((level_db - raw.sent_dbm)[used], used), links)
        yield from _floor(raw.values[used], level_db[used].round(9), links)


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


def _devices(links: np.ndarray, table: Table) -> Iterator[str]:
    linked, odd = np.isfinite(table.values), _one_sided(table)
    if not (linked & linked.T).any():
        yield "no link has its reverse; if each holds both ways, give --mirror (mirror=True)"
    elif {"only sends", "only receives"} <= odd.keys():
        yield f"{odd['only sends']}, and {odd['only receives']}; is one device spelt in two ways?"
    if "has no link" in odd:
        yield odd["has no link"]
    counts = np.bincount(np.ravel(np.divmod(links, len(linked))), minlength=len(linked))
    most = min(np.median(counts), max(pd.Series(links).value_counts().median(), _STRAY_TIMES))
    for device in np.flatnonzero((counts > 0) & (_STRAY_TIMES * counts <= most)):
        fact = f"{table.name(device)!r} is in {counts[device]} of {len(links)} readings"
        yield f"{fact}; if it is a slip, mend it, or {missing_option([table.name(device)])}"


def _far_readings(raw: Readings, gain_db: pd.Series, links: np.ndarray) -> Iterator[str]:
    """A link's only reading is held against its reverse. `gain_db` is indexed by reading."""
    by_link = gain_db.groupby(links)
    reverse = links % raw.devices * raw.devices + links // raw.devices
    others = np.where(by_link.transform("size") > 1, links, reverse)
    off_db = gain_db - by_link.quantile(0.5, interpolation="lower").reindex(others).to_numpy()
    spread_db = off_db.abs().quantile(0.75, interpolation="lower")
    excess_db = np.fmax(off_db - _SPREADS_ABOVE * spread_db, -off_db - _SPREADS_BELOW * spread_db)
    if count := (excess_db.round(6) > _FAR_DB).sum():
        value = spelt(raw.values[row := excess_db.round(6).idxmax()])
        yield (
            f"{raw.place(row)}: {value} is {abs(off_db[row]):.0f} dB from its link's other readings "
            f"(so far out: {count}); if it was cut short or is a marker, {missing_option([value])}"
        )


def _floor(values: np.ndarray, level_db: np.ndarray, links: np.ndarray) -> Iterator[str]:
    """Some loggers fill in one low value for each link that was not heard."""
    on_floor = level_db == level_db.min()
    shares = pd.Series(on_floor).groupby(links).mean()  # of each link's readings
    count, share = np.count_nonzero(shares), max(on_floor.mean(), np.mean(shares == 1))
    gap_db = (level_db[~on_floor].min(initial=np.inf) - level_db.min()).round(6)
    is_common = count > _FLOOR_LINKS and share >= _FLOOR_SHARE
    if not on_floor.all() and (is_common or (count >= _FLOOR_LINKS and gap_db >= _FLOOR_GAP_DB)):
        value = spelt(values[on_floor][0])
        yield (
            f"{count} of {len(shares)} links have exactly the lowest value, {value}; the next is "
            f"{gap_db:.2g} dB higher; if it stands for nothing heard, {missing_option([value])}"
        )
