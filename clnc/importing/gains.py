"""From raw numbers to one gain a link: markers, sign, units and repeats."""

import numpy as np
import pandas as pd

from clnc.errors import InputError
from clnc.importing import headings, sense
from clnc.importing.matrices import Table
from clnc.importing.readings import Readings, Request
from clnc.radio.traces import MAX_GAINS

REPEATS = ("mean", "median", "min", "max", "last")
_MAX_SENT_DBM = 100


def gain_table(readings: Readings, request: Request) -> Table:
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
    heard = np.flatnonzero(~np.isnan(gain_db))
    stack[links[heard]] = gain_db[heard]
    if np.bincount(links[heard]).max(initial=0) > 1:
        merged = _merged(pd.Series(gain_db[heard], heard), links[heard], readings, request)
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
        sense.refuse_if_linear(values, readings, request)
    if _are_losses(values, readings, request):
        request.notes.append("note: the values are losses, so each gain is their negative")
        values = -values
    values[values == -np.inf] = np.nan
    if readings.sent_dbm is not None:
        if unknown := np.count_nonzero(~np.isnan(values) & np.isnan(readings.sent_dbm)):
            request.notes.append(
                f"note: {unknown} rows are left out, since they have no transmit power"
            )
        implausible = ~np.isnan(values) & (abs(readings.sent_dbm) >= _MAX_SENT_DBM)
        if implausible.any():
            row = int(implausible.argmax())
            cause = f"{readings.sent_dbm[row]:g} is no transmit power in dBm"
            raise InputError(f"beside {readings.place(row)}: {cause}; end --columns with none")
        values = values - readings.sent_dbm
    elif readings.unit == "dbm" or headings.is_received_power(readings.heading):
        request.notes.append("note: dBm is read as a gain, which is right if it was sent at 0 dBm")
    if (infinite := values == np.inf).any():
        row = int(infinite.argmax())
        raise InputError(f"{readings.place(row)}: {readings.values[row]:g} cannot be a gain")
    if not request.trust_values and not np.isnan(values).all():
        sense.refuse_if_implausible(values, readings, request)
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


def _merged(
    gain_db: pd.Series, links: np.ndarray, readings: Readings, request: Request
) -> pd.Series:
    """One gain for each link of a list that repeats some. `gain_db` is indexed by reading."""
    by_link = gain_db.groupby(links)
    if request.repeats is None:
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
    request.notes.append(
        f"note: each link has the {request.repeats} gain in dB of its rows: from {counts.min()} "
        f"to {counts.max()} rows a link, and {counts.sum()} in all"
    )
    return by_link.agg(request.repeats)
