"""The D2D-RA-IDNC graph of section IV-A, whose independent sets are candidate slots.

This is the graph as the paper defines it, to draw and to test against. The schemes search the same
vertices under the same formulas without building it, in `algorithms/`.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from clnc import formulas
from clnc.algorithms import ranking
from clnc.arithmetic import ties
from clnc.view import View

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["Vertex", "build", "conflict", "estimate_s", "vertices", "weights"]


class Vertex(NamedTuple):
    """`sender` delivers `file` to `receiver` at `rate_bps`."""

    sender: int
    rate_bps: float
    receiver: int
    file: int


def vertices(
    has: np.ndarray,
    sender: int,
    capacity_bps: np.ndarray,
    min_rate_bps: float,
    wanted: np.ndarray | None = None,
) -> Iterator[Vertex]:
    """One sender's vertices in order, given its (N,) capacities to the devices (Definition 2).

    By default a device wants every file that it lacks.
    """
    deliveries = np.argwhere(has[sender] & (~has if wanted is None else wanted)).tolist()
    capacity_bps = ties.merged(capacity_bps)
    for rate_bps in np.unique(capacity_bps).tolist():
        if ties.at_least(rate_bps, min_rate_bps) and rate_bps > 0:
            for receiver, file in deliveries:
                if rate_bps <= capacity_bps[receiver]:
                    yield Vertex(sender, rate_bps, receiver, file)


def conflict(u: Vertex, v: Vertex, has: np.ndarray) -> str | None:
    """The first rule that forbids u and v in one slot, or None.

    The paper lists CC1 to CC3. Its model also needs half duplex.
    """
    decodable = u.file == v.file or (has[u.receiver, v.file] and has[v.receiver, u.file])
    if u.sender == v.sender and not decodable:
        return "CC1"
    if u.rate_bps != v.rate_bps:
        return "CC2"
    if u.sender != v.sender and u.receiver == v.receiver:
        return "CC3"
    if u.sender == v.receiver or v.sender == u.receiver:
        return "half duplex"
    return None


def estimate_s(view: View) -> np.ndarray:
    """(N,) Corollary 1, eq. 3: `formulas.estimate_s` for each device, with its wants at the start."""
    wanted_bits = view.problem.file_bits * view.problem.wanted().sum(axis=1)
    devices = zip(wanted_bits, view.capacity_bps.T.tolist(), view.delay_s, strict=True)
    return np.array([ranking.estimate_s(*device) for device in devices], dtype=float)


def weights(view: View, nodes: Iterable[Vertex]) -> dict[Vertex, float]:
    """Eq. 5: `formulas.weight` for each vertex, from its rate and its receiver's urgency."""
    urgency = np.zeros(len(view.has))
    ranking.set_urgency(urgency, np.flatnonzero(view.waiting), estimate_s(view))
    file_bits = view.problem.file_bits
    return {v: float(formulas.weight(urgency[v.receiver], v.rate_bps, file_bits)) for v in nodes}


def build(view: View, weighted: Mapping[Vertex, float] | None = None) -> "nx.Graph":
    """This slot's whole graph, or the graph on the given vertices with the given weights.

    Nodes have a `weight` and edges a `conflict`. The whole graph has about N^3 F / 8 vertices,
    nearly all pairs of them joined, so build it only for a handful of devices.
    """
    import networkx as nx  # slow to load, and no scheme builds a graph

    if weighted is None:
        rows = enumerate(ties.merged(view.capacity_bps))  # CC2 compares the senders' rates
        by_sender = (vertices(view.has, k, row, view.min_rate_bps, view.wanted) for k, row in rows)
        weighted = weights(view, chain.from_iterable(by_sender))
    graph = nx.Graph()
    graph.add_nodes_from((v, {"weight": weight}) for v, weight in weighted.items())
    for u, v in combinations(weighted, 2):
        if rule := conflict(u, v, view.has):
            graph.add_edge(u, v, conflict=rule)
    return graph
