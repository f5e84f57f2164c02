import networkx as nx
import numpy as np
import pytest

from clnc.arithmetic.sets import unreachable
from clnc_lab.sweeps.sites import closed_groups


@pytest.mark.parametrize("seed", range(40))
def test_chains_are_those_of_networkx(seed):
    rng, devices = np.random.default_rng(seed), 1 + seed % 9
    links = rng.random((devices, devices)) < rng.choice([0, 0.15, 0.3, 1])
    has = rng.random((devices, 4)) < 0.25
    graph = nx.DiGraph(links)
    heard = [sorted(nx.ancestors(graph, i) | {i}) for i in range(devices)]
    assert unreachable(links, has).tolist() == [(~has[k].any(axis=0)).tolist() for k in heard]
    closed = sorted(map(sorted, nx.attracting_components(graph.reverse())))
    assert [group.tolist() for group in closed_groups(links)] == closed
