"""The one loop that runs every scheme."""

import copy
import math
from collections.abc import Iterator

import numpy as np

from clnc import channel
from clnc.caches import Caches
from clnc.errors import InputError, InvalidSchedule, number, whole
from clnc.problem import Problem
from clnc.schedule import Schedule, Slot
from clnc.schemes import find_scheme, scheme_name
from clnc.view import Scheme, View

MAX_EFFORT = 1_000
# A random packet over GF(256) teaches nobody with probability 1/256 at most.
_MAX_FRUITLESS_SLOTS = 100
_SCHEME_STREAM = 1_000  # keeps a scheme's random numbers apart from the cell's and the fading's


def solve(
    problem: Problem,
    scheme: str | Scheme = "clnc",
    seed: int = 0,
    *,
    engine: str = "compiled",
    effort: float = 1,
) -> Schedule:
    """Run a scheme until every device has every file.

    Args:
        scheme: a name in `clnc.SCHEMES`, or your own function from a View to a Slot.
        seed: for the scheme's own random choices. The fading's seed is in the problem.
        engine: "compiled", or "readable" for the networkx and NumPy code; same schedules.
        effort: scales the number of search steps of `clnc-plus`.
    """
    loop = steps(problem, scheme, seed, engine=engine, effort=effort)
    # A small slot takes less time than a turn of this loop, so compiled schemes can skip it.
    whole_run = getattr(find_scheme(scheme, engine), "_whole_run", None)
    slots = tuple(whole_run(problem) if whole_run else (slot for _, slot in loop))
    time_s = math.fsum(problem.file_bits / slot.rate_bps for slot in slots)
    names = {"device_names": problem.device_names, "file_names": problem.file_names}
    extra = {key: list(value) for key, value in names.items() if value}
    return Schedule(scheme_name(scheme), slots, time_s, extra)


def steps(
    problem: Problem,
    scheme: str | Scheme = "clnc",
    seed: int = 0,
    *,
    engine: str = "compiled",
    effort: float = 1,
) -> Iterator[tuple[View, Slot]]:
    """Like `solve`, but yield each slot with the view from which it was planned."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a clnc.Problem, not {type(problem).__name__}")
    plan = find_scheme(scheme, engine)
    return _loop(problem, plan, whole("seed", seed), number("effort", effort, 0, MAX_EFFORT))


def _loop(problem: Problem, plan: Scheme, seed: int, effort: float) -> Iterator[tuple[View, Slot]]:
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[_SCHEME_STREAM]))
    unseeded = copy.copy(problem)
    object.__setattr__(unseeded, "fading_seed", None)
    mean_snr = _read_only(channel.mean_snr(problem))
    caches, delay_s, memory = Caches(problem.has), np.zeros(problem.devices), dict[str, object]()

    for index in range(_most_slots(problem)):
        waiting = np.count_nonzero(caches.has, axis=1) < problem.files
        if not waiting.any():
            return
        snr = mean_snr
        if problem.fading_seed is not None:
            (fading,) = channel.fading(problem.fading_seed, [index], problem.devices)
            snr = _read_only(mean_snr * fading)
        view = View(
            problem=unseeded,
            fading=problem.fading_seed is not None,
            index=index,
            has=_read_only(caches.has.copy()),
            snr=snr,
            mean_snr=mean_snr,
            delay_s=_read_only(delay_s),
            rng=rng,
            effort=effort,
            memory=memory,
            _caches=caches,
        )
        slot = plan(view)
        waiting[_deliver(slot, caches, index)] = False
        delay_s = delay_s + waiting * (problem.file_bits / slot.rate_bps)
        yield view, slot
    raise InvalidSchedule("the scheme keeps sending packets that teach nobody anything", index)


def _most_slots(problem: Problem) -> int:
    return 2 * int(np.count_nonzero(~problem.has)) + _MAX_FRUITLESS_SLOTS


def _deliver(slot: Slot, caches: Caches, index: int) -> list[int]:
    # Only what the loop itself relies on; the rules of the model are for `verify`.
    if not isinstance(slot, Slot):
        raise InvalidSchedule(f"a scheme must return a Slot, not {type(slot).__name__}", index)
    if not 0 < slot.rate_bps < math.inf:
        raise InvalidSchedule(f"the rate must be positive and finite, not {slot.rate_bps}", index)
    if not any(len(packet.receivers) for packet in slot.transmissions):
        raise InvalidSchedule("nobody receives anything", index)
    try:
        return caches.deliver(slot)
    except InvalidSchedule as error:
        raise InvalidSchedule(error.rule, index) from None
    except IndexError:
        raise InvalidSchedule("a receiver or a file does not exist", index) from None


def _read_only(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
