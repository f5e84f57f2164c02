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
_ROW_STARTS = 256 * np.arange(256)[:, None]  # in PRODUCT, which `take` reads as one long row


def combine(coefficients: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The sum of the rows, each times its coefficient."""
    return np.bitwise_xor.reduce(PRODUCT.take(_ROW_STARTS.take(coefficients, axis=0) + rows))


class Span:
    """All that one device can form: its cached files, and coded rows in reduced echelon form.

    Cached files are subtracted from every packet, so the rows span only the other columns.
    Nothing changes in place, so a copy can be shallow.
    """

    def __init__(self, cached: np.ndarray) -> None:
        self.cached = cached.copy()
        self.columns = np.flatnonzero(~cached)
        self.rows = np.zeros((0, len(self.columns)), dtype=np.uint8)
        self.pivots = np.zeros(0, dtype=int)

    def __copy__(self) -> "Span":
        other = object.__new__(Span)
        other.__dict__.update(self.__dict__)
        return other

    @property
    def rank(self) -> int:
        return len(self.cached) - len(self.columns) + len(self.pivots)

    def decoded(self) -> np.ndarray:
        """(F,) bool: the files that can be read off."""
        files = self.cached.copy()
        files[self.columns[self.pivots]] = (self.rows != 0).sum(axis=1) == 1
        return files

    def residue(self, vector: np.ndarray) -> np.ndarray:
        """What is left of `vector` after elimination; all zero if it is in the span."""
        rest = vector.take(self.columns)
        return rest ^ combine(rest.take(self.pivots), self.rows)

    def learn(self, vector: np.ndarray) -> bool:
        """Take in a packet's coefficients. Returns False if that surely frees no file."""
        rest = self.residue(vector)
        (places,) = rest.nonzero()
        if not len(places):
            return False
        row = PRODUCT[INVERSE[rest[places[0]]]].take(rest)
        others = self.rows ^ PRODUCT.take(self.rows[:, places[0]], axis=0).take(row, axis=1)
        self.rows = np.concatenate((others, row[None]))
        self.pivots = np.concatenate((self.pivots, places[:1]))
        # A row is solved only if it is zero in all the columns that have no pivot.
        free = len(self.columns) - len(self.pivots)
        return int(np.count_nonzero(self.rows)) <= len(self.pivots) * (1 + free) - free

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
