"""The counterexamples, and the study's own schemes and checks."""

import numpy as np
import pytest

import clnc
from study import counterexamples, ratios, trials
from study.record import check_fresh
from study.sensitivity import INGREDIENTS, READINGS
from study.variants import Variant, time_with_waiting_s


def test_corollary_1_is_no_lower_bound():
    problem = counterexamples.loose_estimate()
    assert clnc.graph.estimate_s(next(clnc.steps(problem))[0])[2] == pytest.approx((1 / 4 + 1) / 2)
    assert clnc.solve(problem).completion_time == pytest.approx(1 / 4)


@pytest.mark.parametrize(("name", "rule"), [("swap", "half duplex"), ("crosstalk", "capacity")])
def test_proposition_1_admits_infeasible_sets(name, rule):
    problem = getattr(counterexamples, name)()
    assert any(rule in (trials.broken_rule(problem, s) or "") for s in trials.paper_sets(problem))


def test_algorithm_1_can_cycle():
    problem, groups = counterexamples.restless_powers()
    *_, a, b, c = clnc.power.iterates(clnc.channel.mean_snr(problem), groups, 1000)
    assert c == pytest.approx(a) and abs(np.log(b / a)).max() > 0.9


def test_remark_1_fails_with_four_devices():
    problem = counterexamples.slower_than_ra_idnc()
    single_s = clnc.solve(problem, "ra-idnc").completion_time
    assert single_s == pytest.approx(2 / np.log2(1001) + 1 / np.log2(11))
    assert clnc.solve(problem, "clnc").completion_time > 1.3 * single_s


def test_a_threshold_can_cost_time():
    times_s = [clnc.solve(counterexamples.costly_threshold(x)).completion_time for x in (0, 3.5)]
    assert times_s == pytest.approx([1 / 3, 2 / 4])


def test_one_fading_link_has_no_mean_time():
    per_decade_s = trials.capped_mean_s(1, 1e8) - trials.capped_mean_s(1, 1e7)
    assert per_decade_s == pytest.approx(np.log(2) / 10 * np.log(10), rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_the_variant_with_no_switch_thrown_is_clnc(seed):
    problem = clnc.generate(seed=seed, min_rate_bps=1e5)
    expected_s = clnc.solve(problem).completion_time
    assert clnc.solve(problem, Variant()).completion_time == pytest.approx(expected_s, 1e-9)
    assert time_with_waiting_s(problem, "clnc") == pytest.approx(expected_s, 1e-9)


def test_each_switch_changes_the_schedule_and_keeps_it_valid():
    problem = clnc.generate(min_rate_bps=0)
    schemes = [*INGREDIENTS.values(), *(s for each in READINGS.values() for s in each.values())]
    assert len({clnc.verify(problem, clnc.solve(problem, s)) for s in schemes}) == len(schemes)


@pytest.mark.parametrize("seed", range(8))
def test_one_search_is_algorithm_2_on_the_whole_graph(seed):
    view, _ = next(clnc.steps(clnc.generate(seed=seed, devices=6, files=6)))
    (packet,) = READINGS["one search of the graph"]["ra-idnc"](view).transmissions
    chosen = clnc.mwis.greedy(clnc.graph.build(view))
    assert {(v.sender, v.receiver) for v in chosen} == {
        (packet.sender, i) for i in packet.receivers
    }


def test_vertices_are_counted_as_the_graph_has_them():
    view, _ = next(clnc.steps(clnc.generate(trials.values.SETTING, 0, devices=10)))
    assert trials.vertex_counts(0)["by_devices"][1][0] == len(clnc.graph.build(view))


def test_paired_ratios():
    baseline = np.random.default_rng(0).exponential(size=50)
    for ratio in (ratios.of_means, ratios.typical):
        assert ratio(baseline / 2, baseline) == pytest.approx((0.5, 0.5, 0.5))


def test_stale_data_is_noticed():
    stored, sample = (clnc.sweep(schemes="clnc", runs=n, devices=4, workers=1) for n in (3, 2))
    check_fresh("x", stored, sample, 3)
    stored.completion_time[0, 1] *= 1.000001
    with pytest.raises(AssertionError, match="stale"):
        check_fresh("x", stored, sample, 3)
