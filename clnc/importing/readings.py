"""From raw numbers to one gain a link: markers, sign, units, plausibility and repeats."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from clnc.errors import InputError
from clnc.importing import headings
from clnc.importing.matrices import Table
from clnc.radio.traces import MAX_GAINS

REPEATS = ("mean", "median", "min", "max", "last")
# What radios, loggers and ray tracers write for "nothing heard", as a gain.
_LOW_MARKERS_DB = (-127, -128, -200, -250, -255, -256, -300)
_MARKER_GAP_DB = 20  # such a value counts as a marker only this far under all others
_LOWEST_DB = -400
_HIGH_MARKERS = (127, 255, 999, 9999)
_MAX_SENT_DBM = 100
_LEAST_SENT_DBM = -31  # of common radios
_TRUST = "if the values are right as they stand, give --trust-values (trust_values=True)"


@dataclass
class Request:
    """What the user said about the gains, and the remarks to give back."""

    linear: bool = False
    loss: bool = False
    transpose: bool = False
    trust_values: bool = False
    are_snrs: bool = False  # the power is near the noise, so values above 0 dB are expected
    columns: Sequence[str | int] = ()
    markers: Sequence[float] = ()
    blanks: frozenset[str] = frozenset()  # the markers that are text
    repeats: str | None = None
    trace: bool | float = False  # a number is the length of a frame
    time: str | int | None = None
    encoding: str | None = None
    notes: list[str] = field(default_factory=list)


@dataclass
class Readings:
    """Values as the source has them, each with its link. NaN is a blank."""

    devices: int
    names: list[str] | None
    senders: np.ndarray
    receivers: np.ndarray
    values: np.ndarray
    layout: str
    place: Callable[[int], str]
    heading: str = ""  # the words that describe the values
    unit: str = ""
    ordered: bool = True  # a list of named links gives its devices no order
    sent_dbm: np.ndarray | None = None
    times: np.ndarray | None = None  # if the values make a trace


def gains(readings: Readings, request: Request) -> Table:
    """The matrix of gains in dB, with a row for each sender. That of a trace is its mean."""
    gain_db, size = _in_db(readings, request), readings.devices**2
    links, frames = readings.senders * readings.devices + readings.receivers, 1
    if readings.times is not None:
        frame = _frames(readings.times, request)
        links, frames = links + frame * size, int(frame.max()) + 1
        if frames * size > MAX_GAINS:
            advice = "give --trace a length of time, for fewer frames"
            raise InputError(
                f"{frames} frames would pass the limit of {MAX_GAINS:,} gains; {advice}"
            )
    stack: np.ndarray = np.full(frames * size, np.nan)
    stack[links] = gain_db
    if np.bincount(links).max() > 1:
        merged = _merged(links, gain_db, readings, request)
        stack[merged.index] = merged
    stack, names = stack.reshape(frames, readings.devices, -1), readings.names
    table = Table(stack[0], readings.layout, names, names, ordered=readings.ordered)
    if readings.times is not None:
        table.trace, table.values = stack, np.ma.masked_invalid(stack).mean(axis=0).filled(np.nan)
        share = np.isfinite(stack).sum() / frames / max(np.isfinite(table.values).sum(), 1)
        request.notes.append(
            f"note: this is a trace of {frames} frames, and the gains above are its means; a frame "
            f"has {share:.1%} of the links on average, and the others are lost in it"
        )
    return table


def _frames(times: np.ndarray, request: Request) -> np.ndarray:
    """Each value's frame, counted from 0. A stretch of time with no value makes no frame."""
    if not isinstance(request.trace, bool):
        times = np.floor((times - times.min()) / request.trace + 1e-6)
    return np.unique(times, return_inverse=True)[1]


def _in_db(readings: Readings, request: Request) -> np.ndarray:
    values = np.where(readings.senders == readings.receivers, np.nan, readings.values)
    for marker in request.markers:
        marked = np.isclose(values, marker, rtol=1e-6, atol=0)  # it may be stored in 32 bits
        request.notes.append(f"note: {marked.sum()} values of {marker:g} are taken as missing")
        values[marked] = np.nan
    linear = request.linear or np.iscomplexobj(values)
    if np.iscomplexobj(values):
        request.notes.append("note: the values are complex, so each gain is |h|^2")
        with np.errstate(over="ignore"):  # an infinite gain is refused below
            values = values.real**2 + values.imag**2
    values = values.astype(float)
    if linear:
        values = _from_linear(values, readings, request)
    else:
        _refuse_if_linear(values, readings, request)
    if _are_losses(values, readings, request):
        request.notes.append("note: the values are losses, so each gain is their negative")
        values = -values
    values[values == -np.inf] = np.nan
    if readings.sent_dbm is not None:
        implausible = ~np.isnan(values) & ~(abs(readings.sent_dbm) < _MAX_SENT_DBM)
        if implausible.any():
            row = int(implausible.argmax())
            cause = f"{readings.sent_dbm[row]:g} is no transmit power in dBm"
            raise InputError(f"beside {readings.place(row)}: {cause}; end --columns with none")
        values = values - readings.sent_dbm.real
    elif readings.unit == "dbm" or headings.is_received_power(readings.heading):
        request.notes.append("note: dBm is read as a gain, which is right if it was sent at 0 dBm")
    if (infinite := values == np.inf).any():
        row = int(infinite.argmax())
        raise InputError(f"{readings.place(row)}: {readings.values[row]:g} cannot be a gain")
    if not request.trust_values and not np.isnan(values).all():
        _refuse_if_implausible(values, readings, request)
    return values


