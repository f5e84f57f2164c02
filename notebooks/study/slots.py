"""Proposition 1 on trial: the graph's maximal independent sets, beside every feasible slot.

All senders choose from one ladder of rates. With rates taken from the links' own capacities, any
interference at all would break a set, and the count would say more about us than about the paper.
"""

from collections.abc import Sequence
from functools import cache
from itertools import combinations, product
from typing import Any

import networkx as nx
import numpy as np

import clnc
from clnc import channel, graph, power
from clnc.arithmetic import ties
from clnc.graph import Vertex
from study.cells import ASSUMED, Values

LADDER = (1, 2, 4, 8, 16)  # times the threshold

Deliveries = frozenset[Vertex]


def maximal_sets(
    problem: clnc.Problem, rates_bps: Sequence[float], half_duplex: bool = False
) -> set[Deliveries]:
    """The first slot's maximal independent sets under CC1 to CC3, and half duplex if asked."""
    allowed = (None,) if half_duplex else (None, "half duplex")
    view = clnc.Run(problem).view
    nodes = [
        Vertex(k, rate_bps, i, f)
        for k, i, f in np.argwhere(view.has[:, None] & view.wanted).tolist()
        for rate_bps in rates_bps
        if ties.at_least(view.capacity_bps[k, i], rate_bps)
    ]
    compatible = nx.empty_graph(nodes)
    for u, v in combinations(nodes, 2):
        if graph.conflict(u, v, view.has) in allowed:
            compatible.add_edge(u, v)
    return set(map(frozenset, nx.find_cliques(compatible)))


def feasible_slots(problem: clnc.Problem, rates_bps: Sequence[float]) -> set[Deliveries]:
    """Every first slot that some powers make valid, by brute force and without the graph."""
    has, snr = problem.has, channel.mean_snr(problem)

    @cache
    def best_rate_bps(links: tuple[tuple[int, int], ...]) -> float:
        groups = {k: [i for m, i in links if m == k] for k, _ in links}
        sinr = power.worst_sinr(snr, groups, power.max_min(snr, groups)).min()
        return channel.capacity_bps(sinr, problem.bandwidth_hz)

    offers = [
        [None, *((k, i, f) for k, f in np.argwhere(has & ~has[i]).tolist() if snr[k, i] > 0)]
        for i in range(problem.devices)
    ]
    found: set[Deliveries] = set()
    for choice in product(*offers):
        rows = [row for row in choice if row]
        xors = {k: {f for m, _, f in rows if m == k} for k, _, _ in rows}
        if rows and all(i not in xors and has[i, list(xors[k] - {f})].all() for k, i, f in rows):
            top_bps = best_rate_bps(tuple((k, i) for k, i, _ in rows))
            usable = (rate_bps for rate_bps in rates_bps if ties.at_least(top_bps, rate_bps))
            found.update(frozenset(Vertex(k, r, i, f) for k, i, f in rows) for r in usable)
    return found


def heaviest_is_best(problem: clnc.Problem, slots: set[Deliveries]) -> bool:
    """Whether a heaviest slot leaves the lowest largest estimate, which is P1's objective."""
    view = clnc.Run(problem).view

    def largest_estimate_s(nodes: Deliveries) -> float:
        left_out = view.waiting.copy()
        left_out[[v.receiver for v in nodes]] = False
        length_s = problem.file_bits / next(iter(nodes)).rate_bps
        return (graph.estimate_s(view) + left_out * length_s).max()

    weights = {nodes: sum(graph.weights(view, nodes).values()) for nodes in slots}
    top = max(weights.values())
    heaviest = [nodes for nodes in slots if ties.at_least(weights[nodes], top)]
    reached_s, best_s = (min(map(largest_estimate_s, each)) for each in (heaviest, slots))
    return not ties.exceeds(reached_s, best_s)


def independent_sets(seed: int, values: Values = ASSUMED) -> dict[str, Any]:
    """The counts for a static problem of 4 devices and 4 files, without and with half duplex."""
    problem = clnc.generate(values.setting, seed, devices=4, files=4, fading=False)
    rates_bps = [step * (problem.min_rate_bps or problem.bandwidth_hz / 2) for step in LADDER]
    slots = feasible_slots(problem, rates_bps)
    full = {nodes for nodes in slots if not any(nodes < other for other in slots)}
    rows = []
    for half_duplex in (False, True):
        sets = maximal_sets(problem, rates_bps, half_duplex)
        single = {nodes for nodes in sets if len({v.sender for v in nodes}) == 1}
        rows.append(
            {
                "one_sender": len(single),
                "one_sender_wrong": len(single - slots),
                "several_senders": len(sets - single),
                "several_senders_wrong": len(sets - single - slots),
                "feasible": len(slots),
                "feasible_wrong": sum(not any(nodes <= each for each in sets) for nodes in slots),
                "full": len(full),
                "full_wrong": len(full - sets),
                "objective": int(bool(slots)),
                "objective_wrong": int(bool(slots) and not heaviest_is_best(problem, slots)),
            }
        )
    return {name: ("graph", [row[name] for row in rows]) for name in rows[0]}
