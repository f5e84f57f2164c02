"""The devices' caches as they fill up."""

from typing import NamedTuple

import numpy as np

from clnc.arithmetic.gf256 import Echelons, Span
from clnc.errors import InvalidSchedule
from clnc.schedule import Slot

_BLOCK_BYTES = 2**17  # devices decode together, as many as have rows of this size at the end


class _Block(NamedTuple):
    """The coded packets that some devices hold. It never changes, so copies can share it."""

    cached: np.ndarray  # (devices, F) what they held before their first coded packet
    columns: np.ndarray  # (devices, columns) their other files, padded with cached ones
    forms: Echelons


class Caches:
    """What each device knows. `has` is (N, F) bool, the files that it has decoded."""

    def __init__(self, has: np.ndarray) -> None:
        self.has = has.copy()
        self._blocks: list[_Block] = []

    @property
    def coded(self) -> bool:
        """Whether a device may know more than its files."""
        return bool(self._blocks)

    def span(self, device: int) -> Span:
        """A device's span over GF(256); only coded schemes need it."""
        if not self.coded:
            return Span(self.has[device])
        block, place = divmod(device, len(self._blocks[0].cached))
        cached, _, (rows, pivots, counts) = self._blocks[block]
        span, count = Span(cached[place]), counts[place]
        span.rows, span.pivots = rows[place, :count, : len(span.columns)], pivots[place, :count]
        return span

    @property
    def spans(self) -> list[Span]:
        return list(map(self.span, range(len(self.has))))

    def ranks(self) -> np.ndarray:
        """(N,) the number of independent packets that each device holds."""
        if not self.coded:
            return self.has.sum(axis=1)
        return np.concatenate(
            [each.cached.sum(axis=1) + each.forms.counts for each in self._blocks]
        )

    def copy(self) -> "Caches":
        other = Caches(self.has)
        other._blocks = [*self._blocks]
        return other

    def deliver(self, slot: Slot) -> list[int]:
        """Apply a slot, and return a device for every file that is decoded in it."""
        if self.coded or any(packet.coefficients is not None for packet in slot.transmissions):
            return self._learn(self._vectors(slot))
        freed: list[int] = []
        for packet in slot.transmissions:
            for receiver in packet.receivers:
                self.has[receiver, self._missing(receiver, packet.files)] = True
            freed.extend(packet.receivers)
        return freed

    def _missing(self, receiver: int, files: tuple[int, ...]) -> int:
        new = [file for file in files if not self.has[receiver, file]]
        if len(new) != 1:
            raise InvalidSchedule(f"receiver {receiver} misses {len(new)} files of the XOR, not 1")
        return new[0]

    def _vectors(self, slot: Slot) -> np.ndarray:
        """(N, F) the coefficients that each device receives, or zeros."""
        vectors = np.zeros(self.has.shape, dtype=np.uint8)
        for packet in slot.transmissions:
            if packet.coefficients is None:
                for receiver in packet.receivers:
                    vectors[receiver, self._missing(receiver, packet.files)] = 1
            elif len(packet.coefficients) != self.has.shape[1]:
                raise InvalidSchedule("a coded packet needs one coefficient for each file")
            else:
                vectors[list(packet.receivers)] = packet.coefficients
        return vectors

    def _learn(self, vectors: np.ndarray) -> list[int]:
        self._blocks = self._blocks or _empty_blocks(self.has)
        before, size = self.has.copy(), len(self._blocks[0].cached)
        for number, (cached, columns, forms) in enumerate(self._blocks):
            own = slice(number * size, (number + 1) * size)
            unknown = (vectors[own] * ~cached)[np.arange(len(cached))[:, None], columns]
            if np.count_nonzero(unknown):
                forms = forms.extended(unknown)
                self._blocks[number] = _Block(cached, columns, forms)
                places, rows = ((forms.rows != 0).sum(axis=2, dtype=np.uint16) == 1).nonzero()
                self.has[own][places, columns[places, forms.pivots[places, rows]]] = True
        return (self.has != before).nonzero()[0].tolist()


def _empty_blocks(has: np.ndarray) -> list[_Block]:
    lacks, blocks = (~has).sum(axis=1), []
    size = _BLOCK_BYTES // (1 + int(lacks.max()) ** 2) or 1
    for start in range(0, len(has), size):
        cached, width = has[start : start + size].copy(), lacks[start : start + size].max()
        rows = np.zeros((len(cached), 0, width), dtype=np.uint8)
        forms = Echelons(rows, np.zeros((len(cached), 0), int), np.zeros(len(cached), int))
        blocks.append(_Block(cached, cached.argsort(axis=1, kind="stable")[:, :width], forms))
    return blocks
