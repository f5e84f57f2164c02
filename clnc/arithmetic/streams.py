"""Seeded exponential numbers, of which the latest are kept.

The schemes and the points of a sweep meet the same fading in turn, and seeding it takes as long as
planning a small slot.
"""

from functools import lru_cache

import numpy as np

_STREAMS_KEPT, _LONGEST_KEPT = 1_000, 2_500  # 20 MB at most


def exponentials(seed: int, slot: int, count: int) -> np.ndarray:
    """The first numbers, of mean 1, in a seed's stream for a slot. Do not write to them."""
    shelf = _shelf(seed, slot)
    if len(numbers := shelf[0]) < count:
        # NumPy reads a list as words of 32 bits, and is sooner done if it is given those.
        one_word_each = type(seed) is type(slot) is int and 0 <= seed | slot < 2**32
        key = np.array([seed, slot], np.uint32) if one_word_each else [seed, slot]
        numbers = -np.log1p(-np.random.Generator(np.random.PCG64(key)).random(count))
        if count <= _LONGEST_KEPT:
            shelf[0] = numbers
    return numbers[:count]


@lru_cache(_STREAMS_KEPT)
def _shelf(seed: int, slot: int) -> list[np.ndarray]:
    """A place for the longest part of one stream that was drawn."""
    return [np.empty(0)]
