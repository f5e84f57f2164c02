"""Sets of files as rows of 64-bit words, so that one instruction can count 64 of them."""

from typing import Any

import numpy as np

NOTHING = np.uint64(0)
ONE = np.uint64(1)


def pack(table: np.ndarray) -> np.ndarray:
    """(rows, words) uint64 in which bit c % 64 of word c // 64 is column c of a bool table."""
    rows, columns = table.shape
    padded = np.zeros((rows, -(-columns // 64) * 64), dtype=bool)
    padded[:, :columns] = table
    return np.packbits(padded, axis=1, bitorder="little").view("<u8")


def count_bits(word: Any) -> int:
    return int(word).bit_count()


def lowest_bit(word: Any) -> int:
    """The place of the lowest bit that is set."""
    return (int(word) & -int(word)).bit_length() - 1


def is_set(sets: np.ndarray, row: int, file: int) -> bool:
    return int(sets[row, file >> 6]) >> (file & 63) & 1 == 1


def flip(sets: np.ndarray, row: int, file: int) -> None:
    sets[row, file >> 6] ^= ONE << np.uint64(file & 63)


def set_only(sets: np.ndarray, row: int, file: int) -> None:
    for word in range(sets.shape[1]):
        sets[row, word] = NOTHING
    flip(sets, row, file)


def set_common(
    sets: np.ndarray,
    row: int,
    first: np.ndarray,
    first_row: int,
    second: np.ndarray,
    second_row: int,
) -> None:
    """Make a set the intersection of two others."""
    for word in range(sets.shape[1]):
        sets[row, word] = first[first_row, word] & second[second_row, word]


def count(sets: np.ndarray, row: int) -> int:
    return count_common(sets, row, sets, row)


def count_common(sets: np.ndarray, row: int, others: np.ndarray, other_row: int) -> int:
    total = 0
    for word in range(sets.shape[1]):
        total += count_bits(sets[row, word] & others[other_row, word])
    return total


def next_file(sets: np.ndarray, row: int, after: int = -1) -> int:
    """The set's first file after the given one, or -1 if it has no more."""
    file = after + 1
    while file >> 6 < sets.shape[1]:
        rest = int(sets[row, file >> 6]) >> (file & 63)
        if rest:
            return file + lowest_bit(rest)
        file += 64 - (file & 63)
    return -1
