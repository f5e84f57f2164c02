"""A frame on its way to the devices, slot by slot (section II-B). Every run is played here."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from clnc.caches import Caches, Decoded
from clnc.errors import InvalidSchedule
from clnc.link import Link
from clnc.schedule import Slot
from clnc.view import Scheme, View, read_only, scheme_rng


class Delivery:
    """The caches, the delays and the time so far.

    Attributes:
        decoded: for each played slot, which device decoded which file in it.
    """

    def __init__(self, link: Link, seed: int = 0, effort: float = 1) -> None:
        self.link, self.problem = link, link.problem
        self.caches, self.delay_s = Caches.of(self.problem), np.zeros(self.problem.devices)
        self.slots: list[Slot] = []
        self.decoded: list[Decoded] = []
        self.elapsed_s, self.done = 0.0, not self.problem.waiting().any()
        self.rng, self.effort, self.memory = scheme_rng(seed), effort, dict[str, Any]()

    @cached_property
    def view(self) -> View:
        """What a scheme may know now. It is made once for each slot."""
        caches = self.caches.copy()
        return self.link.view(
            index=len(self.slots),
            has=read_only(caches.has),
            caches=caches,
            delay_s=read_only(self.delay_s),
            elapsed_s=self.elapsed_s,
            rng=self.rng,
            effort=self.effort,
            memory=self.memory,
        )

    def follow(self, scheme: Scheme) -> Iterator[tuple[View, Slot]]:
        """Play a scheme's slots until all are done, and yield each with the view that it came from."""
        while not self.done:
            view = self.view
            if view.index == self.link.max_slots:
                rule = "the scheme keeps sending packets that teach nobody anything"
                raise InvalidSchedule(rule, view.index - 1)
            slot = view.forced_slot(scheme) or self.fitted(scheme(view))
            yield view, self.play(slot)

    def play(self, slot: Slot) -> Slot:
        """Send a slot, and return it as it arrived."""
        slot, requests = self.link.carry(self.view, slot), self.caches.requests
        decoded = self.caches.deliver(slot)
        served = [device for device, file in decoded if requests is None or requests[device, file]]
        length_s = self.problem.file_bits / slot.rate_bps
        left_out = self.problem.waiting(self.caches.has)
        self.done = not np.count_nonzero(left_out)
        left_out[served] = False  # those that still wait, and gained nothing in this slot
        self.delay_s = self.delay_s + left_out * length_s  # eq. 1
        self.elapsed_s += float(length_s)
        self.slots.append(slot)
        self.decoded.append(decoded)
        del self.view  # the next slot gets a new one
        return slot

    def fitted(self, slot: Slot) -> Slot:
        """A scheme's slot as the link sends it. Only what the link relies on is checked here."""
        index = len(self.slots)
        if not 0 < slot.rate_bps < math.inf:
            rule = f"the rate must be positive and finite, not {slot.rate_bps}"
            raise InvalidSchedule(rule, index)
        if not any(len(packet.receivers) for packet in slot.transmissions):
            raise InvalidSchedule("nobody receives anything", index)
        return self.link.fit(self.view, slot)
