"""Whether the result makes physical sense. The readings of every source pass through `check`."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from clnc.errors import InputError
from clnc_lab.importing import cells, headings
from clnc_lab.importing.cells import MOST_MARKERS, missing_option, spelt
from clnc_lab.importing.recipe import Recipe
from clnc_lab.importing.tables import Readings

_SENT_DBM = (-40, 65)  # from a Bluetooth chip's lowest setting to a base station with its antenna
_LEAST_COMMON_DBM = -31
_FAR_UNDER_NOISE_DB = -25  # even LoRa decodes only to about -20 dB
_MOST_SNR_DB = 60
_CLEAR_LOSS_DB = -10
_USUAL_DB = (-200, -20)
_MOST_RATIO = 0.01  # the same -20 dB
# What radios, loggers and ray tracers write for "nothing heard", as a gain.
_LOW_MARKERS_DB = (-127, -128, -200, -250, -255, -256, -300)
_MARKER_GAP_DB = 20  # such a value counts as a marker only this far under all others
_LOWEST_DB = -400
_HIGH_MARKERS = (127, 255, 999, 9999)
_SHORT_BROADCAST = re.compile(r"-1|(0x)?ff|(\d+\.\d+\.\d+\.)?255", re.I)


def check(readings: Readings, level_db: np.ndarray, recipe: Recipe) -> None:
    """Ask about all that is implausible at once. This comes before any mean, which would hide it."""
    gain_db = level_db.round(9)  # so that no verdict hangs on a logarithm's last bit
    heard, doubts = ~np.isnan(gain_db), [*readings.doubts, *_no_devices(readings, recipe)]
    odd = heard & ((readings.sent_dbm < _SENT_DBM[0]) | (readings.sent_dbm > _SENT_DBM[1]))
    doubts += [_no_powers(readings.sent_dbm[odd], odd[heard].all(), recipe)] if odd.any() else []
    gain_db = gain_db - np.where(odd, 0, readings.sent_dbm)
    doubts += _no_gains(readings, gain_db, recipe) if heard.any() else ()
    if doubts:
        way_out = "--trust-values (trust_values=True) turns these checks off"
        raise InputError(". ".join([*doubts, way_out]))


def _no_devices(readings: Readings, recipe: Recipe) -> Iterator[str]:
    """255, NA and the like may be true names, if the devices send and fit among the others."""
    names, senders, receivers = readings.names or [], readings.senders, readings.receivers
    numbers = {name: cells.as_number(name) or 0 for name in names}
    low, high = _USUAL_DB
    if gains := [name for name, x in numbers.items() if low <= x <= high or 0 < x < _MOST_RATIO]:
        yield f"devices are named {', '.join(gains[:3])}, but those look like gains"
    are_few = sum(number >= 254 for number in numbers.values()) < 2
    for device, name in enumerate(names):
        is_short = _SHORT_BROADCAST.fullmatch(name) and are_few and device not in senders
        if headings.is_total(name):
            yield f"{name!r} looks like a total, and no device; delete it from the table"
        elif cells.is_broadcast(name) or is_short:
            advice = "delete it, or choose the column of the devices that heard with --columns"
            if recipe.columns and ((senders != device) & (receivers != device)).any():
                advice = missing_option([name])
            yield f"{name} is a broadcast address, and no device; {advice}"
        elif recipe.columns and np.isnan(numbers[name]):
            at_both_ends = device in senders and device in receivers
            if not at_both_ends or all(map(cells.is_value, names)):
                yield f"{name!r} looks like a missing name; if so, {missing_option([name])}"


def _no_powers(odd_dbm: np.ndarray, are_all: bool, recipe: Recipe) -> str:
    values = [*map(spelt, np.unique(odd_dbm)[:MOST_MARKERS])]
    advice = f"if that marks missing values, {missing_option(values)}"
    if are_all or ((odd_dbm < 0) & (odd_dbm > -100)).any():
        option = headings.columns_option([*recipe.columns[:3], "none"])
        advice = f"a beacon's txPower is its strength at 1 m; to subtract no power, give {option}"
    return f"no radio has a transmit power of {' or '.join(values)} dBm; {advice}"


def _no_gains(readings: Readings, gain_db: np.ndarray, recipe: Recipe) -> Iterator[str]:
    heard = ~np.isnan(gain_db)
    known, raw = gain_db[heard], readings.values[heard].real
    span = f"from {known.min():.4g} to {known.max():.4g}"
    positive = not recipe.are_snrs and _mostly_positive(known)
    may_be_linear = recipe.is_in_db(readings.values) and "db" not in readings.unit.lower()
    ratios = raw[raw > 0] if may_be_linear else raw[:0]
    if ratios.size and (np.median(ratios) <= 1 if positive else 0 <= raw.min() <= raw.max() <= 1):
        advice = "if so, give --linear (linear=True in Python)"
        if np.median(ratios) > 10 * _MOST_RATIO and not recipe.are_snrs:
            advice = "but they are too large for gains; a share of packets is no gain"
        yield f"the values lie from 0 to 1, which looks linear and not in dB; {advice}"
    elif recipe.loss and known.max() > 0 and _mostly_positive(known):
        yield "most values are negative, as gains are and losses are not; omit --loss"
    elif headings.may_be_sent_power(readings.heading) and known.min() > _LEAST_COMMON_DBM:
        yield f"{readings.heading!r} runs {span}, as a transmit power does; give {headings.OPTION}"
    else:
        markers, rest_db = _markers(readings, -gain_db if positive else gain_db, recipe)
        if positive:
            cause = (
                f"{'hardly any' if known.min() < 0 else 'no'} gain is below 0 dB (they run {span})"
            )
            yield cause + (_what_else(readings.heading, -rest_db, recipe) if rest_db.size else "")
        elif rest_db.size and rest_db.max() + recipe.budget_db < _FAR_UNDER_NOISE_DB:
            advice = _as_bytes(-rest_db) or "; give your radios' --max-power-dbm and --noise-dbm"
            yield f"every link is far under the noise, as the best is {rest_db.max():.4g} dB{advice}"
        yield from markers if rest_db.size or not positive else ()


def _what_else(heading: str, values: np.ndarray, recipe: Recipe) -> str:
    """What positive values may be, if they then make sense."""
    advice = "; if they are path losses, give --loss (loss=True in Python)"
    if headings.denies_db(heading) or (recipe.columns and headings.is_unknown(heading)):
        advice = f"; {heading!r} seems not to be in dB, and if it is, its heading must say so"
    elif np.median(-values) >= _CLEAR_LOSS_DB:
        advice = ""
    if values.max() <= _MOST_SNR_DB:
        advice += "; if they are SNRs, give --max-power-dbm 0 --noise-dbm 0"
    return _as_bytes(values) or advice


def _as_bytes(values: np.ndarray) -> str:
    """A radio's signed byte, if it was logged as an unsigned one, is 256 too high."""
    if (values % 1).any() or values.min() < 128 or not 256 - 100 < (byte := values.max()) < 256:
        return ""
    return f"; {byte:g} is the unsigned byte for {byte - 256:g}, so subtract 256 from each value"


