"""Whether a recomputed file is the stored one, given that processors round differently."""

import base64
import io
import json
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.image import imread
from PIL import Image, ImageSequence

from study.store.difference import file_difference

_SHADES = 2.5 / 255  # by which smoothing may shift a pixel's colour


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
            return _without_pictures(old)[0] == _without_pictures(new)[0] and same_outputs(old, new)
    return False


def same_outputs(stored: bytes, fresh: bytes) -> bool:
    """Whether two notebooks show the same results, whatever their text and their cells' numbers."""

    def shown(notebook: Any) -> list[Any]:
        outputs = (each for cell in notebook["cells"] for each in cell.get("outputs", ()))
        return [each.get("data") or each.get("text") or each for each in outputs]

    (old, olds), (new, news) = _without_pictures(stored), _without_pictures(fresh)
    return shown(old) == shown(new) and all(map(_same_picture, olds, news))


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
