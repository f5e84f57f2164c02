"""Files that must pass through devices which do not want them."""

import numpy as np

from clnc.arithmetic.sets import overlap


def needs_relay(links: np.ndarray, has: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """(N, F) bool: the wanted files that no chain of devices which want them can bring."""
    left, new = wanted.copy(), has
    while left.any() and new.any():
        new = left & overlap(links.T, new.T)
        left &= ~new
    return left
