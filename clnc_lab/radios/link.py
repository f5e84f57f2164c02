"""Our links: one for files that need a relay, and one for real radios. No scheme has to know of them.

On a real radio a slot is planned on what is told, fitted by `adaptation`, and played on the truth.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from clnc import channel
from clnc.arithmetic import ties
from clnc.errors import InvalidSchedule, number
from clnc.link import Link
from clnc.problem import Problem, usable_links
from clnc.schedule import Slot
from clnc.schemes import BuiltIn
from clnc.view import Scheme, View, read_only
from clnc_lab.radios.adaptation import Adaptation, sinrs
from clnc_lab.radios.rate_tables import capacity_bps
from clnc_lab.radios.view import Feedback, LabView, needs_relay

MAX_BACKOFF_DB = 100
_RECENT_SLOTS = 24


def link_for(problem: Problem, scheme: Scheme | None, backoff_db: float | None) -> Link:
    """The simplest link that a run can do with."""
    if backoff_db is not None:
        backoff_db = number("backoff_db", backoff_db, 0, MAX_BACKOFF_DB)
    keeps_threshold = scheme.keeps_threshold if isinstance(scheme, BuiltIn) else True
    # On an ideal radio, the paper leaves a scheme that ignores the threshold no choice of rate.
    if not problem.ideal or (backoff_db and keeps_threshold):
        return RealLink(problem, backoff_db, keeps_threshold)
    return link if (link := RelayLink(problem)).stranded else Link(problem)


class RelayLink(Link):
    """An ideal link that knows of the files which only a relay can deliver."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.stranded = self._first_stranded(problem.has) if problem.has_requests else None

    def view(self, index: int, **devices: Any) -> LabView:
        self.stranded = self.stranded and self._first_stranded(devices["has"])
        return LabView(**vars(super().view(index, **devices)), stranded=self.stranded)

    def _first_stranded(self, has: np.ndarray) -> tuple[int, int] | None:
        pairs = np.argwhere(needs_relay(usable_links(self.problem), has, self.problem.wanted(has)))
        return tuple(pairs[0].tolist()) if len(pairs) else None


class RealLink(RelayLink):
    """The radio of one run. A scheme may see only what it puts into the view."""

    def __init__(self, problem: Problem, backoff_db: float | None, keeps_threshold: bool) -> None:
        super().__init__(problem)
        self.adaptation, self.keeps_threshold = Adaptation(problem, backoff_db), keeps_threshold
        traced = problem.trace_db is not None or problem.known_db is not None
        self.recent = tuple[np.ndarray, ...]() if traced else None
        if not problem.ideal:  # slots may then fail, and `carry` has limits of its own
            self.max_slots = math.inf

    def snr(self, index: int) -> np.ndarray:
        known_db = self.problem.known_db
        return self._true_snr(index) if known_db is None else self._frame(known_db, index)

    def view(self, index: int, **devices: Any) -> LabView:
        view = super().view(index, **devices, lossy=self.problem.known_db is not None)
        self.adaptation.stall.notice(view)
        outlook = self.adaptation.outlook
        view.feedback = Feedback(outlook.chance if outlook else None, self.recent)
        return view

    def fit(self, view: View, slot: Slot) -> Slot:
        try:
            return self.adaptation.fit(view, slot, self.keeps_threshold)
        except IndexError:
            raise InvalidSchedule("a sender or a receiver does not exist", view.index) from None

    def outcome(self, index: int, slot: Slot) -> Slot:
        """A receiver that the truth does not carry has missed its packet."""
        if self.problem.known_db is None or not slot.transmissions:
            return slot
        true_snr = self._true_snr(index)
        capacities_bps = capacity_bps(self.problem, sinrs(true_snr, slot.transmissions))
        carried, packets = ties.at_least(capacities_bps, slot.rate_bps), []
        for packet, heard in zip(slot.transmissions, carried, strict=True):
            addressed = sorted((*packet.receivers, *packet.missed))
            got, lost = (tuple(i for i in addressed if heard[i] == each) for each in (True, False))
            packets.append(replace(packet, receivers=got, missed=lost))
        return Slot(slot.rate_bps, tuple(packets))

    def carry(self, view: View, slot: Slot) -> Slot:
        """Also learn from the slot, and end a run that has stopped getting anywhere."""
        slot = self.outcome(view.index, slot)
        self.adaptation.learn(view, slot)
        if self.recent is not None:
            self.recent = (*self.recent, view.snr)[-_RECENT_SLOTS:]
        return slot

    def _true_snr(self, index: int) -> np.ndarray:
        trace_db = self.problem.trace_db
        return super().snr(index) if trace_db is None else self._frame(trace_db, index)

    def _frame(self, stack_db: np.ndarray, index: int) -> np.ndarray:
        return read_only(channel.snr_of(self.problem, stack_db[index % len(stack_db)]))
