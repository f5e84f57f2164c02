from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import clnc


def weighted(graph, weights):
    nx.set_node_attributes(graph, dict(zip(graph, weights, strict=True)), "weight")
    return graph


@pytest.mark.parametrize("seed", range(25))
def test_exact_matches_brute_force_and_greedy_is_maximal(seed):
    rng = np.random.default_rng(seed)
    weights = rng.random(10) * 10.0 ** rng.integers(-200, 200)
    graph = weighted(nx.gnp_random_graph(10, rng.random(), seed), weights)
    subsets = (s for size in range(11) for s in combinations(graph, size))
    best = max(
        (s for s in subsets if nx.is_empty(graph.subgraph(s))), key=lambda s: weights[list(s)].sum()
    )
    assert clnc.mwis.exact(graph) == set(best)
    found = clnc.mwis.greedy(graph)
    assert nx.is_empty(graph.subgraph(found)) and nx.is_dominating_set(graph, found)


def test_greedy_follows_the_modified_weight_and_breaks_ties_by_order():
    assert clnc.mwis.greedy(weighted(nx.path_graph(3), [4, 5, 4])) == {0, 2}  # 4 * 8 > 5 * 5
    assert clnc.mwis.greedy(weighted(nx.path_graph(3), [3, 5, 3])) == {1}  # 3 * 6 < 5 * 5
    assert clnc.mwis.greedy(weighted(nx.complete_graph("zab"), [0.1] * 3)) == {"z"}


@pytest.mark.parametrize("search", [clnc.mwis.greedy, clnc.mwis.exact])
def test_odd_graphs(search):
    assert search(nx.Graph()) == set()
    assert search(weighted(nx.DiGraph([("a", 1), (2, 1)]), [1, 3, 1])) == {1}
    assert search(weighted(nx.MultiGraph([(0, 0), (0, 1), (2, 3)]), [9, 1, -1, -2])) == {1}
    assert search(weighted(nx.empty_graph(200), np.arange(1, 201))) == set(range(200))
    with pytest.raises(clnc.InputError, match="node 0 has no weight"):
        search(nx.path_graph(2))
    with pytest.raises(clnc.InputError, match="finite"):
        search(weighted(nx.path_graph(2), [1, np.nan]))


def test_rounding_decides_nothing_and_the_smallest_real_difference_does():
    pair = nx.path_graph(2)
    assert clnc.mwis.greedy(weighted(pair, [0.3, 0.1 + 0.2])) == {0}
    assert clnc.mwis.greedy(weighted(pair, [10**20, 10**20 + 1])) == {1}
    assert clnc.mwis.greedy(weighted(nx.Graph([(0, 1), (0, 2)]), [1.0, 1.0, 1e-30])) == {1, 2}
