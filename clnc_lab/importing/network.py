"""Check the network as a whole. A warning names what may be wrong, and the option that mends it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clnc.arithmetic.sets import unreachable
from clnc.errors import InputError
from clnc_lab.importing import headings
from clnc_lab.importing.cells import missing_option, spelt
from clnc_lab.importing.recipe import Recipe
from clnc_lab.importing.tables import Readings, Table

_STRAY_SHARE = 1 / 4  # of the rows of a usual device
_FAR_DB = 30  # a reading this far from its link's others, beyond their usual spread, is a slip
_SPREADS_ABOVE, _SPREADS_BELOW = 3, 6  # fades are deeper than peaks are high
_FLOOR_LINKS, _FLOOR_SHARE, _FLOOR_GAP_DB = 3, 0.1, 5
_SHOWN_NAMES = 3


def warnings(
    raw: Readings, level_db: np.ndarray, table: Table, recipe: Recipe, given: Recipe
) -> Iterator[str]:
    """`raw` has all the source's values, and `level_db` is NaN for those that are left out."""
    is_by_place = (
        recipe.columns and not given.columns and not headings.is_received_power(raw.heading)
    )
    is_doubtful = headings.denies_db(raw.heading) or (
        is_by_place and headings.is_unknown(raw.heading)
    )
    if is_doubtful and recipe.is_in_db(raw.values) and not recipe.are_snrs:
        fact = f"the values are read in dB, but {raw.heading!r} does not name a gain in dB"
        yield f"{fact}; convert them, or choose others with --columns (columns= in Python)"
    yield from _own_rows(raw, table) if recipe.columns else ()
    if not (used := np.flatnonzero(~np.isnan(level_db))).size:
        return
    links = (raw.senders * raw.devices + raw.receivers)[used]
    yield from _devices(
        np.bincount(links, minlength=raw.devices**2).reshape(raw.devices, -1), table
    )
    if np.isrealobj(raw.values):
        gain_db = level_db if raw.sent_dbm is None else level_db - raw.sent_dbm
        yield from _far_readings(raw, pd.Series(gain_db[used].round(9), used), links)
        yield from _floor(raw.values[used], level_db[used].round(9), links)


def refuse_if_cut_off(links: Table, held: Table, asked: Table | None, is_drawn: bool) -> None:
    """`Problem` would blame a file that cannot arrive, where it is the links that are at fault."""
    has = held.values > 0
    wanted = has.any(axis=0) & ((asked.values if asked else 1) > has)
    for device, file in np.argwhere(unreachable(np.isfinite(links.values), has) & wanted):
        cause = f"no chain of links leads from {links.name(has[:, file].argmax())!r} to {links.name(device)!r}"
        if not is_drawn:
            name = held.columns[file] if held.columns else file
            cause = f"file {name} cannot reach device {links.name(device)}: {cause}"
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
        yield (
            f"{own.sum()} of {raw.total} rows go from a device to itself, as {_named(table, devices)} "
            "does; if two devices have one name, as when a spreadsheet rounds long numbers or each "
            "column counts from 1, give each its own"
        )


def _devices(rows: np.ndarray, table: Table) -> Iterator[str]:
    linked, odd = np.isfinite(table.values), _one_sided(table)
    if not (linked & linked.T).any():
        yield "no link has its reverse; if each holds both ways, give --mirror (mirror=True in Python)"
    elif {"only sends", "only receives"} <= odd.keys():
        advice = "if one device is spelt in two ways, mend that"
        yield f"{odd['only sends']}, and {odd['only receives']}; {advice}"
    if "has no link" in odd:
        yield odd["has no link"]
    counts = rows.sum(axis=0) + rows.sum(axis=1)
    is_few = (counts == 1) | (counts <= _STRAY_SHARE * np.median(rows[rows > 0]))
    for device in np.flatnonzero(
        (counts > 0) & is_few & (counts <= _STRAY_SHARE * np.median(counts))
    ):
        yield (
            f"{table.name(device)!r} is in {counts[device]} of {rows.sum()} readings; if it is a "
            f"slip, mend it, or in a list {missing_option([table.name(device)])}"
        )


def _far_readings(raw: Readings, gain_db: pd.Series, links: np.ndarray) -> Iterator[str]:
    """A link's only reading is held against its reverse. `gain_db` is indexed by reading."""
    by_link = gain_db.groupby(links)
    usual_db = by_link.quantile(0.5, interpolation="lower")
    reverse = links % raw.devices * raw.devices + links // raw.devices
    others_db = usual_db.reindex(np.where(by_link.transform("size") > 1, links, reverse)).to_numpy()
    off_db = (gain_db - others_db).round(6)
    spread_db = off_db.abs().quantile(0.75, interpolation="lower")
    excess_db = np.fmax(off_db - _SPREADS_ABOVE * spread_db, -off_db - _SPREADS_BELOW * spread_db)
    if len(far := off_db[excess_db.round(6) > _FAR_DB]):
        row = excess_db.round(6).idxmax()
        value, more = spelt(raw.values[row]), f", and {len(far) - 1} more are far" * (len(far) > 1)
        yield (
            f"{raw.place(row)}: {value} is {abs(far[row]):.0f} dB from the other readings of its "
            f"link{more}; if it was cut short or is a marker, {missing_option([value])}"
        )


def _floor(values: np.ndarray, level_db: np.ndarray, links: np.ndarray) -> Iterator[str]:
    """Some loggers fill in one low value for each link that was not heard."""
    on_floor = level_db == level_db.min()
    share_by_link = pd.Series(on_floor).groupby(links).mean()
    count, share = (
        np.count_nonzero(share_by_link),
        max(on_floor.mean(), np.mean(share_by_link == 1)),
    )
    gap_db = (level_db[~on_floor].min(initial=np.inf) - level_db.min()).round(6)
    is_common = count > _FLOOR_LINKS and share >= _FLOOR_SHARE
    if not on_floor.all() and (is_common or (count >= _FLOOR_LINKS and gap_db >= _FLOOR_GAP_DB)):
        value = spelt(values[on_floor][0])
        yield (
            f"{count} of {len(share_by_link)} links have exactly the lowest value, {value}; it is "
            f"{gap_db:.2g} dB under all others, and if it stands for nothing heard, {missing_option([value])}"
        )
