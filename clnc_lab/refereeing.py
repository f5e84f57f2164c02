"""A delivery of slots that a user chose, so the verifier sees each before it is played."""

from clnc.delivery import Delivery
from clnc.link import Link
from clnc.schedule import Slot
from clnc_lab.radios.link import RealLink
from clnc_lab.verification.replay import RATE_UNAWARE, Replay, is_coded, plain_slot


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
        referee = self.referee or Replay(
            self.problem, "custom", is_coded(slot), self.keeps_threshold, strict=True
        )
        referee.check_roles(index, slot)
        arrived = link.outcome(index, slot) if isinstance(link, RealLink) else slot
        referee.play(index, arrived, link.fading_seed)
        if slot.transmissions:
            self.referee = referee
        return super().play(slot)
