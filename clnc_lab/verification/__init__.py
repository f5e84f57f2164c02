"""Replay a schedule against every rule of the model.

This shares no channel, decoding or decision code with the schemes, so that one mistake cannot
both make a schedule and approve it.
"""

import math
import os
import weakref
from collections.abc import Mapping
from typing import Any

from clnc.errors import InputError, InvalidSchedule, whole
from clnc.problem import Problem
from clnc.schedule import PLAYED, RATE_UNAWARE_KEY, Schedule
from clnc_lab.files import PathLike
from clnc_lab.files.problems import read_problem
from clnc_lab.files.schedules import read_schedule, schedule_from_json
from clnc_lab.verification.radio import TOLERANCE
from clnc_lab.verification.replay import Replay, is_coded

MAX_PAYLOAD_BYTES = 2**28  # over all devices and files


def verify(
    problem: Problem | PathLike,
    schedule: Schedule | PathLike | Mapping[str, Any],
    *,
    payload_bytes: int = 0,
    partial: bool = False,
) -> float:
    """Replay a schedule against every rule. InvalidSchedule names the first slot and rule broken.

    Args:
        problem: a Problem, or its file.
        schedule: a Schedule, its file, or that file's JSON. Packets with coefficients are judged as
            coded. One filed under a built-in scheme's name must also keep that scheme's limits.
        payload_bytes: if not 0, files of that many random bytes are encoded, sent and decoded, and
            every device must end with the originals of those that it wants.
        partial: accept a run that was cut short, so that devices may still miss files.

    Returns:
        The length of all the slots in seconds, which for a whole run is the completion time.
    """
    if isinstance(problem, str | os.PathLike):
        problem = read_problem(problem)
    if isinstance(schedule, str | os.PathLike):
        schedule = read_schedule(schedule)
    elif isinstance(schedule, Mapping):
        schedule = schedule_from_json(schedule)
    if not isinstance(problem, Problem) or not isinstance(schedule, Schedule):
        raise InputError("verify takes a problem and then a schedule, or the paths of their files")
    size = whole("payload_bytes", payload_bytes, 0, MAX_PAYLOAD_BYTES // problem.has.size)
    coded = any(map(is_coded, schedule.slots))
    replay = Replay(problem, schedule.scheme, coded, not ignores_threshold(schedule), size)
    for index, slot in enumerate(schedule.slots):
        replay.play(index, slot, problem.fading_seed)
    replay.check_files(partial)
    time_s = sum(problem.file_bits / slot.rate_bps for slot in schedule.slots)
    if not abs(time_s - schedule.completion_time) <= TOLERANCE * time_s < math.inf:
        raise InvalidSchedule(f"the slots last {time_s} s, not {schedule.completion_time} s")
    return float(time_s)


def ignores_threshold(schedule: Schedule) -> bool:
    """Whether a schedule says that it comes from a variant of a baseline that C4 does not bind."""
    return schedule.extra.get(RATE_UNAWARE_KEY) is True


def check_belongs(problem: Problem, schedule: Schedule) -> None:
    """Refuse a schedule that is not a valid run of this problem, whole or cut short."""
    if not isinstance(problem, Problem) or not isinstance(schedule, Schedule):
        raise InputError("expected a clnc.Problem and then a clnc.Schedule")
    if (weakref.ref(problem), id(schedule)) not in PLAYED:
        verify(problem, schedule, partial=True)
