"""The checks of a problem's tables. Each returns the table in the form in which it is kept."""

import reprlib
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from clnc.errors import InputError, as_list, number, whole

MAX_DEVICES = 2_000
MAX_FILES = 10_000
MAX_GAINS = 25_000_000  # in one stack of frames
MAX_RATES = 1_000


def numbers(name: str, value: object, shape: tuple[int, int] | None = None) -> np.ndarray:
    try:
        table = np.array(value, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a table of numbers with rows of one length") from None
    if table.ndim != 2 or (shape and table.shape != shape):
        raise InputError(f"{name} must have shape {shape or '(devices, files)'}, not {table.shape}")
    return table


def marks(name: str, value: object, shape: tuple[int, int] | None = None) -> np.ndarray:
    """A yes or no for each device and file."""
    table = numbers(name, value, shape)
    whole("the number of devices", table.shape[0], 1, MAX_DEVICES)
    whole("the number of files", table.shape[1], 1, MAX_FILES)
    if ((table != 0) & (table != 1)).any():
        raise InputError(f"{name} must hold only 0 and 1, one row a device and one column a file")
    return table == 1


def names(kind: str, given: Sequence[str] | None, count: int) -> tuple[str, ...] | None:
    if given is None:
        return None
    if len(as_list(kind, given)) != count or not all(isinstance(name, str) for name in given):
        raise InputError(f"{kind} must be a list of {count} strings")
    name, uses = Counter(given).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{kind} has {name!r} twice")
    return tuple(map(str, given))


def frames(name: str, value: Any, devices: int) -> np.ndarray:
    """A stack of N x N gains."""
    if hasattr(value, "__len__"):
        whole(f"the number of gains in {name}", len(value) * devices**2, 0, MAX_GAINS)
    try:
        stack = np.array(value, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a list of matrices of numbers, all of one size") from None
    if stack.shape[1:] != (devices, devices) or not len(stack):
        raise InputError(
            f"{name} must have shape (frames, {devices}, {devices}), not {stack.shape}"
        )
    return stack


def rates(rows: Any) -> np.ndarray:
    """Rows of a rate in bit/s, and the least SINR in dB that carries it."""
    try:
        pairs = [(rate, sinr) for rate, sinr in rows]
    except (TypeError, ValueError):
        cause = f"rates must be pairs of a rate and an SINR in dB, not {reprlib.repr(rows)}"
        raise InputError(cause) from None
    whole("the number of rates", len(pairs), 1, MAX_RATES)
    table = np.array(
        [(number("a rate", r, 1e-9, 1e18), number("a rate's SINR", s, -1e3, 1e3)) for r, s in pairs]
    )
    if (falls := (np.diff(table, axis=0) <= 0).any(axis=1)).any():
        row = falls.argmax() + 1
        raise InputError(f"rates[{row}] must have a higher rate and SINR than the row before")
    return table
