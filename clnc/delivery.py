"""A frame on its way to the devices, slot by slot (section II). Every run is played here."""

import copy
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from clnc import lab
from clnc.beyond.shared.relays import needs_relay
from clnc.caches import Caches
from clnc.errors import InvalidSchedule
from clnc.link import Link
from clnc.problem import Problem
from clnc.schedule import Slot
from clnc.view import Scheme, View, read_only, scheme_rng

# A random packet over GF(256) teaches nobody with probability 1/256 at most.
_MAX_FRUITLESS_SLOTS = 100


class Delivery:
    """The caches and the delays so far, over a link that is ideal or real."""

    def __init__(self, link: Link, seed: int = 0, effort: float = 1) -> None:
        self.link, self.problem = link, copy.copy(link.problem)
        for secret in ("fading_seed", "trace_db", "known_db"):  # a scheme must not learn them
            object.__setattr__(self.problem, secret, None)
        self.caches, self.delay_s = Caches.of(self.problem), np.zeros(self.problem.devices)
        self.slots: list[Slot] = []
        self.freed: list[list[int]] = []  # for each slot, a device for every wanted file decoded
        self.done = not self.problem.waiting().any()
        self.stranded = stranded(link.problem, self.caches.has)
        self.rng, self.effort, self.memory = scheme_rng(seed), effort, dict[str, Any]()

    def follow(
        self, scheme: Scheme, keeps_threshold: bool, relays: bool
    ) -> Iterator[tuple[View, Slot]]:
        """Play a scheme's slots until all are done, and yield each with the view that it came from."""
        most_slots = 2 * np.count_nonzero(~self.problem.has) + _MAX_FRUITLESS_SLOTS
        while not self.done:
            view = self.view
            if view.index == most_slots and self.link.problem.ideal:  # a radio has its own limit
                rule = "the scheme keeps sending packets that teach nobody anything"
                raise InvalidSchedule(rule, view.index - 1)
            slot = view.silence(relays) or self.fitted(scheme(view), keeps_threshold)
            yield view, self.play(slot)

    def play(self, slot: Slot) -> Slot:
        """Send a slot, and return it as it arrived."""
        index = len(self.slots)
        slot = self.link.outcome(index, slot)
        self.link.advance(self.view, slot)
        try:
            freed = self.caches.deliver(slot)
        except InvalidSchedule as error:
            raise InvalidSchedule(error.rule, index) from None
        except IndexError:
            raise InvalidSchedule("a receiver or a file does not exist", index) from None
        length_s = self.problem.file_bits / slot.rate_bps
        left_out = self.problem.waiting(self.caches.has)
        self.done = not np.count_nonzero(left_out)
        left_out[freed] = False
        self.delay_s = self.delay_s + left_out * length_s  # eq. 1
        self.stranded = self.stranded and stranded(self.link.problem, self.caches.has)
        self.slots.append(slot)
        self.freed.append(freed)
        del self.view
        return slot

    def fitted(self, slot: Slot, keeps_threshold: bool) -> Slot:
        """A scheme's slot as the link sends it.

        Only what `play` relies on is checked; the rules of the model are for `verify`.
        """
        index = len(self.slots)
        if not isinstance(slot, Slot):
            raise InvalidSchedule(f"a scheme must return a Slot, not {type(slot).__name__}", index)
        if not 0 < slot.rate_bps < math.inf:
            raise InvalidSchedule(
                f"the rate must be positive and finite, not {slot.rate_bps}", index
            )
        if not any(len(packet.receivers) for packet in slot.transmissions):
            raise InvalidSchedule("nobody receives anything", index)
        try:
            return self.link.fit(self.view, slot, keeps_threshold)
        except IndexError:
            raise InvalidSchedule("a sender or a receiver does not exist", index) from None

    @cached_property
    def view(self) -> View:
        """What a scheme may know now. It is made once for each slot."""
        caches, snr = self.caches.copy(), self.link.told_snr(len(self.slots))
        return View(
            problem=self.problem,
            fading=snr is not self.link.mean_snr,
            index=len(self.slots),
            has=read_only(caches.has),
            snr=snr,
            mean_snr=self.link.mean_snr,
            delay_s=read_only(self.delay_s),
            rng=self.rng,
            effort=self.effort,
            memory=self.memory,
            lossy=self.link.problem.known_db is not None,
            caches=caches,
            feedback=self.link.feedback(),
            stranded=self.stranded,
        )

    def copy(self) -> "Delivery":
        other = copy.copy(self)
        other.link, other.caches = self.link.copy(), self.caches.copy()
        other.slots, other.freed = [*self.slots], [*self.freed]
        other.rng, other.memory = copy.deepcopy((self.rng, self.memory))
        vars(other).pop("view", None)
        return other


def stranded(problem: Problem, has: np.ndarray) -> tuple[int, int] | None:
    """The first device and wanted file that only a relay can bring together, if there are such."""
    if not problem.has_requests:
        return None
    pairs = np.argwhere(needs_relay(lab.usable_links(problem), has, problem.wanted(has)))
    return tuple(pairs[0].tolist()) if len(pairs) else None
