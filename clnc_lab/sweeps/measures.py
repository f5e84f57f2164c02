"""What a schedule costs, besides its completion time."""

import numpy as np

from clnc.caches import Caches
from clnc.problem import Problem
from clnc.schedule import Schedule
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


def every_measure(
    problem: Problem, schedule: Schedule, freed: list[list[int]] | None = None
) -> dict[str, float]:
    """All of DESCRIPTIONS for a valid schedule, and RADIO_DESCRIPTIONS on a real radio.

    A mean over nothing counts as 0, and a device that wants nothing has no finishing time.
    `freed` is a delivery's, and spares decoding the slots again.
    """
    max_power_w, slots = 10 ** (problem.max_power_dbm / 10) / 1000, schedule.slots
    wanted = waiting = int(problem.wanted().sum())
    now_s = energy_j = total_delay_s = 0.0
    finish_s, full_power_s = dict[int, float](), [0.0] * problem.devices
    for slot, devices in zip(slots, freed or map(Caches.of(problem).deliver, slots), strict=True):
        length_s = problem.file_bits / slot.rate_bps
        now_s += length_s
        total_delay_s += waiting * length_s
        waiting -= len(devices)
        for device in devices:
            finish_s[device] = now_s
        for packet in slot.transmissions:
            energy_j += packet.power * max_power_w * length_s
            full_power_s[packet.sender] += packet.power * length_s

    times_s = np.array(list(finish_s.values()))
    jain_index = 1 / np.mean((times_s / times_s.mean()) ** 2) if finish_s else 1
    sent = [slot for slot in slots if slot.transmissions]
    least_bps = problem.min_rate_bps * (1 - TOLERANCE)
    row = {
        "completion_time": schedule.completion_time,
        "slots": len(slots),
        "senders_per_slot": sum(len(slot.transmissions) for slot in sent) / max(len(slots), 1),
        "energy": energy_j,
        "mean_delay": total_delay_s / max(wanted, 1),
        "missed_thresholds": int(sum(slot.rate_bps < least_bps for slot in sent)),
        "mean_finish_time": float(times_s.mean()) if finish_s else 0.0,
        "finish_time_jain": float(jain_index),
        "max_sender_energy": max(full_power_s) * max_power_w,
    }
    if problem.ideal:
        return row
    packets = [packet for slot in sent for packet in slot.transmissions]
    lost, got = sum(len(t.missed) for t in packets), sum(len(t.receivers) for t in packets)
    return row | {"lost_share": lost / max(lost + got, 1), "silent_slots": len(slots) - len(sent)}
