"""The errors that clnc raises, and the checks of single values behind most of them."""

import math
import reprlib
from collections.abc import Collection
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """Bad input. The message is one line that names the cause."""


class NotApplicable(InputError):
    """A sound problem that is beyond one scheme's limits."""


class InvalidSchedule(ValueError):
    """A well-formed schedule that breaks a rule of the model.

    Attributes:
        rule: what is broken, in words.
        slot: where, counting from 0; None for a rule about the whole schedule.
    """

    def __init__(self, rule: str, slot: int | None = None) -> None:
        super().__init__(rule, slot)
        self.rule = rule
        self.slot = slot

    def __str__(self) -> str:
        return self.rule if self.slot is None else f"slot {self.slot}: {self.rule}"


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a finite float from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {reprlib.repr(value)}")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise InputError(f"{name} must be finite, not {reprlib.repr(value)}")
    if not low <= result <= high:
        span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {span}, not {result:g}")
    return result


def whole(name: str, value: object, low: float = 0, high: float = math.inf) -> int:
    """Return `value` as an int from `low` to `high`; 3.0 counts, as MATLAB writes it."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {reprlib.repr(value)}")
    if not low <= int(value) <= high:
        span = f"at least {low}" if high == math.inf else f"from {low} to {high}"
        raise InputError(f"{name} must be {span}, not {reprlib.repr(int(value))}")
    return int(value)


def one_of(kind: str, value: object, choices: Collection[str]) -> str:
    """Return `value` if it is a choice; else raise an error that lists the choices."""
    if isinstance(value, str) and value in choices:
        return value
    close = get_close_matches(str(value).lower(), choices, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    raise InputError(
        f"unknown {kind} {reprlib.repr(value)}{hint}; choose from {', '.join(choices)}"
    )


def as_list(name: str, value: object) -> list[Any]:
    """Return `value`, which must be a list or a tuple."""
    if not isinstance(value, list | tuple):
        raise InputError(f"{name} must be a list, not {reprlib.repr(value)}")
    return list(value)
