"""What a scheme may know beyond the paper's view: a real radio's past, and the files that need a relay."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from clnc.arithmetic.sets import overlap
from clnc.errors import NotApplicable
from clnc.schedule import Slot
from clnc.schemes import BuiltIn
from clnc.view import Scheme, View
from clnc_lab.radios import rate_tables


class Feedback(NamedTuple):
    """What a real radio has shown so far.

    Attributes:
        chance: a packet's chance of arriving, given its receiver's spare SINR in dB; None if
            nothing can be lost, or if the margin is fixed.
        recent_snr: the channels of the last slots, as told; None if they are the paper's.
    """

    chance: Callable[[np.ndarray], np.ndarray] | None
    recent_snr: tuple[np.ndarray, ...] | None


class Relaying(BuiltIn):
    """A built-in scheme that passes files through devices which do not want them."""

    def __call__(self, view: View) -> Slot:
        rate_tables.require_shannon(self.name)
        return super().__call__(view)


@dataclass(eq=False, repr=False, kw_only=True)
class LabView(View):
    """The view of our links. A scheme may get the paper's too, so it asks the functions below."""

    feedback: Feedback | None = None
    stranded: tuple[int, int] | None = None

    @cached_property
    def capacity_bps(self) -> np.ndarray:
        return rate_tables.capacity_bps(self.problem, self.snr)

    def forced_slot(self, scheme: Scheme | None) -> Slot | None:
        relays = isinstance(scheme, Relaying)
        if isinstance(scheme, BuiltIn) and not relays:
            refuse_if_stranded(scheme.name, self)
        return self.silence(relays)

    def silence(self, relays: bool) -> Slot | None:
        """The silent slot that passes if, on a real radio, no useful link has any rate.

        A scheme that relays may use the slot all the same, and so may any if only a relay can finish.
        """
        if self.feedback is None or not self.waiting.any() or self._any_useful():
            return None
        if (relays or self.stranded) and relayable(self).any():
            return None
        table = self.problem.rates
        return Slot(self.problem.bandwidth_hz if table is None else float(table[0, 0]), ())


def feedback(view: View) -> Feedback | None:
    """None on an ideal radio."""
    return view.feedback if isinstance(view, LabView) else None


def stranded(view: View) -> tuple[int, int] | None:
    """A device and a file that only a relay can bring to it, if there are such."""
    return view.stranded if isinstance(view, LabView) else None


def needs_relay(links: np.ndarray, has: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """(N, F) bool: the wanted files that no chain of devices which want them can bring."""
    left, new = wanted.copy(), has
    while left.any() and new.any():
        new = left & overlap(links.T, new.T)
        left &= ~new
    return left


def relayable(view: View) -> np.ndarray:
    """(N, N) bool, where the link has a rate, and can pass on a file that somebody still wants."""
    return overlap(view.has, ~view.has & view.wanted.any(axis=0)) & (view.capacity_bps > 0)


def refuse_if_stranded(name: str, view: View) -> None:
    if pair := stranded(view):
        device, file = view.problem.device_name(pair[0]), view.problem.file_name(pair[1])
        raise NotApplicable(
            f"{name} delivers only wanted files, and file {file} can reach device {device} only "
            "through a device that does not want it; clnc-plus relays such files"
        )
