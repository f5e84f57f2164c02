"""Maximum-weight independent sets of any networkx graph with a `weight` on each node.

No rounding error decides between two nodes or sets. Neither search picks a node that has a negative weight or a loop.
"""

import math
from collections.abc import Hashable
from fractions import Fraction
from numbers import Rational
from typing import TYPE_CHECKING, Any

from clnc import formulas
from clnc.arithmetic import ties
from clnc.errors import InputError, number

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["exact", "greedy"]


def greedy(graph: "nx.Graph") -> set[Hashable]:
    """Algorithm 2 (eq. 11 and 12, reconstructed): a maximal independent set.

    Take the node of the highest `formulas.score`, which is its weight times the total weight of
    the remaining nodes that it leaves available, itself included. Drop its neighbours, and repeat.
    Ties go to the node that was added to the graph first.
    """
    remaining, edges = _weights(graph), graph.to_undirected(as_view=True)
    neighbours = {v: set(edges[v]) for v in remaining}
    chosen = set()
    while remaining:
        best = _best_node(remaining, neighbours)
        chosen.add(best)
        remaining = {v: w for v, w in remaining.items() if v != best and v not in neighbours[best]}
    return chosen


def _best_node(weights: dict[Hashable, Any], neighbours: dict[Hashable, set[Hashable]]) -> Hashable:
    """Scores of floats tie if they differ only by rounding. Where that would hide a node, or the
    floats would overflow, the scores are exact fractions."""
    total, lightest = sum(weights.values()), min(filter(None, weights.values()), default=0)
    rounded = isinstance(total, float) and 1e-100 < ties.MARGIN * total < min(lightest, 1e100)
    if not rounded:
        weights = {v: Fraction(weight) for v, weight in weights.items()}
    scores = {
        v: formulas.score(weight, sum(w for u, w in weights.items() if u not in neighbours[v]))
        for v, weight in weights.items()
    }
    top = max(scores.values())
    return next(
        v for v, score in scores.items() if score == top or (rounded and ties.tied(score, top))
    )


def exact(graph: "nx.Graph") -> set[Hashable]:
    """An independent set of the largest weight, as networkx's heaviest clique of the complement.

    The problem is NP-hard: expect seconds for a few hundred nodes if the graph is dense, and
    far longer if it is sparse and connected.
    """
    import networkx as nx  # slow to load, and no scheme needs a graph

    fractions = {v: Fraction(weight) for v, weight in _weights(graph).items()}
    scale = math.lcm(*(each.denominator for each in fractions.values()))
    weights = {v: int(each * scale) for v, each in fractions.items()}  # networkx takes only these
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


def _weights(graph: "nx.Graph") -> dict[Hashable, Fraction | float]:
    """The weights of the nodes worth picking."""
    weights: dict[Hashable, Fraction | float] = {}
    for node, weight in graph.nodes(data="weight"):
        if weight is None:
            raise InputError(f"node {node!r} has no weight")
        if isinstance(weight, Rational):
            weight = Fraction(int(weight.numerator), int(weight.denominator))
        else:
            weight = number(f"the weight of node {node!r}", weight)
        if weight >= 0 and not graph.has_edge(node, node):
            weights[node] = weight
    return weights
