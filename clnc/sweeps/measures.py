"""What a schedule costs, besides its completion time."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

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


class Fairness(NamedTuple):
    """How evenly the devices fare in one run."""

    mean_finish_time: float
    finish_time_jain: float
    max_sender_energy: float


DESCRIPTIONS = {
    "completion_time": ("time until every device has every file", "s"),
    "slots": ("number of slots", "1"),
    "senders_per_slot": ("mean number of senders in a slot", "1"),
    "energy": ("energy radiated by all senders", "J"),
    "mean_delay": ("mean time from the start until a wanted file is decoded", "s"),
    "missed_thresholds": ("number of slots with a rate under the threshold", "1"),
    "mean_finish_time": ("mean time at which a device that wants files has them all", "s"),
    "finish_time_jain": ("Jain's index of those finishing times", "1"),
    "max_sender_energy": ("energy radiated by the busiest sender", "J"),
}
# Only runs on a real radio have these, so that the files of other sweeps stay as they are.
RADIO_DESCRIPTIONS = {
    "lost_share": ("share of the addressed receivers that missed their packet", "1"),
    "silent_slots": ("number of slots in which no useful link had a rate", "1"),
}
COUNTS = ("slots", "missed_thresholds")


def measure(problem: Problem, schedule: Schedule) -> Measures:
    """Measure a valid schedule. Means over no slots or no wanted files count as 0."""
    return _costs(problem, schedule, _freed(problem, schedule))


def every_measure(problem: Problem, schedule: Schedule) -> dict[str, float]:
    """All of DESCRIPTIONS for a valid schedule, and RADIO_DESCRIPTIONS on a real radio."""
    freed = list(_freed(problem, schedule))
    row = _costs(problem, schedule, freed)._asdict() | _fairness(problem, schedule, freed)._asdict()
    return row if problem.ideal else row | losses(schedule)


def losses(schedule: Schedule) -> dict[str, float]:
    """RADIO_DESCRIPTIONS for a schedule."""
    packets = [packet for slot in schedule.slots for packet in slot.transmissions]
    lost, got = sum(len(t.missed) for t in packets), sum(len(t.receivers) for t in packets)
    silent = sum(not slot.transmissions for slot in schedule.slots)
    return {"lost_share": lost / max(lost + got, 1), "silent_slots": silent}


def _costs(problem: Problem, schedule: Schedule, each_slot: Iterable[list[int]]) -> Measures:
    max_power_w = _max_power_w(problem)
    wanted = waiting = int((~problem.has).sum())
    energy_j = total_delay_s = 0.0
    senders = missed = 0
    for slot, freed in zip(schedule.slots, each_slot, strict=True):
        length_s = problem.file_bits / slot.rate_bps
        total_delay_s += waiting * length_s
        senders += len(slot.transmissions)
        missed += bool(slot.transmissions) and slot.rate_bps < problem.min_rate_bps * (1 - 1e-9)
        for packet in slot.transmissions:
            energy_j += packet.power * max_power_w * length_s
        waiting -= len(freed)
    slots = len(schedule.slots)
    return Measures(
        schedule.completion_time,
        slots,
        senders / max(slots, 1),
        energy_j,
        total_delay_s / max(wanted, 1),
        int(missed),
    )


def _fairness(problem: Problem, schedule: Schedule, each_slot: Iterable[list[int]]) -> Fairness:
    """Devices that want nothing have no finishing time."""
    now_s, finish_s, full_power_s = 0.0, dict[int, float](), [0.0] * problem.devices
    for slot, freed in zip(schedule.slots, each_slot, strict=True):
        length_s = problem.file_bits / slot.rate_bps
        now_s += length_s
        finish_s |= dict.fromkeys(freed, now_s)
        for packet in slot.transmissions:
            full_power_s[packet.sender] += packet.power * length_s
    if not finish_s:
        return Fairness(0.0, 1.0, 0.0)
    times_s = np.array(list(finish_s.values()))
    jain = 1 / np.mean((times_s / times_s.mean()) ** 2)
    return Fairness(float(times_s.mean()), float(jain), max(full_power_s) * _max_power_w(problem))


def _freed(problem: Problem, schedule: Schedule) -> Iterator[list[int]]:
    """For each slot, a device for every file that is decoded in it."""
    caches = Caches(problem.has)
    for slot in schedule.slots:
        if all(packet.coefficients is None for packet in slot.transmissions):
            yield [device for packet in slot.transmissions for device in packet.receivers]
        else:  # such a packet frees no file or many
            before = caches.has.copy()
            caches.deliver(slot)
            yield np.nonzero(caches.has & ~before)[0].tolist()


def _max_power_w(problem: Problem) -> float:
    return 10 ** (problem.max_power_dbm / 10) / 1000
