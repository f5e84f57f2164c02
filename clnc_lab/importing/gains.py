"""From raw numbers to one gain a link: markers, sign, units and repeats."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from clnc.errors import InputError
from clnc_lab.importing import headings
from clnc_lab.importing.cells import MOST_MARKERS, missing_option, spelt
from clnc_lab.importing.recipe import REPEATS, Recipe
from clnc_lab.importing.tables import Readings, Table
from clnc_lab.radios.traces import MAX_GAINS


def without_markers(readings: Readings, recipe: Recipe) -> Readings:
    """Blank and count the readings that give no link, before anything is checked or joined."""
    values, counts = readings.values, Counter[str]()
    causes = {"they go from a device to itself": readings.senders == readings.receivers}
    for marker in recipe.markers:  # it may be stored in 32 bits
        causes[f"their value is {marker:g}"] = np.isclose(values, marker, rtol=1e-6, atol=0)
    if readings.sent_dbm is not None:
        causes["they have no transmit power"] = np.isnan(readings.sent_dbm)
    for cause, rows in causes.items():
        counts[cause] = int(np.sum(rows & ~np.isnan(values)))
        values = np.where(rows, np.nan, values)
    return replace(readings, values=values, left_out=readings.left_out + counts)


def account(readings: Readings, level_db: np.ndarray, total: int, recipe: Recipe) -> None:
    """Tell what became of each of a list's `total` rows, or of each entry of a matrix."""
    used, noun = np.count_nonzero(~np.isnan(level_db)), "rows" if recipe.columns else "entries"
    blank = Counter({"they have no value": total - used - readings.left_out.total()})
    counts = readings.left_out + blank
    said = [f"{n} of {total} {noun} are left out, since {cause}" for cause, n in counts.items()]
    if recipe.columns and not used:
        raise InputError(
            f"has no link: {'; '.join(said)}; check the columns, and give {headings.OPTION}"
        )
    recipe.notes.extend(f"note: {each}" for each in (f"{used} of {total} {noun} are used", *said))


def joined(readings: Readings, level_db: np.ndarray, recipe: Recipe) -> Table:
    """The matrix of gains in dB, with a row for each sender. That of a trace is its mean."""
    gain_db = level_db if readings.sent_dbm is None else level_db - readings.sent_dbm
    size = readings.devices**2
    links, frames = readings.senders * readings.devices + readings.receivers, 1
    if readings.times is not None:
        frame = _frames(readings.times, recipe)
        links, frames = links + frame * size, int(frame.max()) + 1
        if frames * size > MAX_GAINS:
            advice = "give --trace a length of time, for fewer frames"
            raise InputError(
                f"{frames} frames would pass the limit of {MAX_GAINS:,} gains; {advice}"
            )
    stack: np.ndarray = np.full(frames * size, np.nan)
    heard = ~np.isnan(gain_db)
    stack[links[heard]] = gain_db[heard]
    if np.bincount(links[heard]).max(initial=0) > 1:
        merged = _merged(pd.Series(gain_db)[heard], links[heard], readings, recipe)
        stack[merged.index] = merged
    stack, names = stack.reshape(frames, readings.devices, -1), readings.names
    if recipe.mirror:
        stack = np.where(np.isnan(stack), stack.swapaxes(1, 2), stack)
    table = Table(stack[0], readings.layout, names, names, ordered=readings.ordered)
    if readings.times is not None:
        table.trace, table.values = stack, np.ma.masked_invalid(stack).mean(axis=0).filled(np.nan)
        share = np.isfinite(stack).sum() / frames / max(np.isfinite(table.values).sum(), 1)
        recipe.notes.append(
            f"note: this is a trace of {frames} frames, and the gains above are its means; a frame "
            f"has {share:.1%} of the links on average, and the others are lost in it"
        )
    return table


def _frames(times: np.ndarray, recipe: Recipe) -> np.ndarray:
    """Each value's frame, counted from 0. A stretch of time with no value makes no frame."""
    if not isinstance(recipe.trace, bool):
        times = np.floor((times - times.min()) / recipe.trace + 1e-6)
    return np.unique(times, return_inverse=True)[1]


def in_db(readings: Readings, recipe: Recipe) -> np.ndarray:
    """Each reading in dB, with its transmit power still in it."""
    values = readings.values
    level_db = values if recipe.is_in_db(values) else _from_linear(readings, recipe)
    if offset_db := headings.to_dbm(f"{readings.heading} {readings.unit}", recipe.is_in_db(values)):
        recipe.notes.append(f"note: the values' unit takes {offset_db:+} dB to give dBm")
        level_db = level_db + offset_db
    level_db = level_db * (-1.0 if recipe.loss else 1.0)
    level_db[level_db == -np.inf] = np.nan
    in_dbm = headings.is_received_power(f"{readings.heading} {readings.unit}")
    if in_dbm and readings.sent_dbm is None:
        recipe.notes.append("note: dBm is read as a gain, which is right if it was sent at 0 dBm")
    if (infinite := level_db == np.inf).any():
        row = int(infinite.argmax())
        raise InputError(f"{readings.place(row)}: {values[row]:g} cannot be a gain")
    return level_db


def _from_linear(readings: Readings, recipe: Recipe) -> np.ndarray:
    values = readings.values
    if np.iscomplexobj(values):
        recipe.notes.append("note: the values are complex, so each gain is |h|^2")
        with np.errstate(over="ignore"):  # an infinite gain is refused later
            values = values.real**2 + values.imag**2
    if (negative := (values < 0) & (values > -np.inf)).any():
        place, found = readings.place(int(negative.argmax())), np.unique(values[negative])
        advice = "if the values are in dB, omit --linear"
        if (values > 0).any() and len(found) <= MOST_MARKERS:
            advice = f"if that marks missing values, {missing_option(map(spelt, found))}"
        raise InputError(f"{place}: {values[negative][0]:g} cannot be a linear gain; {advice}")
    if "db" in readings.unit.lower():
        raise InputError("has cells in dB, so the gains are not linear")
    return 10 * np.log10(np.where(values > 0, values, np.nan))


def _merged(gain_db: pd.Series, links: np.ndarray, readings: Readings, recipe: Recipe) -> pd.Series:
    """One gain for each link of a list that repeats some. `gain_db` is indexed by reading."""
    by_link = gain_db.groupby(links)
    if recipe.repeats is None:
        differs = (gain_db != by_link.transform("first")).to_numpy()
        if differs.any():
            rows = gain_db.index[[differs.argmax(), (links == links[differs][0]).argmax()]]
            later, earlier = (readings.place(row).partition(",")[0] for row in rows)
            raise InputError(
                f"{later}: {earlier} gives this link another value; say how to join them with "
                f"--repeats {'|'.join(REPEATS)} (repeats= in Python)"
            )
        return by_link.first()
    counts = by_link.count()
    recipe.notes.append(
        f"note: each link has the {recipe.repeats} gain in dB of its rows: from {counts.min()} "
        f"to {counts.max()} rows a link"
    )
    return by_link.agg(recipe.repeats)
