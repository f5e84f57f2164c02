"""The devices' caches as they fill up."""

from functools import cached_property

import numpy as np

from clnc.arithmetic.gf256 import Span
from clnc.errors import InvalidSchedule
from clnc.schedule import Slot


class Caches:
    """What each device knows. `has` is (N, F) bool, the files that it has decoded."""

    def __init__(self, has: np.ndarray) -> None:
        self.has = has.copy()

    @cached_property
    def spans(self) -> list[Span]:
        """Each device's span over GF(256); only RLNC needs them."""
        return [Span(row) for row in self.has]

    def deliver(self, slot: Slot) -> list[int]:
        """Apply a slot and return the devices that decoded a file in it."""
        served = []
        for packet in slot.transmissions:
            for receiver in packet.receivers:
                cache = self.has[receiver]
                if packet.coefficients is None:
                    new = [file for file in packet.files if not cache[file]]
                    if len(new) != 1:
                        raise InvalidSchedule(
                            f"receiver {receiver} misses {len(new)} files of the XOR, not 1"
                        )
                    cache[new[0]] = True
                    served.append(receiver)
                else:
                    self.spans[receiver].learn(np.array(packet.coefficients, dtype=np.uint8))
                    decoded = self.spans[receiver].decoded()
                    if (decoded != cache).any():
                        cache[:] = decoded
                        served.append(receiver)
        return served
