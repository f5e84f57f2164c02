"""Linear algebra over GF(256) with the polynomial 0x11D, for RLNC. Addition is XOR."""

import numpy as np


def _product_table() -> np.ndarray:
    powers = [1]  # of x, which generates all 255 non-zero elements
    for _ in range(254):
        powers.append(powers[-1] << 1 ^ (0x11D if powers[-1] & 0x80 else 0))
    exponents = np.arange(255)
    table = np.zeros((256, 256), dtype=np.uint8)
    table[np.ix_(powers, powers)] = np.array(powers)[(exponents[:, None] + exponents) % 255]
    return table


PRODUCT = _product_table()
INVERSE = np.argmax(PRODUCT == 1, axis=1)


def combine(coefficients: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The sum of the rows, each times its coefficient."""
    return np.bitwise_xor.reduce(PRODUCT[coefficients[:, None], rows], axis=0)


class Span:
    """All that one device can form: its cached files, and coded rows in reduced echelon form.

    Cached files are subtracted from every packet, so the rows span only the other columns.
    """

    def __init__(self, cached: np.ndarray) -> None:
        self.cached = cached.copy()
        self.columns = np.flatnonzero(~cached)
        self.rows = np.zeros((0, len(self.columns)), dtype=np.uint8)
        self.pivots: list[int] = []

    @property
    def rank(self) -> int:
        return len(self.cached) - len(self.columns) + len(self.pivots)

    def decoded(self) -> np.ndarray:
        """(F,) bool: the files that can be read off."""
        files = self.cached.copy()
        files[self.columns[self.pivots]] = np.count_nonzero(self.rows, axis=1) == 1
        return files

    def residue(self, vector: np.ndarray) -> np.ndarray:
        """What is left of `vector` after elimination; all zero if it is in the span."""
        rest = vector[self.columns]
        return rest ^ combine(rest[self.pivots], self.rows)

    def learn(self, vector: np.ndarray) -> None:
        """Take in a packet's coefficients, which may turn out to hold nothing new."""
        rest = self.residue(vector)
        if rest.any():
            pivot = int(np.flatnonzero(rest)[0])
            row = PRODUCT[INVERSE[rest[pivot]], rest]
            self.rows = np.vstack([self.rows ^ PRODUCT[self.rows[:, [pivot]], row], row])
            self.pivots.append(pivot)

    def mix(self, coefficients: np.ndarray) -> np.ndarray:
        """The packet that `rank` coefficients make of the coded rows and the cached files."""
        vector = np.zeros(len(self.cached), dtype=np.uint8)
        vector[self.columns] = combine(coefficients[: len(self.pivots)], self.rows)
        vector[self.cached] = coefficients[len(self.pivots) :]
        return vector

    def can_teach(self, other: "Span") -> bool:
        """Whether this span holds anything that `other` does not."""
        if self.rank > other.rank or other.rank == len(other.cached):
            return self.rank > other.rank
        return any(other.residue(self.mix(unit)).any() for unit in np.eye(self.rank, dtype=int))
