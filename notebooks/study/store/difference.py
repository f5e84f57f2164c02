"""What sets a recomputed dataset apart from the stored one, given that processors round differently."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

# Where Algorithm 1 does not settle, its 40 rounds can magnify a last bit a billion times.
TOLERANCE = 1e-6
_OF_THE_SOFTWARE = ("versions", "identity", "digests")


def difference(stored: xr.Dataset, fresh: xr.Dataset) -> str | None:
    """What sets two datasets apart, in words; None if they agree within TOLERANCE."""
    if set(stored.variables) != set(fresh.variables):
        return "it has other variables"
    for name, coordinate in stored.coords.items():
        if not coordinate.variable.equals(fresh[name].variable):
            return f"it has other values of {name}"
    if any(stored[name].sizes != fresh[name].sizes for name in stored):
        return "it has another shape"
    gaps = {name: _largest_gap(stored[name].values, fresh[name].values) for name in stored}
    worst = max(gaps, key=gaps.__getitem__)
    if gaps[worst] > TOLERANCE:
        return f"the largest relative difference is {gaps[worst]:.2g}, in {worst}"
    if _description(stored) != _description(fresh):
        return "it has other parameters or units"
    return None


def _largest_gap(stored: np.ndarray, fresh: np.ndarray) -> float:
    unequal = (stored != fresh) & ~(np.isnan(stored) & np.isnan(fresh))
    old, new = stored[unequal].astype(float), fresh[unequal].astype(float)
    with np.errstate(invalid="ignore"):
        gaps = abs(new - old) / np.maximum(abs(old), abs(new))
    return float(np.where(np.isnan(gaps), np.inf, gaps).max(initial=0))


def _description(data: xr.Dataset) -> list[Any]:
    """The attributes, but for those that change with the software and not with the result."""
    own = {key: value for key, value in data.attrs.items() if key not in _OF_THE_SOFTWARE}
    return [own, {name: each.attrs for name, each in data.variables.items()}]


def file_difference(stored: Path, fresh: Path) -> str | None:
    """`difference` for two netCDF files."""
    if not stored.exists():
        return "none was stored"
    try:
        old = xr.load_dataset(stored, engine="scipy")
    except (OSError, TypeError, ValueError, IndexError):
        return "the stored file is damaged"
    return difference(old, xr.load_dataset(fresh, engine="scipy"))
