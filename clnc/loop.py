"""Run a scheme on a problem: `solve` gives the schedule, and `steps` gives it slot by slot."""

import math
import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np

from clnc.delivery import Delivery
from clnc.errors import InputError, number, whole
from clnc.link import Link
from clnc.problem import Problem
from clnc.schedule import PLAYED, RATE_UNAWARE_KEY, Schedule, Slot
from clnc.schemes import SCHEMES, BuiltIn, find_scheme, scheme_name
from clnc.view import Scheme, View

MAX_EFFORT = 1_000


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
        problem: the devices with their caches and gains, as from `generate` or `import_problem`.
        scheme: a name in `clnc.SCHEMES`, or your own function from a View to a Slot. Each slot
            of yours is checked, and one that breaks a rule raises InvalidSchedule.
        seed: for the scheme's own random choices. The fading's seed is in the problem.
        engine: "compiled", or "readable" to run the same code without the compiler.
        effort: scales the number of search steps of `clnc-plus` and `rlnc-plus`.
        backoff_db: a fixed SINR margin by which each rate is lowered. By default, the margin
            follows the acknowledgements if packets can be lost, and is 0 otherwise.

    Returns:
        The schedule, with its `slots` and its `completion_time` in seconds.
    """
    plan = find_scheme(scheme, engine)
    return finish(begin(problem, plan, seed, effort, backoff_db), plan)


def steps(
    problem: Problem,
    scheme: str | Scheme = "clnc",
    seed: int = 0,
    *,
    engine: str = "compiled",
    effort: float = 1,
    backoff_db: float | None = None,
) -> Iterator[tuple[View, Slot]]:
    """Run a scheme slot by slot.

    Args:
        problem, scheme, seed, engine, effort, backoff_db: as for `solve`.

    Returns:
        For each slot in turn, the view from which it was planned, and the slot as it went.
    """
    plan = find_scheme(scheme, engine)
    return begin(problem, plan, seed, effort, backoff_db).follow(plan)


def begin(
    problem: Problem, plan: Scheme | None, seed: int, effort: float, backoff_db: float | None
) -> Delivery:
    """A delivery that has played no slot yet, over the link that the problem calls for."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a clnc.Problem, not {type(problem).__name__}")
    seed, effort = whole("seed", seed), number("effort", effort, 0, MAX_EFFORT)
    if backoff_db is None and _is_the_papers(problem):
        link = Link(problem)
    else:
        from clnc_lab.radios.link import link_for

        link = link_for(problem, plan, backoff_db)
    if isinstance(plan, BuiltIn):
        return Delivery(link, seed, effort)
    from clnc_lab.refereeing import RefereedDelivery

    return RefereedDelivery(link, seed, effort, scheme_name(plan))


def finish(delivery: Delivery, plan: Scheme) -> Schedule:
    """Play a delivery that has just begun to its end."""
    if isinstance(plan, BuiltIn) and plan.whole_run and type(delivery.link) is Link:
        slots = tuple(plan.whole_run(delivery.problem))  # the same slots as below, but sooner
    else:
        slots = tuple(slot for _, slot in delivery.follow(plan))
    unaware = isinstance(plan, BuiltIn) and not plan.keeps_threshold and plan.name not in SCHEMES
    return schedule_of(delivery.link, scheme_name(plan), slots, unaware)


def schedule_of(link: Link, name: str, slots: tuple[Slot, ...], unaware: bool = False) -> Schedule:
    """Played slots with their total length, which is the completion time that P1 minimises."""
    problem = link.problem
    time_s = math.fsum(problem.file_bits / slot.rate_bps for slot in slots)
    names = {"device_names": problem.device_names, "file_names": problem.file_names}
    extra: dict[str, Any] = {key: list(each) for key, each in names.items() if each}
    if unaware:
        extra[RATE_UNAWARE_KEY] = True
    schedule = Schedule(name, slots, time_s, extra)
    for each in (problem, link.disclosed):
        PLAYED[weakref.ref(each), id(schedule)] = schedule
    return schedule


def _is_the_papers(problem: Problem) -> bool:
    """Whether the radio is ideal, and no file has to cross a device that does not want it."""
    links, pairs = np.isfinite(problem.gain_db).sum(), problem.devices * (problem.devices - 1)
    return problem.ideal and (links == pairs or not problem.has_requests)