def _from_linear(values: np.ndarray, readings: Readings, request: Request) -> np.ndarray:
    if (negative := (values < 0) & (values > -np.inf)).any():
        row = int(negative.argmax())
        cause = "cannot be a linear gain; is it in dB, or a marker for --missing?"
        raise InputError(f"{readings.place(row)}: {values[row]:g} {cause}")
    if readings.unit:
        raise InputError("has cells in dB, so the gains are not linear")
    in_watts = headings.words(readings.heading)[-1:] in (("w",), ("watt",), ("watts",))
    if in_watts:
        request.notes.append("note: the values are in watts, and 1 W is 30 dBm")
    return 10 * np.log10(np.where(values > 0, values, np.nan)) + 30 * in_watts


def _refuse_if_linear(values: np.ndarray, readings: Readings, request: Request) -> None:
    known = values[np.isfinite(values)]
    vouched = readings.unit or request.trust_values
    if known.any() and known.min() >= 0 and known.max() <= 1 and not vouched:
        raise InputError(
            "every gain is from 0 to 1, which looks linear and not in dB; "
            "if so, pass --linear (linear=True in Python)"
        )


def _are_losses(values: np.ndarray, readings: Readings, request: Request) -> bool:
    mostly_negative = np.count_nonzero(values < 0) > np.count_nonzero(values > 0)
    if request.loss and mostly_negative and not request.trust_values:
        raise InputError("most values are negative, as gains are and losses are not; omit --loss")
    if headings.is_loss(readings.heading) and mostly_negative and not request.loss:
        request.notes.append(
            "note: the values are called losses but are negative, so they are gains"
        )
        return False
    return request.loss or headings.is_loss(readings.heading)


def _refuse_if_implausible(gain_db: np.ndarray, readings: Readings, request: Request) -> None:
    """This comes before any mean, which would hide a marker."""

    def suspect(rows: np.ndarray, cause: str) -> None:
        if rows.any():
            row = int(rows.argmax())
            raw = f"{readings.values[row].real:.10g}"
            raise InputError(
                f"{readings.place(row)}: {raw} {cause}. If it marks a missing value, give --missing "
                f"{raw} (missing= in Python); {_TRUST}"
            )

    known = gain_db[~np.isnan(gain_db)]
    above, below = known.round(9) > 0, known[known.round(9) < 0]
    if headings.may_be_sent_power(readings.heading) and known.min() > _LEAST_SENT_DBM:
        raise InputError(
            f"{readings.heading!r} runs from {known.min():.4g} to {known.max():.4g}, as a transmit "
            f"power does; choose the gains with --columns (columns= in Python); {_TRUST}"
        )
    if request.are_snrs:
        suspect(np.isin(gain_db, _HIGH_MARKERS), "looks like a marker")
    elif not below.size:
        raise InputError(
            f"no gain is below 0 dB (they run from {known.min():.4g} to {known.max():.4g}). If the "
            "values are path losses, give --loss (loss=True in Python); if they are ratios, --linear; "
            f"if they are the wrong column, --columns; {_TRUST}"
        )
    elif above.any():
        suspect(
            gain_db.round(9) == known.round(9).max(), "is a gain above 0 dB among negative ones"
        )
    elif below.max() < -_MARKER_GAP_DB / 2:
        suspect(gain_db.round(9) == 0, "is a link with no loss at all")
    raw = readings.values.real
    usual = np.isin(-abs(raw), _LOW_MARKERS_DB) & (gain_db == known.min())
    others = known[known > known.min()]
    apart = others.size and others.min() > known.min() + _MARKER_GAP_DB
    in_db = not request.linear and not np.iscomplexobj(readings.values)
    suspect(
        in_db & ((gain_db < _LOWEST_DB) | (usual & bool(apart))), "is far under the other gains"
    )


def _merged(
    links: np.ndarray, gain_db: np.ndarray, readings: Readings, request: Request
) -> pd.Series:
    """One gain for each link of a list that repeats some."""
    by_link = pd.Series(gain_db).groupby(links)
    if request.repeats is None:
        first = pd.Series(np.arange(len(links))).groupby(links).transform("first").to_numpy()
        differs = (gain_db != gain_db[first]) & ~(np.isnan(gain_db) & np.isnan(gain_db[first]))
        if differs.any():
            row = int(differs.argmax())
            later, earlier = (readings.place(n).partition(",")[0] for n in (row, first[row]))
            raise InputError(
                f"{later}: {earlier} gives this link another value; say how to join them with "
                f"--repeats {'|'.join(REPEATS)} (repeats= in Python)"
            )
        return by_link.first()
    counts = by_link.count()
    if (counts := counts[counts > 0]).size:
        request.notes.append(
            f"note: each link has the {request.repeats} gain in dB of its rows: from {counts.min()} "
            f"to {counts.max()} rows a link, and {counts.sum()} in all"
        )
    return by_link.agg(request.repeats)
