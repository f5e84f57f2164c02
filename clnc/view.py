"""What a scheme may know when it plans one slot."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from clnc.caches import Caches
from clnc.channel import capacity_bps
from clnc.problem import Problem
from clnc.schedule import Slot


@dataclass(eq=False, repr=False)
class View:
    """The caches and the channel of this slot. It holds nothing of later fading.

    Attributes:
        problem: the problem as it began, with its fading seed removed.
        fading: whether the gains change from slot to slot.
        index: this slot's number, from 0.
        has: (N, F) bool, the caches now.
        snr: (N, N) this slot's SNR at full power; row = sender, 0 = no link.
        mean_snr: the same before fading.
        delay_s: (N,) each device's delay so far (eq. 1).
        rng: the run's random numbers, from the seed given to `solve`.
        effort: how hard to search, for schemes that can choose; 1 is the default.
        memory: one dict for the whole run, in which a scheme may keep a plan.
    """

    problem: Problem
    fading: bool
    index: int
    has: np.ndarray
    snr: np.ndarray
    mean_snr: np.ndarray
    delay_s: np.ndarray
    rng: np.random.Generator
    effort: float
    memory: dict[str, Any]
    _caches: Caches = field(kw_only=True)

    @cached_property
    def capacity_bps(self) -> np.ndarray:
        """(N, N) this slot's capacities at full power with no interference."""
        return capacity_bps(self.snr, self.problem.bandwidth_hz)

    @cached_property
    def useful(self) -> np.ndarray:
        """(N, N) bool: the sender has a link to the receiver, and a file that it wants."""
        held = self.has.astype(np.float32)
        return (held @ (1 - held).T > 0) & (self.snr > 0)

    @cached_property
    def min_rate_bps(self) -> float:
        """The threshold in force: R_th, or 0 if no useful link can meet it (assumed)."""
        threshold = self.problem.min_rate_bps
        return threshold if (self.capacity_bps[self.useful] >= threshold).any() else 0.0


Scheme = Callable[[View], Slot]
