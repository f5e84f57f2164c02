"""Linear algebra over GF(256) with the polynomial 0x11D, for RLNC. Addition is XOR."""

from typing import NamedTuple

import numpy as np

__all__ = ["combine", "rank"]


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
_ROW_STARTS = 256 * np.arange(256, dtype=np.uint16)[:, None]  # in PRODUCT as one long row


def combine(coefficients: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The sum of the rows, each times its coefficient; or such a sum for each of several stacks."""
    products = PRODUCT.take(_ROW_STARTS.take(coefficients, axis=0) + rows)
    return np.bitwise_xor.reduce(products, axis=-2)


def rank(rows: np.ndarray) -> int:
    """The number of independent rows."""
    rows, count = rows[:, rows.any(axis=0)], 0
    while rows.any():
        row, column = np.argwhere(rows)[0]
        factors = PRODUCT[INVERSE[rows[row, column]], rows[:, column]]
        rows, count = rows ^ PRODUCT[factors[:, None], rows[row]], count + 1
    return count


class Echelons(NamedTuple):
    """Several devices' rows in reduced echelon form, padded with zeros so that all learn at once."""

    rows: np.ndarray  # (devices, rows, columns)
    pivots: np.ndarray  # (devices, rows)
    counts: np.ndarray  # (devices,) the rows in use

    def extended(self, vectors: np.ndarray) -> "Echelons":
        """The forms after each has taken in its own vector. One of zeros changes nothing."""
        rows, pivots, counts = self
        each = np.arange(len(rows))
        rest = vectors ^ combine(vectors[each[:, None], pivots], rows)
        first = (rest != 0).argmax(axis=1)
        lead = rest[each, first]
        new = PRODUCT[INVERSE[lead, None], rest]
        multiples = PRODUCT.take(new, axis=0)  # (devices, columns, 256)
        rows = rows ^ multiples[each[:, None], :, rows[each, :, first]]
        rows = np.concatenate((rows, 0 * new[:, None]), axis=1)
        pivots = np.concatenate((pivots, first[:, None]), axis=1)
        rows[each, counts], pivots[each, counts] = new, first
        counts = counts + (lead != 0)
        used = max(counts.tolist())
        return Echelons(rows[:, :used], pivots[:, :used], counts)


class Span:
    """All that one device can form: its cached files, and coded rows in reduced echelon form.

    Cached files are subtracted from every packet, so the rows span only the other columns.
    """

    def __init__(self, cached: np.ndarray) -> None:
        self.cached = cached.copy()
        (self.columns,) = (~cached).nonzero()
        self.rows = np.zeros((0, len(self.columns)), dtype=np.uint8)
        self.pivots = np.zeros(0, dtype=int)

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

    def mix(self, coefficients: np.ndarray) -> np.ndarray:
        """The packet that `rank` coefficients make of the coded rows and the cached files."""
        vector = np.zeros(len(self.cached), dtype=np.uint8)
        vector[self.columns] = combine(coefficients[: len(self.pivots)], self.rows)
        vector[self.cached] = coefficients[len(self.pivots) :]
        return vector

    def needs(self, wanted: np.ndarray, *packets: np.ndarray) -> int:
        """How many more packets it takes to decode the (F,) wanted files, after the given ones."""
        rows = np.vstack([self.rows, *(packet[self.columns] for packet in packets)])
        others = ~wanted[self.columns]
        return int(np.count_nonzero(~others)) + rank(rows[:, others]) - rank(rows)

    def can_teach(self, other: "Span", wanted: np.ndarray | None = None) -> bool:
        """Whether this span can lower what `other` needs for the wanted files, or else for all."""
        if wanted is not None:
            if (self.decoded() & wanted & ~other.decoded()).any():
                return True
            pooled = Span(self.cached | other.cached)  # cached files need no elimination
            return pooled.needs(wanted, *_packets(self), *_packets(other)) < other.needs(wanted)
        if self.rank > other.rank or other.rank == len(other.cached):
            return self.rank > other.rank
        basis = (self.mix(np.eye(1, self.rank, row, int)[0]) for row in range(self.rank))
        return any(other.residue(packet).any() for packet in basis)


def _packets(span: Span) -> np.ndarray:
    """The coded rows, with a coefficient for every file."""
    packets = np.zeros((len(span.rows), len(span.cached)), dtype=np.uint8)
    packets[:, span.columns] = span.rows
    return packets
