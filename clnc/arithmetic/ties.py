"""Comparisons that rounding noise cannot decide.

The last bit of `log`, `exp` and `pow` differs between processors, so two quantities that are equal
on paper may come out in either order. Every choice in clnc therefore counts quantities within a
relative TIE as equal, and takes the first of equals.
"""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, TypeVar

import numpy as np

__all__ = ["at_least", "exceeds", "largest", "smallest"]

TIE = 1e-10  # a thousand times the noise in an SNR, and a tenth of what `verify` forgives
MARGIN = 1e-9  # bounds are loosened by this much, so that rounding never prunes a winner

Item = TypeVar("Item")


def exceeds(a: Any, b: Any) -> Any:
    """Whether a is clearly above b, for numbers or arrays that are not negative."""
    return a > b * (1 + TIE)


def at_least(a: Any, b: Any) -> Any:
    """Whether a is above b or ties with it, for numbers or arrays that are not negative."""
    return a * (1 + TIE) >= b


def tied(a: float, b: float) -> bool:
    """Whether two numbers count as equal. Only the first may be infinite."""
    return abs(a - b) <= TIE * abs(b)


def lead_of(a: float, b: float) -> float:
    """a - b, or 0 if the two tie. Only b may be infinite."""
    return 0.0 if tied(b, a) else a - b


def largest(items: Iterable[Item], key: Callable[[Item], float]) -> Item:
    """The first of the items with the largest key."""
    return reduce(lambda best, item: item if exceeds(key(item), key(best)) else best, items)


def smallest(items: Iterable[Item], key: Callable[[Item], float]) -> Item:
    """The first of the items with the smallest key."""
    return reduce(lambda best, item: item if exceeds(key(best), key(item)) else best, items)


def merged(values: np.ndarray) -> np.ndarray:
    """The values, with all that tie set to the lowest of them; `argmax` and sorts are then safe."""
    distinct, places = np.unique(values, return_inverse=True)
    low, high = distinct[:-1], distinct[1:]
    starts = np.ones(len(distinct), dtype=bool)
    starts[1:] = np.where(low < 0, exceeds(-low, -high), exceeds(high, low))
    return distinct[starts][np.cumsum(starts) - 1][places]


def order(values: np.ndarray, axis: int = -1) -> np.ndarray:
    """The indices that sort the values, with those that tie in the order of their indices."""
    return np.argsort(merged(values), axis, kind="stable")
