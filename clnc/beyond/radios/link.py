"""How a run meets a real radio (ours). The loop calls this, and no scheme has to know of it.

A slot is planned on what is told, fitted to the radio by `adaptation`, and played on the truth.
"""

import copy
import math
from dataclasses import replace

import numpy as np

from clnc import channel
from clnc.arithmetic import ties
from clnc.beyond.radios.adaptation import Adaptation, sinrs
from clnc.errors import NotApplicable
from clnc.problem import Problem
from clnc.schedule import Slot
from clnc.view import View, read_only

# A run gives up after this many slots without progress, beyond one turn of the traces.
MAX_FAILED_SLOTS = 1_000
MAX_SILENT_SLOTS = 20_000


class Link:
    """The radio of one run. Only its `adaptation` may be shown to a scheme."""

    def __init__(self, problem: Problem, backoff_db: float | None) -> None:
        self.problem, self.adaptation = problem, Adaptation(problem, backoff_db)
        stacks = (problem.trace_db, problem.known_db)
        self.period = math.lcm(*(len(stack) for stack in stacks if stack is not None))
        self.known = self.failed = self.silent = 0

    def copy(self) -> "Link":
        other = copy.copy(self)
        other.adaptation = copy.deepcopy(self.adaptation)
        return other

    def channels(self, index: int, faded: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A slot's true and told SNRs, given those of the paper's model."""

        def frame(stack: np.ndarray | None, otherwise: np.ndarray) -> np.ndarray:
            if stack is None:
                return otherwise
            return read_only(channel.snr_of(self.problem, stack[index % len(stack)]))

        true = frame(self.problem.trace_db, faded)
        return true, frame(self.problem.known_db, true)

    def silence(self, view: View) -> Slot | None:
        """The silent slot that must pass if, as told, no useful link has any rate."""
        if not view.waiting.any() or view._any_useful():
            return None
        table = self.problem.rates
        return Slot(self.problem.bandwidth_hz if table is None else float(table[0, 0]), ())

    def outcome(self, slot: Slot, true_snr: np.ndarray) -> Slot:
        """The slot as it went: a receiver that the truth does not carry has missed it."""
        if self.problem.known_db is None or not slot.transmissions:
            return slot
        capacities_bps = channel.rate_bps(self.problem, sinrs(true_snr, slot.transmissions))
        packets = []
        for packet, heard in zip(
            slot.transmissions, ties.at_least(capacities_bps, slot.rate_bps), strict=True
        ):
            addressed = sorted((*packet.receivers, *packet.missed))
            got, lost = (tuple(i for i in addressed if heard[i] == each) for each in (True, False))
            packets.append(replace(packet, receivers=got, missed=lost))
        return Slot(slot.rate_bps, tuple(packets))

    def record(self, view: View, slot: Slot) -> None:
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

    def _stuck(self, view: View, cause: str) -> NotApplicable:
        device, file = np.argwhere(view.wanted)[0].tolist()
        return NotApplicable(
            f"file {self.problem.file_name(file)} does not reach device "
            f"{self.problem.device_name(device)}: nothing has arrived for "
            f"{self.failed + self.silent:,} slots, as {cause}"
        )
