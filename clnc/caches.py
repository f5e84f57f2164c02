"""The devices' caches as they fill up. XORs need only `has` and `deliver`; the rest is for RLNC."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from clnc.arithmetic.gf256 import Echelons, Span
from clnc.errors import InvalidSchedule
from clnc.problem import Problem
from clnc.schedule import Slot

_BLOCK_BYTES = 2**17  # devices decode together, as many as have rows of this size at the end

Decoded = list[tuple[int, int]]  # pairs of a device and a file


class _Block(NamedTuple):
    """The coded packets that some devices hold. It never changes, so copies can share it."""

    cached: np.ndarray  # (devices, F) what they held before their first coded packet
    columns: np.ndarray  # (devices, columns) their other files, padded with cached ones
    forms: Echelons


class Caches:
    """What each device knows.

    Attributes:
        has: (N, F) bool, the files that it has decoded.
        requests: (N, F) bool, those that it wanted at the start; None if that was all it lacked.
    """

    def __init__(self, has: np.ndarray, requests: np.ndarray | None = None) -> None:
        self.has, self.requests = has.copy(), requests
        self._blocks: list[_Block] = []

    @classmethod
    def of(cls, problem: Problem) -> "Caches":
        return cls(problem.has, problem.wanted() if problem.has_requests else None)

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

    def ranks(self) -> np.ndarray:
        """(N,) the number of independent packets that each device holds."""
        if not self.coded:
            return self.has.sum(axis=1)
        return np.concatenate(
            [each.cached.sum(axis=1) + each.forms.counts for each in self._blocks]
        )

    def undecoded(self) -> np.ndarray:
        """(N,) bool: the devices that hold a packet which they cannot yet decode."""
        return self.ranks() > self.has.sum(axis=1)

    def needs(self) -> np.ndarray:
        """(N,) the least number of packets with which each device can be done."""
        if self.requests is None:
            return self.has.shape[1] - self.ranks()
        needs = (self.requests & ~self.has).sum(axis=1)
        for device in np.flatnonzero(self.undecoded() & (needs > 0)).tolist():
            needs[device] = self.span(device).needs(self.requests[device])
        return needs

    def can_teach(self, sender: int, receivers: Iterable[int]) -> Iterator[bool]:
        """For each receiver, whether the sender can lower its needs."""
        own = self.span(sender)
        for receiver in receivers:
            wanted = None if self.requests is None else self.requests[receiver]
            yield own.can_teach(self.span(receiver), wanted)

    def worth_mixing(self) -> np.ndarray:
        """(F,) bool: all files, but for those that nobody requested and that no packet has mixed in."""
        if self.requests is None:
            return np.ones(self.has.shape[1], dtype=bool)
        files = np.asarray(self.requests.any(axis=0))
        for block in self._blocks:
            files[block.columns[block.forms.rows.any(axis=1)]] = True
        return files

    def copy(self) -> "Caches":
        other = Caches(self.has, self.requests)
        other._blocks = [*self._blocks]
        return other

    def deliver(self, slot: Slot) -> Decoded:
        """Apply a valid slot, and return what is decoded in it."""
        if self.coded or any(packet.coefficients is not None for packet in slot.transmissions):
            return self._learn(self._vectors(slot))
        return [self._keep(i, sent.files) for sent in slot.transmissions for i in sent.receivers]

    def _keep(self, receiver: int, files: tuple[int, ...]) -> tuple[int, int]:
        file = self._missing(receiver, files)
        self.has[receiver, file] = True
        return receiver, file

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
            else:
                vectors[list(packet.receivers)] = packet.coefficients
        return vectors

    def _learn(self, vectors: np.ndarray) -> Decoded:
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
        devices, files = (self.has != before).nonzero()
        return list(zip(devices.tolist(), files.tolist(), strict=True))


def _empty_blocks(has: np.ndarray) -> list[_Block]:
    lacks, blocks = (~has).sum(axis=1), []
    size = _BLOCK_BYTES // (1 + int(lacks.max()) ** 2) or 1
    for start in range(0, len(has), size):
        cached, width = has[start : start + size].copy(), lacks[start : start + size].max()
        rows = np.zeros((len(cached), 0, width), dtype=np.uint8)
        forms = Echelons(rows, np.zeros((len(cached), 0), int), np.zeros(len(cached), int))
        blocks.append(_Block(cached, cached.argsort(axis=1, kind="stable")[:, :width], forms))
    return blocks
