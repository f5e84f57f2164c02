import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import clnc
from cases import awkward
from clnc.graph import Vertex
from study.examples import toy


def first_view(problem):
    return next(clnc.steps(problem))[0]


@pytest.mark.parametrize(
    ("other", "rule"),
    [
        (Vertex(0, 1, 2, 1), None),
        (Vertex(0, 1, 3, 0), None),
        (Vertex(0, 1, 3, 1), "CC1"),
        (Vertex(0, 2, 2, 1), "CC2"),
        (Vertex(2, 1, 1, 0), "CC3"),
        (Vertex(1, 1, 3, 1), "half duplex"),
        (Vertex(2, 1, 3, 0), None),
    ],
)
def test_each_conflict(other, rule):
    has = np.array([[1, 1], [0, 1], [1, 0], [0, 0]], dtype=bool)
    assert clnc.graph.conflict(Vertex(0, 1, 1, 0), other, has) == rule
    assert clnc.graph.conflict(other, Vertex(0, 1, 1, 0), has) == rule


def test_estimate_and_weights_by_hand():
    sinr = [[1, 3, 1], [1, 1, 15], [1, 1, 1]]
    view = first_view(toy([[0, 1], [0], []], 10 * np.log10(sinr), file_bits=4))
    assert clnc.graph.estimate_s(view) == pytest.approx(
        [0, 4 * (1 / 2 + 1) / 2, 8 * (1 + 1 / 4) / 2]
    )
    weights = {(k, round(r), i, f): w for (k, r, i, f), w in clnc.graph.build(view).nodes("weight")}
    expected = {(0, 1, 1, 1): 0.5, (0, 2, 1, 1): 1, (0, 1, 2, 0): 1, (0, 1, 2, 1): 1}
    assert weights == pytest.approx(expected | {(1, 1, 2, 0): 1, (1, 4, 2, 0): 4})


@pytest.mark.parametrize("seed", range(6))
def test_one_senders_independent_sets_are_its_decodable_xors(seed):
    view = first_view(awkward(seed, 4, 4, linked=1))
    nodes = list(clnc.graph.vertices(view.has, 0, np.array([0, 1.0, 1, 1]), 0))
    graph = clnc.graph.build(view, dict.fromkeys(nodes, 1.0))
    for chosen in (*combinations(nodes, 2), *combinations(nodes, 3)):
        xor = list({v.file for v in chosen})
        decodable = all((~view.has[v.receiver, xor]).sum() == 1 for v in chosen)
        assert nx.is_empty(graph.subgraph(chosen)) == decodable


def test_weights_stay_finite_and_ordered_for_many_devices():
    view = first_view(toy([[0]] + [[]] * 1199, np.zeros((1200, 1200))))
    weights = list(
        clnc.graph.weights(view, [Vertex(0, 1.0, i, 0) for i in range(1, 1200)]).values()
    )
    assert weights[0] < math.inf and (np.divide(weights[:-1], weights[1:]) == 2).all()
