"""Whether the result makes physical sense. The readings of every source pass through `check`."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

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
_RADIO = "your radios' --max-power-dbm and --noise-dbm"


class Doubt(NamedTuple):
    cause: str
    markers: Sequence[str] = ()  # the values to give to --missing, if that would settle it


def check(readings: Readings, level_db: np.ndarray, recipe: Recipe) -> None:
    """Ask about all that is implausible at once. This comes before any mean, which would hide it.

    `level_db` has each reading in dB, with its transmit power still in it.
    """
    level_db = level_db.round(9)  # so that no verdict hangs on a logarithm's last bit
    heard = ~np.isnan(level_db)
    if not (doubts := list(_names_like_gains(readings))):
        doubts = [*map(Doubt, readings.doubts), *_no_devices(readings, recipe)]
        gain_db = level_db
        if (sent_dbm := readings.sent_dbm) is not None:
            odd = heard & ((sent_dbm < _SENT_DBM[0]) | (sent_dbm > _SENT_DBM[1]))
            doubts += _no_powers(recipe, sent_dbm[odd], sent_dbm[heard & ~odd].size)
            gain_db = level_db - np.where(odd, 0, sent_dbm)
        doubts += _no_gains(readings, gain_db, recipe) if heard.any() else ()
    if doubts:
        said = [doubt.cause for doubt in doubts]
        if markers := [marker for doubt in doubts for marker in doubt.markers]:
            said.append(f"If that marks missing values, {missing_option(markers)}")
        said.append("--trust-values (trust_values=True) turns these checks off")
        raise InputError(". ".join(said))


def _names_like_gains(readings: Readings) -> Iterator[Doubt]:
    numbers = {name: cells.as_number(name) or 0 for name in readings.names or ()}
    low, high = _USUAL_DB
    if names := [name for name, x in numbers.items() if low <= x <= high or 0 < x < _MOST_RATIO]:
        yield Doubt(
            f"devices are named {', '.join(names[:3])}, but those look like gains; a list needs a "
            "column of senders and one of receivers, with a row for each link"
        )


def _no_devices(readings: Readings, recipe: Recipe) -> Iterator[Doubt]:
    """255 and the like may be a true device, if it sends or the numbers reach so far."""
    names, sends = readings.names or [], np.bincount(readings.senders, minlength=readings.devices)
    few = sum((cells.as_index(name) or 0) >= 254 for name in names) < 2
    for device, name in enumerate(names):
        short = few and not sends[device] and _SHORT_BROADCAST.fullmatch(name)
        if headings.is_total(name):
            yield Doubt(f"{name!r} looks like a total, and no device; delete it from the table")
        if recipe.columns and _stands_for_none(readings, device):
            yield Doubt(f"{name!r} looks like a missing name, and no device", [name])
        elif cells.is_broadcast(name) or short:
            others = (readings.senders != device) & (readings.receivers != device)
            advice = "delete it from the table"
            if recipe.columns:
                advice = "if a column names the device that heard it, choose that with --columns"
            markers = [name] if recipe.columns and others.any() else []
            yield Doubt(f"{name} is a broadcast address, and no device; {advice}", markers)


def _stands_for_none(readings: Readings, device: int) -> bool:
    """A word such as NA may be a true name, if it is among others and at both ends of links."""
    names = readings.names or []
    if not cells.is_value(names[device]) or cells.has_number(names[device]):
        return False
    at_both_ends = device in readings.senders and device in readings.receivers
    return not at_both_ends or all(map(cells.is_value, names))


def _no_powers(recipe: Recipe, odd_dbm: np.ndarray, sound_rows: int) -> Iterator[Doubt]:
    if odd_dbm.size:
        values = list(map(spelt, np.unique(odd_dbm)[:MOST_MARKERS]))
        cause = f"no radio has a transmit power of {' or '.join(values)} dBm"
        beacon = ((odd_dbm < 0) & (odd_dbm > -100)).any()
        if beacon or not sound_rows:
            cause += " (a beacon's txPower is its strength at 1 m)" if beacon else ""
            option = headings.columns_option([*recipe.columns[:3], "none"])
            yield Doubt(f"{cause}; to subtract no power, give {option}")
        else:
            yield Doubt(cause, values)


def _no_gains(readings: Readings, gain_db: np.ndarray, recipe: Recipe) -> Iterator[Doubt]:
    heard = ~np.isnan(gain_db)
    known, raw = gain_db[heard], readings.values[heard].real
    span = f"from {known.min():.4g} to {known.max():.4g}"
    positive = not recipe.are_snrs and _mostly_positive(known)
    may_be_linear = recipe.is_in_db(readings.values) and "db" not in readings.unit
    ratios = raw[raw > 0] if may_be_linear else raw[:0]
    if ratios.size and (np.median(ratios) <= 1 if positive else 0 <= raw.min() <= raw.max() <= 1):
        yield _as_ratios(ratios, recipe)
    elif recipe.loss and known.max() > 0 and _mostly_positive(known):
        yield Doubt("most values are negative, as gains are and losses are not; omit --loss")
    elif headings.may_be_sent_power(readings.heading) and known.min() > _LEAST_COMMON_DBM:
        cause = f"{readings.heading!r} runs {span}, as a transmit power does"
        yield Doubt(f"{cause}; choose the gains with {headings.OPTION}")
    elif positive:
        markers, rest_db = _markers(readings, -gain_db, recipe)
        how_many = "hardly any" if (known < 0).any() else "no"
        cause = f"{how_many} gain is below 0 dB (they run {span})"
        yield Doubt(cause + "".join(_other_readings(readings, -rest_db, recipe)))
        yield from markers if rest_db.size else ()
    else:
        markers, rest_db = _markers(readings, gain_db, recipe)
        yield from markers
        if rest_db.size and _is_inaudible(rest_db, recipe):
            yield Doubt(
                f"every link is far under the noise: the best gain is {rest_db.max():.4g} dB, and "
                f"the power is only {recipe.budget_db:.4g} dB over the noise; "
                + (_as_bytes(-rest_db) or f"if the gains are right, give {_RADIO}")
            )


def _as_ratios(ratios: np.ndarray, recipe: Recipe) -> Doubt:
    gain_db = (10 * np.log10(ratios)).round(9)
    cause = "the values lie from 0 to 1, which looks linear and not in dB"
    if np.median(gain_db) > _CLEAR_LOSS_DB and not recipe.are_snrs:
        return Doubt(f"{cause}, but they are too large for gains; a share of packets is no gain")
    radio = _radio_if_needed(gain_db, recipe)
    return Doubt(f"{cause}; if so, give --linear (linear=True in Python){radio}")


def _other_readings(readings: Readings, values: np.ndarray, recipe: Recipe) -> Iterator[str]:
    """What positive values may be, if they then make sense."""
    if not values.size:
        return
    if _is_inaudible(-values, recipe) and (advice := _as_bytes(values)):
        yield f"; as losses, every link would be far under the noise; {advice}"
        return
    heading = readings.heading
    if headings.denies_db(heading) or (recipe.columns and headings.is_unknown(heading)):
        yield f"; {heading!r} seems not to be a gain or a loss in dB (if it is, add dB to its heading)"
    elif np.median(-values) < _CLEAR_LOSS_DB:
        radio = _radio_if_needed(-values, recipe)
        yield f"; if they are path losses, give --loss (loss=True in Python){radio}"
    if values.max() <= _MOST_SNR_DB:
        yield "; if they are SNRs, give --max-power-dbm 0 --noise-dbm 0"
    if recipe.columns:
        yield "; if they are the wrong column, choose another with --columns"


def _radio_if_needed(gain_db: np.ndarray, recipe: Recipe) -> str:
    """The rest of an advised option, if alone it would leave every link under the noise."""
    return f" with {_RADIO}" if _is_inaudible(gain_db, recipe) else ""


def _as_bytes(values: np.ndarray) -> str:
    """A radio's signed byte, if it was logged as an unsigned one, is 256 too high."""
    if (values % 1).any() or values.min() < 128 or not 256 - 100 < values.max() < 256:
        return ""
    byte = values.max()
    return f"{byte:g} is the unsigned byte for {byte - 256:g}, so subtract 256 from each value"


