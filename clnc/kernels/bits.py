"""Sets as bits of 64-bit words, and the two machine instructions that count and find them."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

NOTHING = np.uint64(0)
ONE = np.uint64(1)


def pack(table: np.ndarray) -> np.ndarray:
    """(rows, words) uint64 in which bit c % 64 of word c // 64 is column c of a bool table."""
    packed = np.zeros((table.shape[0], -(-table.shape[1] // 64) * 8), dtype=np.uint8)
    packed[:, : -(-table.shape[1] // 8)] = np.packbits(table, axis=1, bitorder="little")
    return packed.view("<u8")


def _count_bits(context: Any, word: Any) -> Any:
    return types.int64(word), lambda _, builder, __, args: builder.ctpop(args[0])


def _lowest_bit(context: Any, word: Any) -> Any:
    def emit(target: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.cttz(args[0], target.get_constant(types.boolean, False))

    return types.int64(word), emit


count_bits: Any = intrinsic(_count_bits)
lowest_bit: Any = intrinsic(_lowest_bit)
