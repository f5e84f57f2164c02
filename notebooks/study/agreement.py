"""Whether a recomputed result is the stored one, given that processors round differently."""

import base64
import io
import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.image import imread
from PIL import Image, ImageSequence

# Where Algorithm 1 does not settle, its 40 rounds can magnify a last bit a billion times.
TOLERANCE = 1e-6
_SHADES = 2.5 / 255  # by which smoothing may shift a pixel's colour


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
    own = {key: value for key, value in data.attrs.items() if key not in ("versions", "identity")}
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


def same_file(stored: Path, fresh: Path) -> bool:
    """Whether a dataset, figure, notebook or other file says the same as the stored one."""
    if not stored.exists():
        return False
    old, new = stored.read_bytes(), fresh.read_bytes()
    if old == new:
        return True
    match stored.suffix:
        case ".nc":
            return file_difference(stored, fresh) is None
        case ".png":
            return _same_picture(old, new)
        case ".gif":
            return _same_animation(old, new)
        case ".pdf":  # drawn from the same figure as its PNG, which is easier to compare
            whole = old.rstrip().endswith(b"%%EOF")
            return whole and same_file(stored.with_suffix(".png"), fresh.with_suffix(".png"))
        case ".ipynb":
            (old_text, olds), (new_text, news) = _without_pictures(old), _without_pictures(new)
            return old_text == new_text and all(map(_same_picture, olds, news))
    return False


def _same_picture(stored: bytes, fresh: bytes) -> bool:
    try:
        old, new = imread(io.BytesIO(stored)), imread(io.BytesIO(fresh))
    except (OSError, SyntaxError):
        return False
    return old.shape == new.shape and bool(abs(old - new).max() < _SHADES)


def _same_animation(stored: bytes, fresh: bytes) -> bool:
    """One shifted shade can change a frame's whole palette, so only a clear change counts."""
    try:
        old, new = (
            np.array(
                [frame.convert("RGB") for frame in ImageSequence.Iterator(Image.open(each))], int
            )
            for each in map(io.BytesIO, (stored, fresh))
        )
    except (OSError, SyntaxError):
        return False
    return old.shape == new.shape and bool(abs(old - new).max() < 64)


def _without_pictures(notebook: bytes) -> tuple[Any, list[bytes]]:
    pictures = []

    def take(item: dict[str, Any]) -> dict[str, Any]:
        if isinstance(item.get("image/png"), str):
            pictures.append(base64.b64decode(item["image/png"]))
            item["image/png"] = None
        return item

    return json.loads(notebook, object_hook=take), pictures