def _markers(
    readings: Readings, gain_db: np.ndarray, recipe: Recipe
) -> tuple[list[Doubt], np.ndarray]:
    """The values that stand apart from the others, and the gains that are left."""
    raw = readings.values.real
    if recipe.are_snrs:
        kinds = {"looks like a marker": np.isin(gain_db, _HIGH_MARKERS)}
    else:
        kinds = {"is a gain above 0 dB among negative ones": gain_db > 0}
        zero = (gain_db == 0) | ((readings.values == 0) & (gain_db < 0))
        if gain_db[~zero & (gain_db < 0)].max(initial=-np.inf) < _CLEAR_LOSS_DB:
            kinds["is a link with no loss at all"] = zero
    rest = ~np.isnan(gain_db) & ~np.any(list(kinds.values()), axis=0)
    if recipe.is_in_db(readings.values):
        usual = np.isin(-abs(raw), _LOW_MARKERS_DB)
        others = gain_db[rest & ~usual & (gain_db >= _LOWEST_DB)]
        apart = gain_db < (others.min() - _MARKER_GAP_DB if others.size else -np.inf)
        kinds["is far under the other gains"] = low = (gain_db < _LOWEST_DB) | (usual & apart)
        rest &= ~low
    doubts = []
    for cause, rows in kinds.items():
        if rows.any():
            values = list(dict.fromkeys(raw[rows].tolist()))
            first, *more = names = list(map(spelt, values[:MOST_MARKERS]))
            also = f" (also {', '.join(more)})" * bool(more)
            few = len(values) <= MOST_MARKERS
            are_markers = few and rest.any() and np.isrealobj(readings.values)
            place = readings.place(int(rows.argmax()))
            doubts.append(Doubt(f"{place}: {first} {cause}{also}", names * int(are_markers)))
    return doubts, gain_db[rest]


def _mostly_positive(values: np.ndarray) -> bool:
    """Markers may fill most of a table, but they have few different values."""
    above, below = (np.unique(part) for part in (values[values > 0], values[values < 0]))
    return not below.size or len(np.setdiff1d(above, _HIGH_MARKERS)) > below.size


def _is_inaudible(gain_db: np.ndarray, recipe: Recipe) -> bool:
    return bool(gain_db.max() + recipe.budget_db < _FAR_UNDER_NOISE_DB)
