"""When each device decodes each file. Every measure of delay rests on this."""

import math
from collections.abc import Sequence

import numpy as np

from clnc.caches import Caches, Decoded
from clnc.problem import Problem
from clnc.schedule import Schedule
from clnc_lab.verification import check_belongs


def decode_times(problem: Problem, schedule: Schedule) -> np.ndarray:
    """The time at which each device decodes each file, whether it wants that file or not.

    A schedule that breaks a rule on this problem raises InvalidSchedule.

    Args:
        problem: the devices with their caches at the start.
        schedule: of XORs or of coded packets. It may have lost packets, or be cut short.

    Returns:
        An N x F array of seconds. Each is the end of the slot that freed the file, or 0 if the
        device held it from the start, or infinity if it never gets it.
    """
    check_belongs(problem, schedule)
    return times_of(problem, schedule)


def times_of(problem: Problem, schedule: Schedule, decoded: Sequence[Decoded] = ()) -> np.ndarray:
    """`decoded` is a delivery's, and spares playing the slots again."""
    if not decoded:
        caches = Caches.of(problem)
        decoded = list(map(caches.deliver, schedule.slots))
    lengths_s = [problem.file_bits / slot.rate_bps for slot in schedule.slots]
    # Rounding must not put the last file after the completion time.
    ends_s = np.minimum(np.cumsum(lengths_s), math.fsum(lengths_s)).tolist()
    times_s = np.where(problem.has, 0.0, np.inf)
    for end_s, pairs in zip(ends_s, decoded, strict=True):
        for pair in pairs:
            times_s[pair] = end_s
    return times_s
