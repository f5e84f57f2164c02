"""Maximum-weight independent sets of any networkx graph with a `weight` on each node.

Both searches add in exact integers, so neither rounding nor the order of a sum decides a tie.
Neither picks a node that has a negative weight or a loop.
"""

import math
import operator
from collections.abc import Collection, Hashable
from fractions import Fraction
from numbers import Rational
from typing import TYPE_CHECKING, Any

from clnc import formulas
from clnc.arithmetic.ties import MARGIN, tied
from clnc.errors import InputError, number

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["exact", "greedy"]


def greedy(graph: "nx.Graph") -> set[Hashable]:
    """Algorithm 2 (eq. 11 and 12, reconstructed): a maximal independent set.

    Take the node of the highest `formulas.score`, which is its weight times the total weight of
    the remaining nodes that it leaves available, itself included. Drop its neighbours, and repeat.
    Ties go to the node that was added to the graph first. If the weights are floats, scores that
    differ only by their rounding tie too.
    """
    (remaining, scale), edges = _integer_weights(graph), graph.to_undirected(as_view=True)
    neighbours = {v: set(edges[v]) for v in remaining}
    floats = not all(isinstance(graph.nodes[v]["weight"], Rational) for v in remaining)
    chosen = set()
    while remaining:
        rounded = floats and _suit_floats(remaining.values(), scale)
        divide: Any = operator.truediv if rounded else Fraction
        scores = {}
        for v, weight in remaining.items():
            available = sum(w for u, w in remaining.items() if u not in neighbours[v])
            scores[v] = formulas.score(divide(weight, scale), divide(available, scale))
        top = max(scores.values())
        best = next(v for v in scores if scores[v] == top or (rounded and tied(scores[v], top)))
        chosen.add(best)
        remaining = {v: w for v, w in remaining.items() if v != best and v not in neighbours[best]}
    return chosen


def _suit_floats(weights: Collection[int], scale: int) -> bool:
    """Whether even the lightest node would break a tie, and a product of two fits into a float."""
    total, lightest = sum(weights), min(filter(None, weights), default=0)
    return 1e-100 < Fraction(total, scale) < 1e100 and lightest / total > MARGIN


def exact(graph: "nx.Graph") -> set[Hashable]:
    """An independent set of the largest weight, as networkx's heaviest clique of the complement.

    The problem is NP-hard: expect seconds for a few hundred nodes if the graph is dense, and
    far longer if it is sparse and connected.
    """
    import networkx as nx  # slow to load, and no scheme needs a graph

    weights, _ = _integer_weights(graph)
    simple = nx.Graph(graph.subgraph(weights).edges())
    chosen = {v for v in weights if v not in simple}
    place = {v: index for index, v in enumerate(weights)}
    for component in nx.connected_components(simple):
        nodes = sorted(component, key=place.__getitem__)
        compatible = nx.Graph()
        compatible.add_nodes_from((v, {"weight": weights[v]}) for v in nodes)
        compatible.add_edges_from(
            (u, v) for i, u in enumerate(nodes) for v in nodes[:i] if not simple.has_edge(u, v)
        )
        chosen.update(nx.max_weight_clique(compatible)[0])
    return chosen


def _integer_weights(graph: "nx.Graph") -> tuple[dict[Hashable, int], int]:
    """The weights of the nodes worth picking as whole numbers, and the factor that made them so."""
    ratios = {}
    for node, weight in graph.nodes(data="weight"):
        if weight is None:
            raise InputError(f"node {node!r} has no weight")
        if isinstance(weight, Rational):
            top, bottom = int(weight.numerator), int(weight.denominator)
        else:
            top, bottom = number(f"the weight of node {node!r}", weight).as_integer_ratio()
        if top >= 0 and not graph.has_edge(node, node):
            ratios[node] = top, bottom
    scale = math.lcm(*(bottom for _, bottom in ratios.values()))
    return {node: top * (scale // bottom) for node, (top, bottom) in ratios.items()}, scale
