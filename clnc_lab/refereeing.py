"""A delivery of slots that a user chose, so the verifier sees each before it is played."""

from typing import Any

import numpy as np

from clnc import formulas
from clnc.delivery import Delivery
from clnc.link import Link
from clnc.schedule import Slot
from clnc_lab.radios import rate_tables
from clnc_lab.radios.link import RealLink
from clnc_lab.verification.radio import Radio
from clnc_lab.verification.replay import RATE_UNAWARE, Replay, is_coded, plain_slot


class _ReadersRadio(Radio):
    """If a reader has corrected the SINR or the capacity, a scheme plans with those and is held to them."""

    def sinr(self, signal: np.ndarray, disturbance: np.ndarray) -> np.ndarray:
        formula = formulas.sinr if self.problem.ideal else super().sinr  # as on the link itself
        return np.vectorize(formula, [float])(signal, disturbance)

    def capacity_bps(self, sinr: Any) -> Any:
        return rate_tables.capacity_bps(self.problem, sinr)


class RefereedDelivery(Delivery):
    """A slot that breaks any rule raises InvalidSchedule, and changes nothing.

    Attributes:
        referee: None until the first packet, which tells whether the run is coded.
    """

    def __init__(self, link: Link, seed: int, effort: float, name: str) -> None:
        super().__init__(link, seed, effort)
        self.referee: Replay | None = None
        self.keeps_threshold = name not in RATE_UNAWARE  # as for `verify`

    def fitted(self, slot: Slot) -> Slot:
        return super().fitted(plain_slot(slot, len(self.slots)))

    def play(self, slot: Slot) -> Slot:
        link, index = self.link, len(self.slots)
        referee = self.referee or self._new_referee(is_coded(slot))
        referee.check_roles(index, slot)
        arrived = link.outcome(index, slot) if isinstance(link, RealLink) else slot
        referee.play(index, arrived, link.fading_seed)
        if slot.transmissions:
            self.referee = referee
        return super().play(slot)

    def _new_referee(self, coded: bool) -> Replay:
        referee = Replay(self.problem, "custom", coded, self.keeps_threshold, strict=True)
        if not rate_tables.is_shannons():
            referee.radio = _ReadersRadio(self.problem)
        return referee
