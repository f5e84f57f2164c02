"""How a run meets a real radio (ours). The loop calls this, and no scheme has to know of it.

A slot is planned on what is told, fitted to the radio by `adaptation`, and played on the truth.
"""

import copy
import math
from dataclasses import replace
from typing import Self

import numpy as np

from clnc import channel
from clnc.arithmetic import ties
from clnc.beyond.radios.adaptation import Adaptation, sinrs
from clnc.beyond.radios.rate_tables import capacity_bps
from clnc.errors import InputError, NotApplicable
from clnc.link import Link
from clnc.problem import Problem
from clnc.schedule import Slot
from clnc.view import Feedback, View, read_only

# A run gives up after this many slots without progress, beyond one turn of the traces.
MAX_FAILED_SLOTS = 1_000
MAX_SILENT_SLOTS = 20_000
_RECENT_SLOTS = 24


class RealLink(Link):
    """The radio of one run. Only its `feedback` may be shown to a scheme."""

    def __init__(self, problem: Problem, backoff_db: float | None) -> None:
        super().__init__(problem)
        self.adaptation = Adaptation(problem, backoff_db)
        stacks = [stack for stack in (problem.trace_db, problem.known_db) if stack is not None]
        self.period = math.lcm(*map(len, stacks))
        self.stacked, self.recent = bool(stacks), tuple[np.ndarray, ...]()
        self.known = self.failed = self.silent = 0

    def told_snr(self, index: int) -> np.ndarray:
        known_db = self.problem.known_db
        return self._true_snr(index) if known_db is None else self._frame(known_db, index)

    def feedback(self) -> Feedback:
        outlook = self.adaptation.outlook
        return Feedback(outlook.chance if outlook else None, self.recent if self.stacked else None)

    def fit(self, view: View, slot: Slot, keeps_threshold: bool) -> Slot:
        return self.adaptation.fit(view, slot, keeps_threshold)

    def outcome(self, index: int, slot: Slot) -> Slot:
        """A receiver that the truth does not carry has missed its packet."""
        if self.problem.known_db is None or not slot.transmissions:
            return slot
        true_snr = self._true_snr(index)
        capacities_bps = capacity_bps(self.problem, sinrs(true_snr, slot.transmissions))
        packets = []
        for packet, heard in zip(
            slot.transmissions, ties.at_least(capacities_bps, slot.rate_bps), strict=True
        ):
            addressed = sorted((*packet.receivers, *packet.missed))
            got, lost = (tuple(i for i in addressed if heard[i] == each) for each in (True, False))
            packets.append(replace(packet, receivers=got, missed=lost))
        return Slot(slot.rate_bps, tuple(packets))

    def advance(self, view: View, slot: Slot) -> None:
        """Learn from a played slot, and end a run that has stopped getting anywhere."""
        if (known := int(view.ranks.sum())) > self.known:
            self.known, self.failed, self.silent = known, 0, 0
        if self.failed > MAX_FAILED_SLOTS + min(self.period, 10 * MAX_FAILED_SLOTS):
            cause = "the links that are told of do not carry the rates that are sent"
            advice = (
                "" if self.adaptation.outlook else "; leave out backoff_db to let the margin adapt"
            )
            raise self._stuck(view, cause + advice)
        if self.silent > MAX_SILENT_SLOTS + self.period:
            raise self._stuck(view, "no useful link reaches the lowest rate")
        self.failed += bool(slot.transmissions)
        self.silent += not slot.transmissions
        self.adaptation.learn(view, slot)
        if self.stacked:
            self.recent = (*self.recent, view.snr)[-_RECENT_SLOTS:]
        super().advance(view, slot)

    def redraw_later_fading(self, seed: int) -> None:
        if self.stacked:
            raise InputError("a trace and told gains are fixed, so a copy cannot draw them afresh")
        super().redraw_later_fading(seed)

    def copy(self) -> Self:
        other = super().copy()
        other.adaptation = copy.deepcopy(self.adaptation)
        return other

    def _true_snr(self, index: int) -> np.ndarray:
        trace_db = self.problem.trace_db
        return super().told_snr(index) if trace_db is None else self._frame(trace_db, index)

    def _frame(self, stack_db: np.ndarray, index: int) -> np.ndarray:
        return read_only(channel.snr_of(self.problem, stack_db[index % len(stack_db)]))

    def _stuck(self, view: View, cause: str) -> NotApplicable:
        device, file = np.argwhere(view.wanted)[0].tolist()
        return NotApplicable(
            f"file {self.problem.file_name(file)} does not reach device "
            f"{self.problem.device_name(device)}: nothing has arrived for "
            f"{self.failed + self.silent:,} slots, as {cause}"
        )
