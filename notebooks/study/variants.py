"""The two open readings that are no change to Algorithm 3, and so not `make_scheme`'s."""

import math
from dataclasses import replace

import numpy as np

import clnc
from clnc import channel
from clnc.arithmetic import ties
from clnc.delivery import Delivery
from clnc.link import Link
from clnc.schemes import compiled, find_scheme

MAX_WAITS = 100_000


def idnc_with_several_senders(view: clnc.View) -> clnc.Slot:
    """`idnc` again and again on the devices still idle, all at full power."""
    idle, packets = np.ones(len(view.has), dtype=bool), []
    while (rest := replace(view, snr=view.snr * np.outer(idle, idle))).useful.any():
        (packet,) = compiled.idnc(rest).transmissions
        idle[[packet.sender, *packet.receivers]] = False
        packets.append(packet)
    groups = {packet.sender: packet.receivers for packet in packets}
    sinr = clnc.power.worst_sinr(view.snr, groups, np.ones(len(groups))).min()
    return clnc.Slot(channel.capacity_bps(sinr, view.problem.bandwidth_hz), tuple(packets))


def time_with_waiting_s(problem: clnc.Problem, scheme: str) -> float:
    """The completion time if a slot that cannot meet R_th stays silent for B / R_th (assumed).

    Infinite past MAX_WAITS. A schedule has no silent slots, so `clnc.Run` would refuse them.
    """
    run, plan, waits = Delivery(Link(problem)), find_scheme(scheme), 0
    while not run.done and waits <= MAX_WAITS:
        slot = plan(run.view)
        if not ties.at_least(slot.rate_bps, problem.min_rate_bps):
            slot, waits = clnc.Slot(problem.min_rate_bps, ()), waits + 1
        run.play(slot)
    time_s = math.fsum(problem.file_bits / slot.rate_bps for slot in run.slots)
    return time_s if run.done else math.inf
