"""The paper's link: the planner knows every gain, any Shannon rate can be sent, and nothing is lost."""

import copy
from typing import Self

import numpy as np

from clnc import channel
from clnc.problem import Problem
from clnc.schedule import Slot
from clnc.view import Feedback, View, read_only


class Link:
    """What lies between a plan and its receivers in one run.

    This one is ideal, so most steps change nothing. beyond/radios/link.py overrides them.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.mean_snr = problem, read_only(channel.mean_snr(problem))
        # The two differ only in a copy of a run that meets other fading from the next slot on.
        self.fading_seed = self.later_fading_seed = problem.fading_seed

    def told_snr(self, index: int) -> np.ndarray:
        """(N, N) the SNRs on which the present slot is planned."""
        if self.fading_seed is None:
            return self.mean_snr
        fading = channel.fading(self.fading_seed, [index], self.problem.devices)
        return read_only(self.mean_snr * fading[0])

    def feedback(self) -> Feedback | None:
        """What a scheme may know of the radio's earlier slots."""
        return None

    def fit(self, view: View, slot: Slot, keeps_threshold: bool) -> Slot:
        """A planned slot as it is sent."""
        return slot

    def outcome(self, index: int, slot: Slot) -> Slot:
        """A sent slot as it arrives."""
        return slot

    def advance(self, view: View, slot: Slot) -> None:
        """Move on to the next slot, given how this one arrived."""
        self.fading_seed = self.later_fading_seed

    def redraw_later_fading(self, seed: int) -> None:
        if self.fading_seed is not None:
            self.later_fading_seed = seed

    def copy(self) -> Self:
        return copy.copy(self)
