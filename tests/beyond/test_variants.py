"""`make_scheme`, against the readable Algorithm 3 with the same part replaced."""

import numpy as np
import pytest

import clnc
from cases import awkward, nudged
from clnc import graph, power
from clnc_lab.kernels import compiled

READINGS = [
    {"first_sender": "most receivers"},
    {"compare": "capacities"},
    {"search": "whole graph"},
    {"wants": "now"},
    {"weigh_receivers": False},
    {"max_rounds": 0},
    {"max_senders": 2},
    {"xor": False},
]


def choices(schedule):
    return [[(t.sender, t.receivers, t.files) for t in s.transmissions] for s in schedule.slots]


def uneven(view):
    return np.random.default_rng(view.index).uniform(0.2, 3, len(view.has))


def papers_weights(view):
    factors = np.ones(len(view.has))
    order = graph.waiting_order(view)
    factors[order] = 0.5 ** np.arange(len(order))
    return factors


@pytest.mark.parametrize("seed", range(30))
def test_with_nothing_replaced_it_is_clnc(seed):
    for problem in (awkward(seed, 3 + seed % 9), clnc.generate(seed=seed, devices=10 + 2 * seed)):
        assert clnc.solve(problem, clnc.make_scheme("same")).slots == clnc.solve(problem).slots
        single = clnc.solve(problem, clnc.make_scheme("single", max_senders=1))
        assert single.slots == clnc.solve(problem, "ra-idnc").slots


@pytest.mark.parametrize("max_senders", [1, 20])
@pytest.mark.parametrize("seed", range(12))
def test_a_whole_run_can_start_from_the_sender_with_most_receivers(seed, max_senders):
    made = clnc.make_scheme("most", first_sender="most receivers", max_senders=max_senders)
    kernel = compiled.Algorithm3(max_senders, most_receivers=True)
    cell = clnc.generate(seed=seed, devices=8 + seed, fading=seed % 2, min_rate_bps=seed * 5e5)
    for problem in (awkward(seed, 3 + seed % 9), cell):
        assert tuple(kernel.whole_run(problem)) == clnc.solve(problem, made).slots


@pytest.mark.parametrize("seed", range(3))
def test_the_papers_own_parts_give_clnc_too(seed):
    problem = clnc.generate(seed=seed, devices=14, files=8)
    scheme = clnc.make_scheme("same", papers_weights, power.allocate)
    assert clnc.solve(problem, scheme).slots == clnc.solve(problem).slots


@pytest.mark.parametrize("weights", [uneven, lambda v: np.ones(7), lambda v: (~v.has).sum(axis=1)])
@pytest.mark.parametrize("seed", range(10))
def test_weights_take_the_place_of_eq_5(weights, seed, monkeypatch):
    def weigh(view, nodes):
        factors = weights(view)
        return {v: float(factors[v.receiver]) * v.rate_bps for v in nodes}

    problem = awkward(seed, 7, fading=True)
    made = clnc.solve(problem, clnc.make_scheme("mine", weights))
    monkeypatch.setattr(graph, "weights", weigh)
    assert choices(made) == choices(clnc.solve(problem, engine="readable"))


@pytest.mark.parametrize("seed", range(10))
def test_power_takes_the_place_of_algorithm_1(seed, monkeypatch):
    problem = clnc.generate(seed=seed, devices=9, files=4)
    made = clnc.solve(problem, clnc.make_scheme("mine", power=power.max_min))
    monkeypatch.setattr(power, "allocate", power.max_min)
    assert made.slots == clnc.solve(problem, engine="readable").slots


@pytest.mark.parametrize("rounds", [0, 3])
def test_the_cap_on_rounds(rounds, monkeypatch):
    problem, allocate = clnc.generate(devices=10, files=5), power.allocate
    made = clnc.solve(problem, clnc.make_scheme("mine", max_rounds=rounds))
    monkeypatch.setattr(power, "allocate", lambda snr, groups: allocate(snr, groups, rounds))
    assert made.slots == clnc.solve(problem, engine="readable").slots


@pytest.mark.parametrize("seed", range(8))
def test_one_search_is_algorithm_2_on_the_whole_graph(seed):
    view = clnc.Run(clnc.generate(seed=seed, devices=6, files=6)).view
    (packet,) = clnc.make_scheme("mine", search="whole graph", max_senders=1)(view).transmissions
    chosen = clnc.mwis.greedy(graph.build(view))
    assert {(v.sender, v.receiver) for v in chosen} == {
        (packet.sender, i) for i in packet.receivers
    }


def test_each_reading_changes_the_schedule_and_keeps_it_valid():
    problem = clnc.generate()
    schemes = [clnc.make_scheme("mine", **reading) for reading in [{}, *READINGS]]
    assert len({clnc.verify(problem, clnc.solve(problem, s)) for s in schemes}) == len(schemes)


@pytest.mark.parametrize("reading", [*READINGS, {"weights": lambda v: 1 + v.mean_snr.max(axis=0)}])
def test_no_variant_follows_the_last_bit(reading):
    scheme = clnc.make_scheme("mine", **reading)
    for seed in range(20):
        problem = awkward(seed, 10)
        moved = clnc.solve(nudged(problem, seed), scheme)
        assert choices(moved) == choices(clnc.solve(problem, scheme))
        clnc.verify(nudged(problem, seed), moved)


@pytest.mark.parametrize("scale", [1e-300, 1e300, 10**30])
def test_only_the_ratios_of_the_weights_matter(scale):
    problem = clnc.generate(devices=8, files=6)
    schemes = [clnc.make_scheme("mine", lambda v, c=c: [c, 3 * c] * 4) for c in (1, scale)]
    assert clnc.solve(problem, schemes[0]) == clnc.solve(problem, schemes[1])


def test_it_sweeps_on_all_cores():
    scheme = clnc.make_scheme("mine", uneven, lambda snr, groups: [1] * len(groups))
    here, spread = (clnc.sweep(schemes=[scheme], runs=6, devices=6, workers=n) for n in (1, 2))
    assert here.equals(spread) and here.scheme.values.tolist() == ["mine"]


@pytest.mark.parametrize("part", ["weights", "power"])
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda x: x[1:], "shape"),
        (lambda x: x[:, None], "shape"),
        (lambda x: x * np.nan, "nan"),
        (lambda x: x * np.inf, "inf"),
        (lambda x: -x, "negative"),
        (lambda x: x * 1j, "real numbers"),
        (lambda x: None, "None"),
        (lambda x: [x, 1], "real numbers"),
    ],
)
def test_a_bad_result_names_the_part(part, spoil, cause):
    def function(first, groups=None):
        return spoil(np.ones(len(groups or first.has)))

    with pytest.raises(clnc.InputError, match=f"mine: {part} returned .*{cause}"):
        clnc.solve(clnc.generate(), clnc.make_scheme("mine", **{part: function}))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"name": "idnc"}, "name"),
        ({"weights": [1, 2]}, "weights must be a function"),
        ({"weights": lambda view: np.zeros(20)}, "weights returned 0"),
        ({"power": lambda snr, groups: [2] * len(groups)}, "power returned 2.*C3"),
        ({"power": power.max_min, "max_rounds": 3}, "max_rounds"),
        ({"weights": uneven, "wants": "now"}, "wants"),
        ({"search": "whole"}, "unknown search"),
        ({"xor": "no"}, "xor"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(clnc.InputError, match=cause):
        clnc.solve(clnc.generate(), clnc.make_scheme(**{"name": "mine"} | arguments))
