"""The paper's schemes on graphs that are really built, with no shortcut.

They share only the formulas and the ranking with the search in clnc/algorithms/.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import groupby

import numpy as np

from clnc import Slot, Transmission, channel, formulas, graph, mwis
from clnc.arithmetic import ties


def choices(schedule):
    return [[(t.sender, t.receivers, t.files) for t in s.transmissions] for s in schedule.slots]


def worst(snr, groups, powers):
    """For each sender: the lowest SINR of its receivers, that receiver, and its disturbance."""
    power_of, rows = dict(zip(groups, powers, strict=True)), []
    for k, receivers in groups.items():
        heard = sum((q * snr[m] for m, q in power_of.items() if m != k), np.ones(len(snr)))
        sinr = {i: formulas.sinr(power_of[k] * snr[k, i], heard[i]) for i in receivers}
        lowest = ties.smallest(receivers, key=sinr.get)
        rows.append((sinr[lowest], lowest, heard[lowest]))
    return rows


def algorithm_1(snr, groups, max_rounds=40, weighted=True):
    powers = np.ones(len(groups))
    for _ in range(max_rounds):
        rows = dict(zip(groups, worst(snr, groups, powers), strict=True))
        gain = {k: formulas.gain(rows[k][0], len(groups[k]) if weighted else 1) for k in groups}
        harm = {
            k: sum(
                formulas.harm(gain[m], heard, snr[k, j])
                for m, (_, j, heard) in rows.items()
                if m != k
            )
            for k in groups
        }
        before, powers = powers, np.array([formulas.next_power(gain[k], harm[k]) for k in groups])
        if (abs(powers - before) < 1e-3 * before).all():
            break
    return powers


def search(view, weighted):
    """Algorithm 2 on some vertices of one sender and rate: the set's weights, and its slot."""
    chosen = sorted(mwis.greedy(graph.build(view, weighted)))
    if not chosen:
        return None
    senders, rates_bps, receivers, files = zip(*chosen, strict=True)
    packet = Transmission(senders[0], receivers, tuple(sorted(set(files))))
    return [weighted[v] for v in chosen], Slot(rates_bps[0], (packet,))


def heaviest(found):
    best = None
    for each in filter(None, found):
        if best is None or outweighs(each, best):
            best = each
    return best and best[1]


def outweighs(a, b):
    (own, own_slot), (other, other_slot) = a, b
    if own_slot.rate_bps == other_slot.rate_bps and any(
        0 < w < 1e-9 * sum(own) for w in own + other
    ):
        return sum(map(Fraction, own)) > sum(map(Fraction, other))
    return ties.exceeds(sum(own), sum(other))


def offers(view, sender, capacities_bps, weigh):
    nodes = graph.vertices(view.has, sender, capacities_bps, view.min_rate_bps, view.wanted)
    weighted = weigh(view, list(nodes))
    for _, same_rate in groupby(weighted, key=lambda v: v.rate_bps):
        yield search(view, {v: weighted[v] for v in same_rate})


def ra_idnc(view, weigh=graph.weights):
    rows = enumerate(ties.merged(view.capacity_bps))
    return heaviest(each for k, row in rows for each in offers(view, k, row, weigh))


def trials(view, slot, weigh, allocate):
    idle = np.ones(len(view.has), dtype=bool)
    for each in slot.transmissions:
        idle[[each.sender, *each.receivers]] = False
    heard = sum((t.power * view.snr[t.sender] for t in slot.transmissions), np.ones(len(idle)))
    for k in np.flatnonzero(idle).tolist():
        sinr = np.array(list(map(formulas.sinr, view.snr[k], heard)))
        capacities_bps = idle * channel.capacity_bps(sinr, view.problem.bandwidth_hz)
        if added := heaviest(offers(view, k, capacities_bps, weigh)):
            packets = slot.transmissions + added.transmissions
            groups = {each.sender: each.receivers for each in packets}
            powers = allocate(view.snr, groups)
            lowest, *_ = min(worst(view.snr, groups, powers))
            packets = tuple(replace(t, power=q) for t, q in zip(packets, powers, strict=True))
            yield Slot(formulas.capacity_bps(lowest, view.problem.bandwidth_hz), packets)


def sum_rate_bps(view, slot):
    return formulas.sum_rate_bps(slot.rate_bps, sum(len(t.receivers) for t in slot.transmissions))


def capacities_bps(view, slot):
    """Eq. 7. A first sender counts at the rate of its set."""
    groups = {t.sender: t.receivers for t in slot.transmissions}
    rows = worst(view.snr, groups, [t.power for t in slot.transmissions])
    rates = [formulas.capacity_bps(sinr, view.problem.bandwidth_hz) for sinr, *_ in rows]
    rates = rates if len(groups) > 1 else [slot.rate_bps]
    return sum(map(formulas.objective_bps, rates, map(len, groups.values())))


def clnc(view, weigh=graph.weights, allocate=algorithm_1, value=sum_rate_bps):
    slot = ra_idnc(view, weigh)
    while True:
        tried = trials(view, slot, weigh, allocate)
        allowed = [each for each in tried if ties.at_least(each.rate_bps, view.min_rate_bps)]
        best = ties.largest([slot, *allowed], key=lambda each: value(view, each))
        if best is slot:
            return slot
        slot = best


def idnc(view):
    one_rate = enumerate((view.capacity_bps > 0).astype(float))
    by_sender = (graph.vertices(view.has, k, row, 0, view.wanted) for k, row in one_rate)
    (packet,) = heaviest(
        search(view, dict.fromkeys(nodes, 1.0)) for nodes in by_sender
    ).transmissions
    return Slot(view.capacity_bps[packet.sender, list(packet.receivers)].min(), (packet,))


SCHEMES = {"clnc": clnc, "ra-idnc": ra_idnc, "idnc": idnc}
