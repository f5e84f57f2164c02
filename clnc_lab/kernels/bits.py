"""Sets as bits of 64-bit words, and the two machine instructions that count and find them."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import lower_builtin, type_callable

from clnc_lab.kernels import inner

NOTHING = np.uint64(0)
ONE = np.uint64(1)


def pack(table: np.ndarray) -> np.ndarray:
    """(rows, words) uint64 in which bit c % 64 of word c // 64 is column c of a bool table."""
    rows, columns = table.shape
    padded = np.zeros((rows, -(-columns // 64) * 64), dtype=bool)
    padded[:, :columns] = table
    return np.packbits(padded, axis=1, bitorder="little").view("<u8")


@inner
def is_set(packed: np.ndarray, row: int, column: int) -> bool:
    """One entry of a table that `pack` has made."""
    return packed[row, column >> 6] >> np.uint64(column & 63) & ONE != NOTHING


def count_bits(word: Any) -> int:
    return int(word).bit_count()


def lowest_bit(word: Any) -> int:
    """The place of the lowest bit that is set."""
    return (int(word) & -int(word)).bit_length() - 1


@type_callable(count_bits)
@type_callable(lowest_bit)
def _result_type(context: Any) -> Any:
    return lambda word: types.int64


@lower_builtin(count_bits, types.Integer)
def _emit_count(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.ctpop(arguments[0])


@lower_builtin(lowest_bit, types.Integer)
def _emit_lowest(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.cttz(arguments[0], target.get_constant(types.boolean, False))
