"""The devices' caches as they fill up."""

import copy

import numpy as np

from clnc.arithmetic.gf256 import Span
from clnc.errors import InvalidSchedule
from clnc.schedule import Slot


class Caches:
    """What each device knows. `has` is (N, F) bool, the files that it has decoded."""

    def __init__(self, has: np.ndarray) -> None:
        self.has = has.copy()
        self.coded = False  # whether a device may know more than its files
        self._spans: list[Span] = []

    @property
    def spans(self) -> list[Span]:
        """Each device's span over GF(256); only coded schemes need them."""
        self._spans = self._spans or [Span(row) for row in self.has]
        return self._spans

    def ranks(self) -> np.ndarray:
        """(N,) the number of independent packets that each device holds."""
        return np.array([span.rank for span in self.spans]) if self.coded else self.has.sum(axis=1)

    def copy(self) -> "Caches":
        other = Caches(self.has)
        if self.coded:
            other.coded, other._spans = True, list(map(copy.copy, self._spans))
        return other

    def deliver(self, slot: Slot) -> list[int]:
        """Apply a slot, and return a device for every file that is decoded in it."""
        freed = []
        for packet in slot.transmissions:
            if packet.coefficients is not None:
                self.coded, vector = True, np.array(packet.coefficients, dtype=np.uint8)
                for receiver in packet.receivers:
                    freed += [receiver] * self._learn(receiver, vector)
                continue
            for receiver in packet.receivers:
                new = [file for file in packet.files if not self.has[receiver, file]]
                if len(new) != 1:
                    raise InvalidSchedule(
                        f"receiver {receiver} misses {len(new)} files of the XOR, not 1"
                    )
                if self._spans:
                    self._learn(receiver, np.eye(1, self.has.shape[1], new[0], np.uint8)[0])
                self.has[receiver, new[0]] = True
                freed.append(receiver)
        return sorted(freed) if self.coded else freed

    def _learn(self, device: int, vector: np.ndarray) -> int:
        """Take in a packet; returns how many files it frees."""
        if not self.spans[device].learn(vector):
            return 0
        decoded = self.spans[device].decoded()
        freed = int(np.count_nonzero(decoded != self.has[device]))
        self.has[device] = decoded
        return freed
