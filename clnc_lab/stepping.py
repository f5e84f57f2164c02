"""`Run`: the loop in a caller's hands, with every slot checked by the verifier."""

import copy
from typing import Any, cast

import numpy as np

from clnc.errors import InputError, InvalidSchedule, whole
from clnc.loop import begin, schedule_of
from clnc.problem import Problem
from clnc.schedule import Schedule, Slot
from clnc.view import View
from clnc_lab.radios.link import RealLink
from clnc_lab.radios.view import LabView
from clnc_lab.refereeing import RefereedDelivery
from clnc_lab.verification.replay import plain_slot

_COPY_STREAM = 3_000


class Run:
    """One run of a problem, in which the caller chooses each slot.

    Args:
        problem: as for `solve`.
        seed: for `view.rng`. The fading's seed is in the problem.
        effort: what `view.effort` says.
        backoff_db: the margin that `adapt` takes; None lets it follow the acknowledgements.
        relays: also stop at a slot in which only a relay could send, as `solve` does for
            `clnc-plus` and `rlnc-plus`. Otherwise such a slot passes in silence.
    """

    def __init__(
        self,
        problem: Problem,
        seed: int = 0,
        *,
        effort: float = 1,
        backoff_db: float | None = None,
        relays: bool = False,
    ) -> None:
        self._delivery = cast(RefereedDelivery, begin(problem, None, seed, effort, backoff_db))
        self._later_fading_seed = problem.fading_seed  # from the next slot on; a copy may differ
        self._relays = relays
        self._reported = 0  # the slots whose time `step` has returned

    @property
    def done(self) -> bool:
        """Whether every device has the files that it wants."""
        return self._delivery.done

    @property
    def view(self) -> View:
        """What may be known when the next slot is chosen. Slots that must be silent pass first."""
        self._pass_silence()
        return self._delivery.view

    def adapt(self, slot: Slot) -> Slot:
        """A slot as `solve` would send it: at a rate of the table, and lowered by the margin."""
        slot = plain_slot(slot, self.view.index)
        return slot if slot == self.view.forced_slot(None) else self._delivery.fitted(slot)

    def step(self, slot: Slot) -> float:
        """Play a slot and return its length in seconds, with that of any silence before it.

        A slot that breaks any rule raises InvalidSchedule, and leaves the run as it was.
        """
        delivery = self._delivery
        if self.done:
            rule = "every device already has every file that it wants"
            raise InvalidSchedule(rule, len(delivery.slots))
        slot = plain_slot(slot, len(delivery.slots))
        if slot.transmissions:
            self._pass_silence()
        self._play(slot)
        new, self._reported = delivery.slots[self._reported :], len(delivery.slots)
        return sum(delivery.problem.file_bits / each.rate_bps for each in new)

    def copy(self, fading_seed: int | None = None, *, true_future: bool = False) -> "Run":
        """An independent run that stands where this one does, with this slot's channel.

        Its later fading is made up, since no scheme may know the true one. Copies that are made
        in the same slot meet the same fading, so that they compare fairly.

        Args:
            fading_seed: gives another made-up future, as for a mean over several.
            true_future: meet the fading and the losses that this run will meet. A trace or told
                gains cannot be made up, so there a copy must ask for this.
        """
        problem, seed = self._delivery.problem, self._later_fading_seed
        if fading_seed is not None:
            fading_seed = whole("fading_seed", fading_seed)
            if true_future:
                raise InputError("give fading_seed or true_future, and not both")
        if not true_future:
            if problem.trace_db is not None or problem.known_db is not None:
                raise InputError(
                    "a trace and told gains cannot be drawn afresh, so a copy would know the later "
                    "gains and losses; if you mean that, write copy(true_future=True)"
                )
            self._pass_silence()  # or the copy would stand in another slot than the next step
            seed = None if seed is None else self._made_up_seed(seed, fading_seed)
        other = copy.copy(self)
        vars(other).update(_delivery=_copied(self._delivery), _later_fading_seed=seed)
        return other

    def __deepcopy__(self, memo: dict[int, Any]) -> "Run":
        """A tree search copies its whole environment, and must not learn the future that way."""
        return self.copy()

    def schedule(self, name: str = "custom") -> Schedule:
        """The slots played so far, filed under `name`."""
        return schedule_of(self._delivery.link, name, tuple(self._delivery.slots))

    def _made_up_seed(self, own: int, asked: int | None) -> int:
        if asked is not None and asked not in (own, self._delivery.problem.fading_seed):
            return asked
        place = (_COPY_STREAM, len(self._delivery.slots), int(asked is None))
        return int(np.random.SeedSequence(own, spawn_key=place).generate_state(1, np.uint64)[0])

    def _pass_silence(self) -> None:
        delivery = self._delivery
        while isinstance(view := delivery.view, LabView) and (slot := view.silence(self._relays)):
            self._play(slot)

    def _play(self, slot: Slot) -> None:
        self._delivery.play(slot)
        self._delivery.link.fading_seed = self._later_fading_seed


def _copied(delivery: RefereedDelivery) -> RefereedDelivery:
    other = copy.copy(delivery)
    other.link, other.caches = copy.copy(delivery.link), delivery.caches.copy()
    if isinstance(other.link, RealLink):
        other.link.adaptation = copy.deepcopy(other.link.adaptation)
    other.referee = delivery.referee and delivery.referee.copy()
    other.slots, other.decoded = [*delivery.slots], [*delivery.decoded]
    other.rng, other.memory = copy.deepcopy((delivery.rng, delivery.memory))
    vars(other).pop("view", None)
    return other
