"""Whether the result makes physical sense."""

import numpy as np

from clnc.errors import InputError
from clnc.importing import headings
from clnc.importing.readings import Readings, Request

# What radios, loggers and ray tracers write for "nothing heard", as a gain.
_LOW_MARKERS_DB = (-127, -128, -200, -250, -255, -256, -300)
_MARKER_GAP_DB = 20  # such a value counts as a marker only this far under all others
_LOWEST_DB = -400
_HIGH_MARKERS = (127, 255, 999, 9999)
_LEAST_SENT_DBM = -31  # of common radios
_TRUST = "if the values are right as they stand, give --trust-values (trust_values=True)"


def refuse_if_linear(values: np.ndarray, readings: Readings, request: Request) -> None:
    known = values[np.isfinite(values)]
    vouched = readings.unit or request.trust_values
    if known.any() and known.min() >= 0 and known.max() <= 1 and not vouched:
        raise InputError(
            "every gain is from 0 to 1, which looks linear and not in dB; "
            "if so, pass --linear (linear=True in Python)"
        )


def refuse_if_implausible(gain_db: np.ndarray, readings: Readings, request: Request) -> None:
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
