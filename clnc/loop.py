"""The one loop that runs every scheme."""

import copy
import math
from collections.abc import Iterator
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np

from clnc import channel
from clnc.caches import Caches
from clnc.errors import InputError, InvalidSchedule, number, whole
from clnc.problem import Problem
from clnc.schedule import Schedule, Slot
from clnc.schemes import BuiltIn, find_scheme, scheme_name
from clnc.verification.replay import Replay, is_coded, plain_slot
from clnc.view import Scheme, View, read_only, scheme_rng

if TYPE_CHECKING:
    from clnc.beyond.radios.link import Link

MAX_EFFORT = 1_000
MAX_BACKOFF_DB = 100
# A random packet over GF(256) teaches nobody with probability 1/256 at most.
_MAX_FRUITLESS_SLOTS = 100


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
        if not isinstance(problem, Problem):
            raise InputError(f"problem must be a clnc.Problem, not {type(problem).__name__}")
        self._truth, self._problem = problem, copy.copy(problem)
        for secret in ("fading_seed", "trace_db", "known_db"):  # a scheme must not learn them
            object.__setattr__(self._problem, secret, None)
        self._link = _link_for(problem, backoff_db)
        self._silent_s = 0.0  # that has passed since the last step
        self._fading_seed = self._later_fading_seed = problem.fading_seed
        self._rng = scheme_rng(whole("seed", seed))
        self._effort = number("effort", effort, 0, MAX_EFFORT)
        self._mean_snr = read_only(channel.mean_snr(problem))
        self._caches, self._delay_s = Caches(problem.has), np.zeros(problem.devices)
        self._memory: dict[str, Any] = {}
        self._slots: list[Slot] = []
        self._referee: Replay | None = None
        self._view: View | None = None

    @property
    def done(self) -> bool:
        """Whether every device has every file."""
        return not self._problem.waiting(self._caches.has).any()

    @property
    def view(self) -> View:
        """What may be known when the next slot is chosen. Slots that must be silent pass first."""
        while silence := self._silence():
            self._silent_s += self._advance(silence)
        return self._now()

    def _silence(self) -> Slot | None:
        return self._link.silence(self._now()) if self._link else None

    def _now(self) -> View:
        if self._view is None:
            snr, index = self._mean_snr, len(self._slots)
            if self._fading_seed is not None:
                snr = read_only(snr * channel.fading(self._fading_seed, [index], len(snr))[0])
            self._true_snr, snr = self._link.channels(index, snr) if self._link else (snr, snr)
            self._view = View(
                problem=self._problem,
                fading=snr is not self._mean_snr,
                index=index,
                has=read_only(self._caches.has.copy()),
                snr=snr,
                mean_snr=self._mean_snr,
                delay_s=read_only(self._delay_s),
                rng=self._rng,
                effort=self._effort,
                memory=self._memory,
                lossy=self._truth.known_db is not None,
                _caches=self._caches,
                _adaptation=self._link and self._link.adaptation,
            )
        return self._view

    def adapt(self, slot: Slot) -> Slot:
        """A slot as `solve` would send it: at a rate of the table, and lowered by the margin."""
        return self._adapted(plain_slot(slot, self.view.index), keeps_threshold=True)

    def _adapted(self, slot: Slot, keeps_threshold: bool) -> Slot:
        _check_form(slot, len(self._slots))
        if self._link is None:
            return slot
        try:
            return self._link.adaptation.fit(self._now(), slot, keeps_threshold)
        except IndexError:
            raise InvalidSchedule(
                "a sender or a receiver does not exist", len(self._slots)
            ) from None

    def step(self, slot: Slot) -> float:
        """Play a slot and return its length in seconds, with that of any silence before it.

        A slot that breaks any rule raises InvalidSchedule, and leaves the run as it was.
        """
        if self.done:
            raise InvalidSchedule("every device already has every file", len(self._slots))
        slot = plain_slot(slot, len(self._slots))
        index = (self.view if slot.transmissions else self._now()).index
        referee = self._referee or Replay(self._truth, "custom", is_coded(slot), strict=True)
        if self._link:
            referee.check_roles(index, slot)
            slot = self._link.outcome(slot, self._true_snr)
        referee.play(index, slot, self._fading_seed)
        self._referee = referee if slot.transmissions else self._referee
        length_s, self._silent_s = self._silent_s + self._advance(slot), 0.0
        return length_s

    def copy(self, fading_seed: int | None = None) -> "Run":
        """An independent run that stands where this one does, with this slot's channel.

        The copy meets the same later fading, which an honest look-ahead must not know. Give a
        `fading_seed` to draw that afresh. A static channel stays as it is, and a trace cannot be.
        """
        if fading_seed is not None and (self._now().lossy or self._truth.trace_db is not None):
            raise InputError("a trace and told gains are fixed, so a copy cannot draw them afresh")
        other = copy.copy(self)
        other._rng, other._memory = copy.deepcopy((self._rng, self._memory))
        other._slots, other._view = list(self._slots), None
        other._link = self._link and self._link.copy()
        other._referee = self._referee and self._referee.copy()
        if fading_seed is not None:
            fading_seed = whole("fading_seed", fading_seed)
            other._later_fading_seed = None if self._fading_seed is None else fading_seed
        return other

    def schedule(self, name: str = "custom") -> Schedule:
        """The slots played so far, filed under `name`."""
        return _schedule(self._problem, name, tuple(self._slots))

    def _advance(self, slot: Slot) -> float:
        if self._link:
            self._link.record(self._now(), slot)
        caches = self._caches.copy()  # earlier views and copies of the run keep the old one
        try:
            served = caches.deliver(slot)
        except InvalidSchedule as error:
            raise InvalidSchedule(error.rule, len(self._slots)) from None
        except IndexError:
            raise InvalidSchedule("a receiver or a file does not exist", len(self._slots)) from None
        left_out = self._problem.waiting(caches.has)
        length_s = self._problem.file_bits / slot.rate_bps
        left_out[served] = False
        self._caches, self._delay_s = caches, self._delay_s + left_out * length_s  # eq. 1
        self._fading_seed, self._view = self._later_fading_seed, None
        self._slots.append(slot)
        return length_s


