"""Algorithm 3 and the two IDNC baselines, written to be read. The lab has faster twins."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import reduce
from itertools import groupby
from operator import add
from typing import NamedTuple, cast

import numpy as np

from clnc import graph, mwis, power
from clnc.arithmetic import ties
from clnc.channel import capacity_bps
from clnc.graph import Vertex
from clnc.schedule import Slot, Transmission
from clnc.view import View


class Choice(NamedTuple):
    """An independent set of one sender and rate: its weight, and the slot that it stands for."""

    weight: float
    slot: Slot
    priority: float = 0.0  # the weight without the rate: a sum of powers of two, free of noise


def clnc(view: View) -> Slot:
    """Algorithm 3 (reconstructed): the last of `growth`."""
    *_, slot = growth(view)
    return slot


def growth(view: View) -> Iterator[Slot]:
    """Start from RA-IDNC's slot, and add the best further sender while the sum rate rises."""
    slot = ra_idnc(view)
    while True:
        yield slot
        trials = enlargements(view, slot)
        allowed = [each for each in trials if ties.at_least(each.rate_bps, view.min_rate_bps)]
        best = ties.largest([slot, *allowed], key=sum_rate_bps)
        if best is slot:
            return
        slot = best


def enlargements(view: View, slot: Slot) -> Iterator[Slot]:
    """The slot with each idle device added as a sender: Algorithm 2, then Algorithm 1."""
    idle = np.ones(len(view.has), dtype=bool)
    for each in slot.transmissions:
        idle[[each.sender, *each.receivers]] = False
    present = {each.sender: each.power for each in slot.transmissions}
    sinr = idle * view.snr / power.disturbance_at(view.snr, present)  # 0 towards a busy device
    for sender in np.flatnonzero(idle).tolist():
        capacities = capacity_bps(sinr[sender], view.problem.bandwidth_hz)
        for choice in heaviest(choices(view, sender, capacities)):
            yield with_power_control(view, slot.transmissions + choice.slot.transmissions)


def with_power_control(view: View, transmissions: tuple[Transmission, ...]) -> Slot:
    """Set the powers by Algorithm 1, and the common rate to the lowest capacity."""
    groups = {each.sender: each.receivers for each in transmissions}
    powers = power.allocate(view.snr, groups)
    sinr = power.worst_sinr(view.snr, groups, powers).min()
    powered = (replace(t, power=q) for t, q in zip(transmissions, powers.tolist(), strict=True))
    return Slot(float(capacity_bps(sinr, view.problem.bandwidth_hz)), tuple(powered))


def sum_rate_bps(slot: Slot) -> float:
    """The common rate times the number of receivers."""
    return slot.rate_bps * sum(len(each.receivers) for each in slot.transmissions)


def ra_idnc(view: View) -> Slot:
    """The heaviest set that Algorithm 2 finds for any one sender and rate."""
    rows = enumerate(view.capacity_bps)
    (best,) = heaviest(choice for sender, row in rows for choice in choices(view, sender, row))
    return best.slot


def idnc(view: View) -> Slot:
    """The one sender and XOR that serve most devices, at the rate of the slowest of them."""
    one_rate = enumerate((view.capacity_bps > 0).astype(float))  # it is blind to the capacities
    by_sender = (list(graph.vertices(view.has, k, row, 0, view.wanted)) for k, row in one_rate)
    (best,) = heaviest(search(view, dict.fromkeys(nodes, 1.0)) for nodes in by_sender if nodes)
    (packet,) = best.slot.transmissions
    return Slot(float(view.capacity_bps[packet.sender, list(packet.receivers)].min()), (packet,))


def choices(view: View, sender: int, capacities_bps: np.ndarray) -> Iterator[Choice]:
    """Algorithm 2 once for each of the sender's rates (section V-D)."""
    nodes = graph.vertices(view.has, sender, capacities_bps, view.min_rate_bps, view.wanted)
    weighted = graph.weights(view, nodes)
    for _, same_rate in groupby(weighted, key=lambda v: v.rate_bps):
        yield search(view, {v: weighted[v] for v in same_rate})


def search(view: View, weighted: dict[Vertex, float]) -> Choice:
    """Algorithm 2 on vertices of one sender and rate."""
    chosen = sorted(cast(set[Vertex], mwis.greedy(graph.build(view, weighted))))
    receivers = tuple(v.receiver for v in chosen)
    packet = Transmission(chosen[0].sender, receivers, tuple(sorted({v.file for v in chosen})))
    rate_bps = chosen[0].rate_bps
    per_second = rate_bps / view.problem.file_bits
    # Added heaviest first, so that both engines round alike.
    priority = reduce(add, sorted((weighted[v] / per_second for v in chosen), reverse=True))
    return Choice(priority * per_second, Slot(rate_bps, (packet,)), priority)


def heaviest(candidates: Iterable[Choice]) -> list[Choice]:
    """The first choice of the largest weight, or nothing if there is no choice."""
    best: list[Choice] = []
    for choice in candidates:
        if not best or outweighs(choice, best[0]):
            best = [choice]
    return best


def outweighs(a: Choice, b: Choice) -> bool:
    """At one rate, even the least urgent device can tip the scale, so compare without a margin."""
    if ties.tied(a.slot.rate_bps, b.slot.rate_bps):
        return a.priority > b.priority
    return ties.exceeds(a.weight, b.weight)
