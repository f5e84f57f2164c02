"""What a schedule costs, besides its completion time."""

from typing import NamedTuple

from clnc.caches import Caches
from clnc.problem import Problem
from clnc.schedule import Schedule


class Measures(NamedTuple):
    """One run's results; DESCRIPTIONS gives their meanings and units."""

    completion_time: float
    slots: int
    senders_per_slot: float
    energy: float
    mean_delay: float
    missed_thresholds: int


DESCRIPTIONS = {
    "completion_time": ("time until every device has every file", "s"),
    "slots": ("number of slots", "1"),
    "senders_per_slot": ("mean number of senders in a slot", "1"),
    "energy": ("energy radiated by all senders", "J"),
    "mean_delay": ("mean time from the start until a wanted file is decoded", "s"),
    "missed_thresholds": ("number of slots with a rate under the threshold", "1"),
}


def measure(problem: Problem, schedule: Schedule) -> Measures:
    """Measure a valid schedule. Means over no slots or no wanted files count as 0."""
    max_power_w = 10 ** (problem.max_power_dbm / 10) / 1000
    caches = Caches(problem.has)
    wanted = waiting = int((~problem.has).sum())
    energy_j = total_delay_s = 0.0
    senders = missed = 0
    for slot in schedule.slots:
        length_s = problem.file_bits / slot.rate_bps
        total_delay_s += waiting * length_s
        senders += len(slot.transmissions)
        missed += slot.rate_bps < problem.min_rate_bps * (1 - 1e-9)
        for packet in slot.transmissions:
            energy_j += packet.power * max_power_w * length_s
            waiting -= len(packet.receivers)
        if slot.transmissions[0].coefficients is not None:  # such a packet frees 0 or many files
            caches.deliver(slot)
            waiting = int((~caches.has).sum())
    slots = len(schedule.slots)
    return Measures(
        schedule.completion_time,
        slots,
        senders / max(slots, 1),
        energy_j,
        total_delay_s / max(wanted, 1),
        int(missed),
    )