def solve(
    problem: Problem,
    scheme: str | Scheme = "clnc",
    seed: int = 0,
    *,
    engine: str = "compiled",
    effort: float = 1,
    backoff_db: float | None = None,
) -> Schedule:
    """Run a scheme until every device has every file.

    Args:
        scheme: a name in `clnc.SCHEMES`, or your own function from a View to a Slot.
        seed: for the scheme's own random choices. The fading's seed is in the problem.
        engine: "compiled", or "readable" for the networkx and NumPy code; same schedules.
        effort: scales the number of search steps of `clnc-plus` and `rlnc-plus`.
        backoff_db: a fixed SINR margin by which each rate is lowered. By default, the margin
            follows the acknowledgements if packets can be lost, and is 0 otherwise.
    """
    loop = steps(problem, scheme, seed, engine=engine, effort=effort, backoff_db=backoff_db)
    plan = find_scheme(scheme, engine)
    if isinstance(plan, BuiltIn) and plan.whole_run and problem.ideal and not backoff_db:
        slots = tuple(plan.whole_run(problem))
    else:
        slots = tuple(slot for _, slot in loop)
    return _schedule(problem, scheme_name(scheme), slots)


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
    plan = find_scheme(scheme, engine)
    keeps_threshold = plan.keeps_threshold if isinstance(plan, BuiltIn) else True
    run = Run(problem, seed, effort=effort, backoff_db=backoff_db)
    if problem.ideal and not keeps_threshold:
        run._link = None  # the paper leaves these no choice of rate
    return _loop(run, plan, keeps_threshold)


def _loop(run: Run, plan: Scheme, keeps_threshold: bool) -> Iterator[tuple[View, Slot]]:
    most = 2 * np.count_nonzero(run._problem.wanted()) + _MAX_FRUITLESS_SLOTS
    for _ in range(most) if run._truth.ideal else count():  # a real link sets its own limit
        if run.done:
            return
        view = run._now()
        slot = run._silence() or run._adapted(plan(view), keeps_threshold)
        if run._link:
            slot = run._link.outcome(slot, run._true_snr)
        run._advance(slot)
        yield view, slot
    raise InvalidSchedule("the scheme keeps sending packets that teach nobody anything", view.index)


def _link_for(problem: Problem, backoff_db: float | None) -> "Link | None":
    if backoff_db is not None:
        backoff_db = number("backoff_db", backoff_db, 0, MAX_BACKOFF_DB)
    if problem.ideal and not backoff_db:
        return None
    from clnc.beyond.radios.link import Link  # the paper's runs load nothing of ours

    return Link(problem, backoff_db)


def _check_form(slot: Slot, index: int) -> None:
    # Only what the loop itself relies on; the rules of the model are for `verify` and `Run.step`.
    if not isinstance(slot, Slot):
        raise InvalidSchedule(f"a scheme must return a Slot, not {type(slot).__name__}", index)
    if not 0 < slot.rate_bps < math.inf:
        raise InvalidSchedule(f"the rate must be positive and finite, not {slot.rate_bps}", index)
    if not any(len(packet.receivers) for packet in slot.transmissions):
        raise InvalidSchedule("nobody receives anything", index)


def _schedule(problem: Problem, name: str, slots: tuple[Slot, ...]) -> Schedule:
    time_s = math.fsum(problem.file_bits / slot.rate_bps for slot in slots)
    names = {"device_names": problem.device_names, "file_names": problem.file_names}
    return Schedule(name, slots, time_s, {key: list(each) for key, each in names.items() if each})
