"""The devices as `verify` models them: each computes only with the bytes that it has received."""

import copy
from collections.abc import Sequence

import numpy as np


class XorDecoder:
    """A device that keeps whole files. `files` maps each to its bytes."""

    def __init__(self, frame: np.ndarray, cached: np.ndarray, wanted: np.ndarray) -> None:
        self.files = {file: frame[file] for file in cached.tolist()}
        self.wanted = wanted.tolist()
        self.zero = np.zeros_like(frame[0])

    def missing(self, files: Sequence[int]) -> list[int]:
        return [file for file in files if file not in self.files]

    def xor(self, files: Sequence[int]) -> np.ndarray:
        """The XOR of those of `files` that this device holds."""
        return np.bitwise_xor.reduce([self.zero, *(self.files.get(f, self.zero) for f in files)])

    def receive(self, files: Sequence[int], payload: np.ndarray) -> None:
        (new,) = self.missing(files)
        self.files = self.files | {new: payload ^ self.xor(files)}

    def can_teach(self, other: "XorDecoder") -> bool:
        return any(file in self.files for file in other.missing(other.wanted))


def _multiples() -> np.ndarray:
    """Row a holds a times each byte in GF(256), from (2a)b = 2(ab) and (a + 1)b = ab + b."""
    table = np.zeros((256, 256), dtype=int)
    for a in range(1, 256):
        half = table[a // 2]
        table[a] = half << 1 ^ (half >> 7) * 0x11D ^ (a & 1) * np.arange(256)
    return table.astype(np.uint8)


_TIMES = _multiples()


class CodedDecoder:
    """A device that solves linear equations. A row is F coefficients and then their bytes."""

    def __init__(self, frame: np.ndarray, cached: np.ndarray, wanted: np.ndarray) -> None:
        self.count, self.wanted = len(frame), wanted.tolist()
        self.wants_all = len(cached) + len(self.wanted) == self.count
        self.pivots = cached.tolist()
        self.rows = np.hstack([self._units(cached), frame[cached]])

    @property
    def files(self) -> dict[int, np.ndarray]:
        solved = np.count_nonzero(self.rows[:, : self.count], axis=1) == 1
        return {self.pivots[i]: self.rows[i, self.count :] for i in np.flatnonzero(solved)}

    def encode(self, coefficients: Sequence[int]) -> np.ndarray | None:
        """The row with these coefficients, or None if this device cannot form it."""
        wanted = np.array(coefficients, dtype=np.uint8)
        row = self._known_part(wanted)
        return row if (row[: self.count] == wanted).all() else None

    def receive(self, row: np.ndarray) -> None:
        row = row ^ self._known_part(row)
        if row[: self.count].any():
            pivot = int(np.flatnonzero(row)[0])
            row = np.argsort(_TIMES[row[pivot]]).astype(np.uint8)[row]  # divides by the pivot
            self.rows = np.vstack([self.rows ^ _TIMES[:, row][self.rows[:, pivot]], row])
            self.pivots = [*self.pivots, pivot]

    def can_teach(self, other: "CodedDecoder") -> bool:
        """Whether all that we know would lower the number of packets that `other` needs."""
        if other.wants_all:
            return any(other.encode(row[: self.count]) is None for row in self.rows)
        return other.needs(self.rows) < other.needs(self.rows[:0])

    def needs(self, given: np.ndarray) -> int:
        """How far the wanted files would raise the rank, after some rows were given."""
        trial = copy.copy(self)
        trial.rows = self.rows[:, : self.count]
        for row in given[:, : self.count]:
            trial.receive(row)
        rank = len(trial.rows)
        for row in self._units(np.array(self.wanted)):
            trial.receive(row)
        return len(trial.rows) - rank

    def _units(self, files: np.ndarray) -> np.ndarray:
        return (files[:, None] == np.arange(self.count)).astype(np.uint8)

    def _known_part(self, row: np.ndarray) -> np.ndarray:
        return np.bitwise_xor.reduce(_TIMES[row[self.pivots][:, None], self.rows], axis=0)
