"""The ways to run a problem: `solve` and `steps` for a scheme, and `Run` for slots of your own."""

import copy
import math
from collections.abc import Iterable, Iterator

from clnc.delivery import Delivery, stranded
from clnc.errors import InputError, InvalidSchedule, number, whole
from clnc.link import Link
from clnc.problem import Problem
from clnc.schedule import Schedule, Slot
from clnc.schemes import BuiltIn, find_scheme, scheme_name
from clnc.verification.replay import Replay, is_coded, plain_slot
from clnc.view import Scheme, View

MAX_EFFORT = 1_000
MAX_BACKOFF_DB = 100


def solve(
    problem: Problem,
    scheme: str | Scheme = "clnc",
    seed: int = 0,
    *,
    engine: str = "compiled",
    effort: float = 1,
    backoff_db: float | None = None,
) -> Schedule:
    """Run a scheme until every device has the files that it wants.

    Args:
        scheme: a name in `clnc.SCHEMES`, or your own function from a View to a Slot.
        seed: for the scheme's own random choices. The fading's seed is in the problem.
        engine: "compiled", or "readable" for the networkx and NumPy code; same schedules.
        effort: scales the number of search steps of `clnc-plus` and `rlnc-plus`.
        backoff_db: a fixed SINR margin by which each rate is lowered. By default, the margin
            follows the acknowledgements if packets can be lost, and is 0 otherwise.
    """
    return solved(problem, find_scheme(scheme, engine), seed, effort, backoff_db)[0]


def solved(
    problem: Problem, plan: Scheme, seed: int, effort: float, backoff_db: float | None = None
) -> tuple[Schedule, list[list[int]] | None]:
    """`solve`, and `Delivery.freed` if there is one. It spares the measures a second decoding."""
    _checked(problem, seed, effort, backoff_db)
    whole_run = plan.whole_run if isinstance(plan, BuiltIn) else None
    if whole_run and problem.ideal and not backoff_db and not stranded(problem, problem.has):
        return _schedule(problem, scheme_name(plan), whole_run(problem)), None
    delivery, played = _begin(problem, plan, seed, effort, backoff_db)
    return _schedule(problem, scheme_name(plan), (slot for _, slot in played)), delivery.freed


def steps(
    problem: Problem,
    scheme: str | Scheme = "clnc",
    seed: int = 0,
    *,
    engine: str = "compiled",
    effort: float = 1,
    backoff_db: float | None = None,
) -> Iterator[tuple[View, Slot]]:
    """Like `solve`, but yield each slot, as it went, with the view from which it was planned."""
    return _begin(problem, find_scheme(scheme, engine), seed, effort, backoff_db)[1]


def _begin(
    problem: Problem, plan: Scheme, seed: int, effort: float, backoff_db: float | None
) -> tuple[Delivery, Iterator[tuple[View, Slot]]]:
    seed, effort, backoff_db = _checked(problem, seed, effort, backoff_db)
    traits = plan if isinstance(plan, BuiltIn) else BuiltIn  # the class holds the defaults
    if problem.ideal and not traits.keeps_threshold:
        backoff_db = None  # the paper leaves these no choice of rate
    delivery = Delivery(_link_for(problem, backoff_db), seed, effort)
    return delivery, delivery.follow(plan, traits.keeps_threshold, traits.relays)


class Run:
    """One run of a problem, in which the caller chooses each slot.

    Args:
        seed: for `view.rng`. The fading's seed is in the problem.
        effort: what `view.effort` says.
        backoff_db: the margin that `adapt` takes; None lets it follow the acknowledgements.
    """

    def __init__(
        self, problem: Problem, seed: int = 0, *, effort: float = 1, backoff_db: float | None = None
    ) -> None:
        seed, effort, backoff_db = _checked(problem, seed, effort, backoff_db)
        self._delivery = Delivery(_link_for(problem, backoff_db), seed, effort)
        self._referee: Replay | None = None  # the first packet tells whether the run is coded
        self._reported = 0  # the slots whose time `step` has returned

    @property
    def done(self) -> bool:
        """Whether every device has the files that it wants."""
        return self._delivery.done

    @property
    def view(self) -> View:
        """What may be known when the next slot is chosen. Slots that must be silent pass first."""
        while silence := self._delivery.view.silence():
            self._delivery.play(silence)
        return self._delivery.view

    def adapt(self, slot: Slot) -> Slot:
        """A slot as `solve` would send it: at a rate of the table, and lowered by the margin."""
        return self._delivery.fitted(plain_slot(slot, self.view.index), keeps_threshold=True)

    def step(self, slot: Slot) -> float:
        """Play a slot and return its length in seconds, with that of any silence before it.

        A slot that breaks any rule raises InvalidSchedule, and leaves the run as it was.
        """
        delivery, link = self._delivery, self._delivery.link
        if self.done:
            raise InvalidSchedule(
                "every device already has every file that it wants", len(delivery.slots)
            )
        slot = plain_slot(slot, len(delivery.slots))
        index = self.view.index if slot.transmissions else len(delivery.slots)
        referee = self._referee or Replay(link.problem, "custom", is_coded(slot), strict=True)
        referee.check_roles(index, slot)
        referee.play(index, link.outcome(index, slot), link.fading_seed)
        if slot.transmissions:
            self._referee = referee
        delivery.play(slot)
        new, self._reported = delivery.slots[self._reported :], len(delivery.slots)
        return sum(link.problem.file_bits / each.rate_bps for each in new)

    def copy(self, fading_seed: int | None = None) -> "Run":
        """An independent run that stands where this one does, with this slot's channel.

        The copy meets the same later fading, which an honest look-ahead must not know. Give a
        `fading_seed` to draw that afresh. A static channel stays as it is, and a trace cannot be.
        """
        delivery = self._delivery.copy()
        if fading_seed is not None:
            delivery.link.redraw_later_fading(whole("fading_seed", fading_seed))
        other = copy.copy(self)
        other._delivery, other._referee = delivery, self._referee and self._referee.copy()  # noqa: SLF001
        return other

    def schedule(self, name: str = "custom") -> Schedule:
        """The slots played so far, filed under `name`."""
        return _schedule(self._delivery.problem, name, self._delivery.slots)


def _checked(
    problem: Problem, seed: int, effort: float, backoff_db: float | None
) -> tuple[int, float, float | None]:
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a clnc.Problem, not {type(problem).__name__}")
    if backoff_db is not None:
        backoff_db = number("backoff_db", backoff_db, 0, MAX_BACKOFF_DB)
    return whole("seed", seed), number("effort", effort, 0, MAX_EFFORT), backoff_db


def _link_for(problem: Problem, backoff_db: float | None) -> Link:
    if problem.ideal and not backoff_db:
        return Link(problem)
    from clnc.beyond.radios.link import RealLink  # the paper's runs load nothing of ours

    return RealLink(problem, backoff_db)


def _schedule(problem: Problem, name: str, played: Iterable[Slot]) -> Schedule:
    slots = tuple(played)
    time_s = math.fsum(problem.file_bits / slot.rate_bps for slot in slots)
    names = {"device_names": problem.device_names, "file_names": problem.file_names}
    return Schedule(name, slots, time_s, {key: list(each) for key, each in names.items() if each})
