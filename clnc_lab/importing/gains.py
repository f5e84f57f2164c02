"""From raw numbers to one gain a link: markers, sign, units and repeats."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from clnc.errors import InputError
from clnc.tables import MAX_GAINS
from clnc_lab.importing import headings
from clnc_lab.importing.cells import MOST_MARKERS, missing_option, spelt
from clnc_lab.importing.recipe import REPEATS, Recipe
from clnc_lab.importing.tables import Readings, Table


def without_markers(readings: Readings, recipe: Recipe) -> Readings:
    """Blank and count the readings that give no link, before anything is checked or joined."""
    values, counts = readings.values, readings.left_out.copy()
    causes = {"they go from a device to itself": readings.senders == readings.receivers}
    for marker in recipe.markers:  # it may be stored in 32 bits
        causes[f"their value is {marker:g}"] = np.isclose(values, marker, rtol=1e-6, atol=0)
    causes["they have no transmit power"] = np.isnan(readings.sent_dbm)
    counts["they have no value"] = int(np.isnan(values).sum())
    for cause, rows in causes.items():
        counts[cause] = int(np.sum(rows & ~np.isnan(values)))
        values = np.where(rows, np.nan, values)
    return replace(readings, values=values, left_out=counts)


def in_db(readings: Readings, recipe: Recipe) -> np.ndarray:
    """Each reading in dB, with its transmit power still in it."""
    values, words = readings.values, f"{readings.heading} {readings.unit}"
    level_db = values if recipe.is_in_db(values) else _from_linear(readings, recipe)
    if offset_db := headings.to_dbm(words, recipe.is_in_db(values)):
        recipe.notes.append(f"note: the values' unit takes {offset_db:+} dB to give dBm")
    if headings.is_received_power(words) and not np.ndim(readings.sent_dbm):
        recipe.notes.append("note: dBm is read as a gain, which is right if it was sent at 0 dBm")
    level_db = (level_db + offset_db) * (-1.0 if recipe.loss else 1.0)
    for row in np.flatnonzero(level_db == np.inf):
        raise InputError(f"{readings.place(row)}: {values[row]:g} cannot be a gain")
    return np.where(level_db == -np.inf, np.nan, level_db)


def account(readings: Readings, level_db: np.ndarray, recipe: Recipe) -> None:
    """Tell what became of each row of a list, or of each entry of a matrix."""
    used, noun = int(np.isfinite(level_db).sum()), "rows" if recipe.columns else "entries"
    silent = int(np.sum(np.isnan(level_db) & ~np.isnan(readings.values)))  # a ratio of 0
    counts = readings.left_out + Counter({"they have no value": silent})
    of_all = f"of {used + counts.total()} {noun} are"
    said = [f"{count} {of_all} left out, since {cause}" for cause, count in counts.items()]
    if recipe.columns and not used:
        raise InputError(f"has no link: {'; '.join(said)}; choose with {headings.OPTION}")
    recipe.notes.extend(f"note: {each}" for each in (f"{used} {of_all} used", *said))


def joined(readings: Readings, level_db: np.ndarray, recipe: Recipe) -> Table:
    """The matrix of gains in dB, with a row for each sender. That of a trace is its mean."""
    links, frames, size = readings.links, 1, readings.devices**2
    if (times := readings.times) is not None:
        if not isinstance(recipe.trace, bool):
            times = np.floor((times - times.min()) / recipe.trace + 1e-6)
        frame = np.unique(times, return_inverse=True)[1]  # a stretch with no value makes no frame
        links, frames = links + frame * size, int(frame.max()) + 1
    elif recipe.trace:
        raise InputError("has no times; a trace needs a stack of matrices, or a log with --time")
    if frames * size > MAX_GAINS:
        advice = "give --trace a length of time, for fewer frames"
        raise InputError(f"{frames} frames would pass the limit of {MAX_GAINS:,} gains; {advice}")
    gain_db, heard = level_db - readings.sent_dbm, ~np.isnan(level_db)
    stack: np.ndarray = np.full(frames * size, np.nan)
    stack[links[heard]] = gain_db[heard]
    if np.bincount(links[heard]).max(initial=0) > 1:
        merged = _merged(pd.Series(gain_db)[heard], links[heard], readings, recipe)
        stack[merged.index] = merged
    stack = stack.reshape(frames, readings.devices, -1)
    stack = np.where(np.isnan(stack), stack.swapaxes(1, 2), stack) if recipe.mirror else stack
    table = Table(stack[0], readings.layout, readings.names, ordered=readings.ordered)
    if times is not None:
        table.trace, table.values = stack, np.ma.masked_invalid(stack).mean(axis=0).filled(np.nan)
        share = np.isfinite(stack).sum() / frames / max(np.isfinite(table.values).sum(), 1)
        recipe.notes.append(
            f"note: this is a trace of {frames} frames, and the gains above are its means; a frame "
            f"has {share:.1%} of the links on average, and the others are lost in it"
        )
    return table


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
    if recipe.repeats:
        sizes, how = by_link.size(), f"each link has the {recipe.repeats} gain in dB of its rows"
        recipe.notes.append(f"note: {how}: from {sizes.min()} to {sizes.max()} rows a link")
        return by_link.agg(recipe.repeats)
    for row in np.flatnonzero(gain_db != by_link.transform("first")):
        pair = gain_db.index[[row, (links == links[row]).argmax()]]
        later, earlier = (readings.place(each).partition(",")[0] for each in pair)
        advice = f"join them with --repeats {'|'.join(REPEATS)} (repeats= in Python)"
        raise InputError(f"{later}: {earlier} gives this link another value; {advice}")
    return by_link.first()
