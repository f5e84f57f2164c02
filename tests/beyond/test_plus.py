import networkx as nx
import numpy as np
import pytest

import clnc
from cases import awkward
from clnc import channel
from clnc_lab.better.kernels.prices import Weights
from clnc_lab.better.planner import Planner


@pytest.mark.parametrize("seed", range(40))
def test_schedules_are_valid_on_awkward_problems(seed):
    problem = awkward(seed, 2 + seed % 12, 70 if seed % 10 == 0 else 5)
    effort = [0, 0.3, 1, 8][seed % 4] if problem.files < 64 else 0.2
    assert (
        clnc.verify(problem, clnc.solve(problem, "clnc-plus", effort=effort), payload_bytes=1) > 0
    )


@pytest.mark.parametrize("seed", range(15))
def test_never_worse_than_the_paper_on_a_static_problem(seed):
    problem = awkward(seed, 5 + seed, 3, fading=False)
    ours_s = clnc.solve(problem, "clnc-plus", effort=0).completion_time
    assert ours_s <= min(clnc.solve(problem, s).completion_time for s in ("clnc", "ra-idnc")) * (
        1 + 1e-9
    )


@pytest.mark.parametrize(("scheme", "effort"), [("clnc-plus", 1), ("clnc-plus", 8), ("clnc", 1)])
def test_later_fading_changes_no_earlier_decision(scheme, effort, monkeypatch):
    problem, real = clnc.generate(devices=8, files=8), channel.fading
    before = clnc.solve(problem, scheme, effort=effort).slots

    def changed_from_slot_3(seed, slots, devices):
        return real(seed, [slot if slot < 3 else slot + 999 for slot in slots], devices)

    monkeypatch.setattr(channel, "fading", changed_from_slot_3)
    after = clnc.solve(problem, scheme, effort=effort).slots
    assert after[:3] == before[:3] and after[3] != before[3]


def test_results_repeat_and_beat_the_paper_by_far():
    problems = [clnc.generate(seed=seed) for seed in range(500_000, 500_008)]
    ours = [clnc.solve(problem, "clnc-plus") for problem in problems]
    assert clnc.solve(problems[0], "clnc-plus") == ours[0]
    paper_s = sum(clnc.solve(problem).completion_time for problem in problems)
    assert sum(schedule.completion_time for schedule in ours) < 0.62 * paper_s


@pytest.mark.parametrize("seed", range(3))
def test_prices_match_spanning_trees_from_networkx(seed):
    view, _ = next(clnc.steps(clnc.generate(seed=seed, devices=9, files=5, demand_ratio=0.7)))
    last, neck = np.zeros((2, 9, 5))
    for file in range(5):
        graph = nx.from_numpy_array((1 - np.eye(9)) / np.log1p(view.mean_snr + np.eye(9)))
        graph.add_weighted_edges_from((-1, k, 0) for k in np.flatnonzero(view.has[:, file]))
        tree = nx.minimum_spanning_tree(graph)
        for device in range(9):
            costs = [
                tree[u][v]["weight"]
                for u, v in nx.utils.pairwise(nx.shortest_path(tree, -1, device))
            ]
            last[device, file], neck[device, file] = costs[-1], max(costs)
    expected = neck * last.sum(axis=1, keepdims=True)
    planner = Planner(view, Weights(neck=1, load=1), boost_db=0)
    planner.tries(view.snr[None].copy(), np.zeros(9), repacks=0)
    assert planner.pack.prices == pytest.approx(expected / expected.max())
