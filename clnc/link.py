"""The paper's link: the planner knows every gain, any Shannon rate can be sent, and nothing is lost."""

import copy
from typing import Any

import numpy as np

from clnc import channel
from clnc.problem import Problem
from clnc.schedule import Slot
from clnc.view import View, read_only

# A random packet over GF(256) teaches nobody with probability 1/256 at most.
_MAX_FRUITLESS_SLOTS = 100


class Link:
    """What lies between a scheme and its receivers in one run. The lab's links extend this one.

    Attributes:
        disclosed: the problem as a scheme may know it, with nothing that gives later gains away.
        max_slots: a run that gets this far will never end.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.disclosed = problem, copy.copy(problem)
        for secret in ("fading_seed", "trace_db", "known_db"):
            object.__setattr__(self.disclosed, secret, None)  # `replace` would check it all again
        self.mean_snr, self.fading_seed = read_only(channel.mean_snr(problem)), problem.fading_seed
        self.max_slots: float = 2 * int(np.count_nonzero(~problem.has)) + _MAX_FRUITLESS_SLOTS

    def snr(self, index: int) -> np.ndarray:
        """(N, N) the SNRs on which a slot is planned."""
        if self.fading_seed is None:
            return self.mean_snr
        (fading,) = channel.fading(self.fading_seed, [index], self.problem.devices)
        return read_only(self.mean_snr * fading)

    def view(self, index: int, **devices: Any) -> View:
        """A slot's channel, together with the state of the devices."""
        snr, mean_snr = self.snr(index), self.mean_snr
        fading = snr is not mean_snr
        return View(self.disclosed, fading, index, snr=snr, mean_snr=mean_snr, **devices)

    def fit(self, view: View, slot: Slot) -> Slot:
        """A planned slot as it is sent."""
        return slot

    def carry(self, view: View, slot: Slot) -> Slot:
        """Send a slot, and return it as it arrived."""
        return slot
