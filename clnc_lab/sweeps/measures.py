"""What a schedule costs, besides its completion time."""

from collections.abc import Sequence

import numpy as np

from clnc.caches import Decoded
from clnc.problem import Problem
from clnc.schedule import Schedule
from clnc_lab.decoding import times_of
from clnc_lab.verification import TOLERANCE

# Each measure with its meaning and its units. `clnc compare` shows the COSTS.
COSTS = {
    "completion_time": ("time until every device has every file", "s"),
    "slots": ("number of slots", "1"),
    "senders_per_slot": ("mean number of senders in a slot", "1"),
    "energy": ("energy radiated by all senders", "J"),
    "mean_delay": ("mean time from the start until a wanted file is decoded", "s"),
    "missed_thresholds": ("number of slots with a rate under the threshold", "1"),
}
DESCRIPTIONS = COSTS | {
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
TIMES_AND_ENERGIES = {name for name, (_, unit) in DESCRIPTIONS.items() if unit in ("s", "J")}


def every_measure(
    problem: Problem, schedule: Schedule, decoded: Sequence[Decoded] = ()
) -> dict[str, float]:
    """All of DESCRIPTIONS for a valid schedule, and RADIO_DESCRIPTIONS on a real radio.

    A mean over nothing counts as 0, and a device that wants nothing has no finishing time.
    `decoded` is a delivery's, and spares decoding the slots again.
    """
    max_power_w, slots = 10 ** (problem.max_power_dbm / 10) / 1000, schedule.slots
    full_power_s = [0.0] * problem.devices
    for slot in slots:
        for packet in slot.transmissions:
            full_power_s[packet.sender] += packet.power * problem.file_bits / slot.rate_bps

    times_s = times_of(problem, schedule, decoded)
    wanted = problem.wanted()
    finish_s = times_s.max(axis=1, where=wanted, initial=0)[problem.waiting()]
    jain_index = 1 / np.mean((finish_s / finish_s.mean()) ** 2) if wanted.any() else 1
    sent = [slot for slot in slots if slot.transmissions]
    least_bps = problem.min_rate_bps * (1 - TOLERANCE)
    row = {
        "completion_time": schedule.completion_time,
        "slots": len(slots),
        "senders_per_slot": sum(len(slot.transmissions) for slot in sent) / max(len(slots), 1),
        "energy": sum(full_power_s) * max_power_w,
        "mean_delay": float(times_s[wanted].mean()) if wanted.any() else 0.0,
        "missed_thresholds": int(sum(slot.rate_bps < least_bps for slot in sent)),
        "mean_finish_time": float(finish_s.mean()) if wanted.any() else 0.0,
        "finish_time_jain": float(jain_index),
        "max_sender_energy": max(full_power_s) * max_power_w,
    }
    if problem.ideal:
        return row
    packets = [packet for slot in sent for packet in slot.transmissions]
    lost, got = sum(len(t.missed) for t in packets), sum(len(t.receivers) for t in packets)
    return row | {"lost_share": lost / max(lost + got, 1), "silent_slots": len(slots) - len(sent)}