def _markers(
    readings: Readings, gain_db: np.ndarray, recipe: Recipe
) -> tuple[list[str], np.ndarray]:
    """The values that stand apart from the others, and the gains that are left."""
    kinds = {"looks like a marker": np.isin(gain_db, _HIGH_MARKERS)}
    if not recipe.are_snrs:
        kinds = {"is a gain above 0 dB among negative ones": gain_db > 0}
        zero = (gain_db == 0) | ((readings.values == 0) & (gain_db < 0))
        if gain_db[~zero & (gain_db < 0)].max(initial=-np.inf) < _CLEAR_LOSS_DB:
            kinds["is a link with no loss at all"] = zero
    rest = ~np.isnan(gain_db) & ~np.any([*kinds.values()], axis=0)
    if recipe.is_in_db(readings.values):
        usual = np.isin(-abs(readings.values), _LOW_MARKERS_DB)
        others = gain_db[rest & ~usual & (gain_db >= _LOWEST_DB)]
        apart = gain_db < (others.min() - _MARKER_GAP_DB if others.size else -np.inf)
        kinds["is far under the other gains"] = low = (gain_db < _LOWEST_DB) | (usual & apart)
        rest &= ~low
    doubts = []
    for cause, rows in ((cause, rows) for cause, rows in kinds.items() if rows.any()):
        values = [*map(spelt, pd.unique(readings.values[rows].real)[: MOST_MARKERS + 1])]
        doubts.append(f"{readings.place(int(rows.argmax()))}: {values[0]} {cause}")
        if len(values) <= MOST_MARKERS and rest.any() and np.isrealobj(readings.values):
            doubts[-1] += f"; if that marks missing values, {missing_option(values)}"
    return doubts, gain_db[rest]


def _mostly_positive(values: np.ndarray) -> bool:
    """Markers may fill most of a table, but they have few different values."""
    above, below = (np.unique(part) for part in (values[values > 0], values[values < 0]))
    return not below.size or len(np.setdiff1d(above, _HIGH_MARKERS)) > below.size
