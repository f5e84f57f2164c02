"""`make_scheme`, against the literal Algorithm 3 with the same part replaced."""

from functools import partial

import numpy as np
import pytest

import clnc
import literal
from cases import awkward, nudged
from clnc import graph, power
from literal import choices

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


def uneven(view):
    return np.random.default_rng(view.index).uniform(0.2, 3, len(view.has))


def papers_weights(view):
    order = [i for i in np.argsort(-graph.estimate_s(view)) if view.waiting[i]]
    factors = np.ones(len(view.has))
    factors[order] = 0.5 ** np.arange(len(order))
    return factors


def assert_is_literal(problem, made, **parts):
    ours, theirs = clnc.solve(problem, made), clnc.solve(problem, partial(literal.clnc, **parts))
    assert choices(ours) == choices(theirs)
    assert ours.completion_time == pytest.approx(theirs.completion_time, rel=1e-9)
    assert clnc.solve(problem, made, engine="readable") == ours


@pytest.mark.parametrize("seed", range(30))
def test_with_nothing_replaced_it_is_clnc(seed):
    for problem in (awkward(seed, 3 + seed % 9), clnc.generate(seed=seed, devices=10 + 2 * seed)):
        assert clnc.solve(problem, clnc.make_scheme("same")).slots == clnc.solve(problem).slots
        single = clnc.solve(problem, clnc.make_scheme("single", max_senders=1))
        assert single.slots == clnc.solve(problem, "ra-idnc").slots


@pytest.mark.parametrize("reading", READINGS)
def test_a_whole_run_equals_stepping_on_both_engines(reading):
    made = clnc.make_scheme("mine", **reading)
    for seed in range(6):
        cell = clnc.generate(
            seed=seed, devices=8 + seed, files=6, fading=seed % 2, min_rate_bps=seed * 1e6
        )
        for problem in (awkward(seed, 3 + seed), cell):
            stepped = tuple(slot for _, slot in clnc.steps(problem, made))
            assert clnc.solve(problem, made).slots == stepped
            assert clnc.solve(problem, made, engine="readable").slots == stepped


@pytest.mark.parametrize("seed", range(3))
def test_the_papers_own_parts_give_clnc_too(seed):
    problem = clnc.generate(seed=seed, devices=14, files=8)
    scheme = clnc.make_scheme("same", papers_weights, power.allocate)
    assert clnc.solve(problem, scheme).slots == clnc.solve(problem).slots


@pytest.mark.parametrize("weights", [uneven, lambda v: np.ones(7), lambda v: (~v.has).sum(axis=1)])
@pytest.mark.parametrize("seed", range(10))
def test_weights_take_the_place_of_eq_5(weights, seed):
    def weigh(view, nodes):
        factors = weights(view)
        return {v: float(factors[v.receiver]) * v.rate_bps for v in nodes}

    assert_is_literal(awkward(seed, 7, fading=True), clnc.make_scheme("mine", weights), weigh=weigh)


@pytest.mark.parametrize(
    ("keywords", "parts"),
    [
        ({"power": power.max_min}, {"allocate": power.max_min}),
        ({"max_rounds": 0}, {"allocate": partial(literal.algorithm_1, max_rounds=0)}),
        ({"max_rounds": 3}, {"allocate": partial(literal.algorithm_1, max_rounds=3)}),
        ({"weigh_receivers": False}, {"allocate": partial(literal.algorithm_1, weighted=False)}),
        ({"compare": "capacities"}, {"value": literal.capacities_bps}),
    ],
)
@pytest.mark.parametrize("seed", range(6))
def test_each_part_of_steps_2_and_3_can_be_replaced(keywords, parts, seed):
    problem = clnc.generate(seed=seed, devices=9, files=4)
    assert_is_literal(problem, clnc.make_scheme("mine", **keywords), **parts)


@pytest.mark.parametrize("search", ["each rate", "whole graph"])
@pytest.mark.parametrize("seed", range(6))
def test_without_xors_it_takes_the_best_of_all_single_files(search, seed):
    view = clnc.Run(clnc.generate(seed=seed, devices=7, files=5)).view
    files = {}
    for v, weight in graph.build(view).nodes("weight"):
        files.setdefault((v.sender, v.rate_bps, v.file), []).append(weight)
    merit = {k: sum(w) * (max(w) if search == "whole graph" else 1) for k, w in files.items()}
    slot = clnc.make_scheme("mine", xor=False, max_senders=1, search=search)(view)
    (packet,) = slot.transmissions
    assert merit[packet.sender, slot.rate_bps, *packet.files] == max(merit.values())


def test_an_error_in_a_users_power_comes_through_compiled_code_unchanged():
    scheme = clnc.make_scheme("mine", power=lambda snr, groups: groups["none"])
    with pytest.raises(KeyError, match="none"):
        clnc.solve(clnc.generate(), scheme)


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
        ({"weigh_receivers": "no"}, "weigh_receivers must be true or false"),
        ({"base": "clnc-plus"}, "unknown base"),
        ({"idnc_senders": "several"}, "idnc_senders has no effect if the base is 'clnc'"),
        ({"base": "ra-idnc", "first_sender": "most receivers"}, "first_sender has no effect"),
        ({"base": "rlnc", "weights": uneven}, "weights has no effect"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(clnc.InputError, match=cause):
        clnc.solve(clnc.generate(), clnc.make_scheme(**{"name": "mine"} | arguments))
