"""Study-only schemes: `clnc` with an ingredient removed, or under the other side of a reading."""

import math
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

import clnc
from clnc import channel
from clnc.beyond.kernels import max_min
from clnc.caches import Caches
from clnc.graph import estimate_s
from clnc.kernels import algorithm3, bits
from clnc.schedule import slot_from
from clnc.schemes import compiled
from study.variant_kernel import Switches, controls, offers

MAX_WAITS = 100_000


@dataclass(frozen=True)
class Variant:
    """Algorithm 3. `weights` is "paper", "equal" or "present wants"."""

    switches: Switches = field(default_factory=Switches)
    weights: str = "paper"
    max_min_power: bool = False

    def __call__(self, view: clnc.View) -> clnc.Slot:
        devices, bandwidth_hz = len(view.has), view.problem.bandwidth_hz
        search, *_ = algorithm3.workspace(bits.pack(view.has))
        order = self._rank(view, np.zeros(devices, int), search.priority[:devices])
        least, switches = view.min_rate_bps, self.switches

        summary, files = offers(search, view.has, order, view.capacity_bps, least, switches)
        first = summary[:, 2 if switches.start_from_most_receivers else 0].argmax()
        gains, rate_bps = files[first], summary[first, 1]
        layout, powers = np.where(gains >= 0, first, -1), np.eye(devices)[first]
        value = rate_bps * (layout >= 0).sum()
        while switches.several_senders:
            idle = (layout < 0) & (powers == 0)
            sinr = np.outer(idle, idle) * view.snr / (1 + powers @ view.snr)
            rates_bps = channel.capacity_bps(sinr, bandwidth_hz)
            summary, files = offers(search, view.has, order, rates_bps, least, switches)
            senders = np.flatnonzero(summary[:, 0])
            trials = np.where(files[senders] >= 0, senders[:, None], layout)
            tried, sinrs, nats = controls(view.snr, trials, switches)
            if self.max_min_power:
                sinrs, tried = max_min.solve(view.snr, trials)
            rates_bps = channel.capacity_bps(sinrs, bandwidth_hz)
            scores = rates_bps * (trials >= 0).sum(axis=1)
            if switches.compare_capacities:
                scores = nats * bandwidth_hz / math.log(2)
            scores[(rates_bps < least) | (rates_bps == 0)] = 0
            if not (scores > value).any():
                break
            best = scores.argmax()
            layout, powers, rate_bps, value = (
                trials[best],
                tried[best],
                rates_bps[best],
                scores[best],
            )
            gains = np.maximum(gains, files[senders[best]])
        rows = [(k, powers[k], i, int(gains[i])) for i, k in enumerate(layout.tolist()) if k >= 0]
        return slot_from(float(rate_bps), rows)

    def _rank(self, view: clnc.View, rank: np.ndarray, priority: np.ndarray) -> np.ndarray:
        estimates_s, wants = estimate_s(view), (~view.has).sum(axis=1)
        if self.weights == "present wants":
            at_start = np.maximum((~view.problem.has).sum(axis=1), 1)
            estimates_s = (estimates_s - view.delay_s) * wants / at_start + view.delay_s
        order = np.argsort(-estimates_s, kind="stable")
        order = order[wants[order] > 0]
        rank[order] = 0 if self.weights == "equal" else np.arange(len(order))
        priority[:] = 0.5**rank
        return order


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

    A schedule has no silent slots, so this needs a loop of its own. Infinite past MAX_WAITS.
    """
    view, _ = next(clnc.steps(problem, scheme))
    plan, caches = clnc.schemes.find_scheme(scheme), Caches(problem.has)
    time_s, delay_s, waits = 0.0, np.zeros(problem.devices), 0
    for index in count():
        waiting = caches.has.sum(axis=1) < problem.files
        if not waiting.any() or waits > MAX_WAITS:
            break
        snr = view.mean_snr
        if problem.fading_seed is not None:
            snr = snr * channel.fading(problem.fading_seed, [index], problem.devices)[0]
        slot = plan(replace(view, index=index, has=caches.has, snr=snr, delay_s=delay_s))
        if slot.rate_bps >= problem.min_rate_bps:
            waiting[caches.deliver(slot)] = False
        else:
            waits += 1
        length_s = problem.file_bits / max(slot.rate_bps, problem.min_rate_bps)
        time_s, delay_s = time_s + length_s, delay_s + waiting * length_s
    return time_s if caches.has.all() else math.inf
