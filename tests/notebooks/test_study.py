"""The counterexamples, and the study's own schemes and checks."""

import linecache
import runpy
from contextlib import suppress
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import clnc
from clnc.schedule import slot_from
from clnc.schemes import paper
from clnc_lab.intervals import ratio_of_means, typical_ratio
from study import lessons
from study.checks.paired import unstacked
from study.examples import restless_powers, toy
from study.inputs.cells import ASSUMED
from study.store import record, stamps
from study.store.record import Study, staleness

lesson_4 = lessons.definitions("04_graph_and_mwis.ipynb")
lesson_5 = lessons.definitions("05_power.ipynb")
lesson_6 = lessons.definitions("06_algorithm_3.ipynb")
claims = lessons.definitions("14_claims.ipynb")
time_with_waiting_s = lessons.definitions("15_sensitivity.ipynb").time_with_waiting_s


def test_corollary_1_is_no_lower_bound():
    problem = lessons.definitions("03_completion_time.ipynb").loose_estimate()
    assert clnc.graph.estimate_s(next(clnc.steps(problem))[0])[2] == pytest.approx((1 / 4 + 1) / 2)
    assert clnc.solve(problem).completion_time == pytest.approx(1 / 4)


@pytest.mark.parametrize(("name", "mended_too"), [("swap", False), ("crosstalk", True)])
def test_proposition_1_admits_infeasible_sets(name, mended_too):
    view = clnc.Run(getattr(lesson_4, name)()).view
    feasible, graph = lesson_4.feasible_slots(view, [2]), lesson_4.graph_at(view, 2)
    assert lesson_4.independent_sets(lesson_4.as_listed(graph)) - feasible
    assert bool(lesson_4.independent_sets(graph) - feasible) == mended_too


@pytest.mark.parametrize("seed", range(10))
def test_at_one_rate_and_sender_the_sets_are_the_slots_and_the_heaviest_is_best(seed):
    view = clnc.Run(clnc.generate(seed=seed, devices=5, files=3, radius_m=200)).view
    lesson_4.weigh(view, graph := lesson_4.graph_at(view, 1e6))
    sets, slots = lesson_4.independent_sets(graph), lesson_4.feasible_slots(view, [1e6])
    assert {nodes for nodes in sets if len({v.sender for v in nodes}) == 1} <= slots <= sets
    for family in (sets, slots):
        heaviest = max(family, key=partial(lesson_4.weight, graph))
        best_s = min(lesson_4.objective_s(view, nodes) for nodes in family)
        assert lesson_4.objective_s(view, heaviest) == pytest.approx(best_s)


def test_between_rates_the_heaviest_set_need_not_be_best():
    times_s = [clnc.solve(lesson_4.tempting_link(), s).completion_time for s in ("clnc", "optimal")]
    assert times_s == pytest.approx([1 / 4 + 1, 1])


@pytest.mark.parametrize("seed", range(5))
def test_the_feasible_slots_are_the_subsets_that_a_run_accepts(seed):
    problem = clnc.generate(seed=seed, devices=4, files=3, fading=False, min_rate_bps=0)
    snr, accepted = clnc.channel.mean_snr(problem), set()
    nodes = lesson_4.graph_at(view := clnc.Run(problem).view, 3e5)
    for chosen in (each for size in (1, 2, 3) for each in combinations(nodes, size)):
        if len({v.receiver for v in chosen} - {v.sender for v in chosen}) == len(chosen):
            groups = {
                v.sender: [u.receiver for u in chosen if u.sender == v.sender] for v in chosen
            }
            powers = dict(zip(groups, clnc.power.max_min(snr, groups), strict=True))
            with suppress(clnc.InvalidSchedule):
                clnc.Run(problem).step(
                    slot_from(3e5, [(k, powers[k], i, f) for k, _, i, f in chosen])
                )
                accepted.add(frozenset(chosen))
    assert lesson_4.feasible_slots(view, [3e5]) == accepted


def test_local_optimality_can_fail():
    snr, groups = np.array([[0, 0, 100, 30], [0, 0, 0, 100], [0] * 4, [0] * 4]), {0: (2,), 1: (3,)}
    assert not claims.locally_best(snr, groups, np.array([1, 0.5]))  # sender 1 harms nobody
    assert claims.locally_best(snr * np.eye(4, k=2), groups, np.ones(2))


@pytest.mark.parametrize("seed", range(20))
def test_with_one_receiver_each_a_round_gains_at_least_what_the_players_do(seed):
    senders = 2 + seed % 4
    snr = 10 ** np.random.default_rng(seed).uniform(-1, 4, (2 * senders, 2 * senders))
    groups = {k: (senders + k,) for k in range(senders)}
    network, players = np.transpose(list(lesson_5.climbs(snr, groups)))
    assert (network > players - 1e-12).all() and (players > -1e-12).all()
    sums = [clnc.power.objective(snr, groups, each) for each in clnc.power.iterates(snr, groups)]
    assert np.log(2) * np.diff(sums) == pytest.approx(network, abs=1e-9)


def test_algorithm_1_can_rest_on_a_saddle():
    snr, groups = lesson_5.twins()
    rest = clnc.power.allocate(snr, groups)
    assert clnc.power.update(snr, groups, rest) == pytest.approx(rest, rel=1e-3)
    sums = [clnc.power.objective(snr, groups, rest * [1, 1 + x, 1 - x]) for x in (0, 1e-3, -1e-3)]
    assert sums[0] < min(sums[1:])


def test_algorithm_1_can_cycle():
    problem, groups = restless_powers()
    *_, a, b, c = clnc.power.iterates(clnc.channel.mean_snr(problem), groups, 1000)
    assert c == pytest.approx(a) and abs(np.log(b / a)).max() > 0.9
    assert not any(claims.ending(clnc.channel.mean_snr(problem), groups).values())


def test_senders_that_harm_nobody_converge_to_an_optimum():
    ending = claims.ending(100 * np.eye(4, k=2), {0: (2,), 1: (3,)})
    assert ending == {"erratic": False, "converged": True, "beaten": False}


def test_proposition_4_needs_both_schemes_to_start_from_one_sender():
    view = clnc.Run(lesson_6.popular_but_slow()).view  # two links of 1 bit/s, and one of nearly 10
    slot = clnc.make_scheme("other", first_sender="most receivers")(view)
    assert paper.sum_rate_bps(slot) == pytest.approx(2)
    assert paper.sum_rate_bps(paper.ra_idnc(view)) == pytest.approx(np.log2(1001))


def test_remark_1_fails_with_four_devices():
    problem = lesson_6.slower_than_ra_idnc()
    single_s = clnc.solve(problem, "ra-idnc").completion_time
    assert single_s == pytest.approx(2 / np.log2(1001) + 1 / np.log2(11))
    assert clnc.solve(problem, "clnc").completion_time > 1.3 * single_s


def test_a_threshold_can_cost_time():
    costly_threshold = lessons.definitions("09_fig4_file_size.ipynb").costly_threshold
    times_s = [clnc.solve(costly_threshold(x)).completion_time for x in (0, 3.5)]
    assert times_s == pytest.approx([1 / 3, 2 / 4])


@pytest.mark.parametrize("seed", range(8))
def test_waiting_changes_nothing_where_the_threshold_is_always_met(seed):
    problem = clnc.generate(seed=seed, min_rate_bps=1e5)
    expected_s = clnc.solve(problem).completion_time
    assert time_with_waiting_s(problem, "clnc") == pytest.approx(expected_s, 1e-9)


def test_a_slot_under_the_threshold_is_waited_out():
    problem = toy([[0], []], np.zeros((2, 2)), min_rate_bps=2, fading_seed=2)
    rates_bps = np.log2(1 + clnc.channel.fading(2, range(200), 2)[:, 0, 1])
    waits = (rates_bps >= 2).argmax()
    assert waits and time_with_waiting_s(problem, "clnc") == pytest.approx(
        waits / 2 + 1 / rates_bps[waits]
    )


def test_idnc_with_several_senders_lets_distant_pairs_share_a_slot():
    gain_db = np.full((4, 4), np.nan)
    gain_db[0, 1] = gain_db[2, 3] = 0
    problem = toy([[0], [], [0], []], gain_db)
    several = clnc.make_scheme("several", base="idnc", idnc_senders="several")
    assert clnc.verify(problem, clnc.solve(problem, several)) == 1


def test_vertices_are_counted_as_the_graph_has_them():
    view, _ = next(clnc.steps(clnc.generate(seed=0, devices=10)))
    assert claims.vertex_counts(0, ASSUMED)["by_devices"][1][0] == len(clnc.graph.build(view))


def test_one_run_gives_no_interval_for_a_ratio_of_means():
    assert str(ratio_of_means([1.0], [2.0])) == "0.500 (no interval)"


def test_paired_ratios():
    baseline = np.random.default_rng(0).exponential(size=50)
    for ratio in (ratio_of_means, typical_ratio):
        assert ratio(baseline / 2, baseline) == pytest.approx((0.5, 0.5, 0.5))


def test_stale_data_is_noticed():
    stored, sample = (clnc.sweep(schemes="clnc", runs=n, devices=4, workers=1) for n in (3, 2))
    assert not staleness(stored, sample, 3)
    assert "not 3" in staleness(stored, sample, 4)
    stored.completion_time[0, 1] *= 1 + 2e-6
    assert "2e-06, in completion_time" in staleness(stored, sample, 3)


@pytest.mark.parametrize(("quick", "grid"), [(True, [3, 4]), (False, [3, 5])])
def test_a_readers_change_is_computed_and_marked(quick, grid, tmp_path, monkeypatch, capsys):
    def data(study, devices):
        return study.data("x", lambda runs: study.sweep(runs, "clnc", {"devices": devices}), 6)

    monkeypatch.setattr(record, "FIGURES", tmp_path)
    monkeypatch.delenv(record.STRICT, raising=False)
    stored = data(Study(str(tmp_path)), [3, 4])
    assert data(Study(), [3, 4]).equals(stored) and not capsys.readouterr().out
    own = data(Study(quick=quick), grid)
    assert own.devices.values.tolist() == grid and own.sizes["run"] == (4 if quick else 6)
    assert "not the stored" in capsys.readouterr().out
    monkeypatch.setenv(record.STRICT, "1")
    with pytest.raises(AssertionError, match="stale"):
        data(Study(), [3, 5])


EXPERIMENT = """
import numpy as np, xarray as xr, clnc
factors = np.array([1.0, 1.0, 1.0])
def late(run):
    return 1 if run < 2 else 1.0
def experiment(runs):
    return xr.Dataset({"time": ("run", [factors[run] * late(run) for run in range(runs)])})
"""


@pytest.mark.parametrize(
    "change", ["none", "a comment", "a helper", "a value", "a formula", "a file"]
)
def test_a_change_that_spares_the_first_runs_is_computed(change, tmp_path, monkeypatch, capsys):
    def data(study, code):
        (path := tmp_path / f"cell{len(code)}.py").write_text(code)
        linecache.clearcache()
        return study.data("x", runpy.run_path(str(path))["experiment"], 3).time.values.tolist()

    monkeypatch.setattr(record, "FIGURES", tmp_path)
    monkeypatch.delenv(record.STRICT, raising=False)
    data(Study(str(tmp_path)), EXPERIMENT)
    edits = {"a helper": ("else 1.0", "else 5.0"), "a value": ("1.0])", "5.0])")}
    edits["a comment"] = ("def late", "# a remark\ndef late")
    if change == "a formula":
        monkeypatch.setattr(clnc.formulas, "urgency", clnc.formulas.score)
    if change == "a file":
        (edited := tmp_path / "formulas.py").write_text("# another")
        files = stamps.source_files()
        monkeypatch.setattr(stamps, "source_files", lambda: [edited, *files[1:]])
    found = data(Study(), EXPERIMENT.replace(*edits.get(change, ("", ""))))
    assert found == [1, 1, 5 if change in ("a helper", "a value") else 1]
    assert ("not the stored" in capsys.readouterr().out) == (change not in ("none", "a comment"))


def test_the_claims_are_never_judged_on_runs_of_other_formulas(monkeypatch):
    assert Study().earlier_figure("fig2_devices", "devices").sizes["cell"] == 2
    monkeypatch.setattr(clnc.formulas, "urgency", clnc.formulas.score)
    with pytest.raises(clnc.InputError, match="other code or formulas"):
        Study().earlier_figure("fig2_devices", "devices")


def test_a_table_keeps_its_order_and_each_value_under_its_labels():
    labels = pd.MultiIndex.from_product([["z", "a"], [9, 3, 5], ["y", "b"]], names=["i", "j", "k"])
    table = unstacked(pd.Series([f"{i}{j}{k}" for i, j, k in labels], labels), "i")
    assert list(table.columns) == ["z", "a"] and list(table.index[:3]) == [
        (9, "y"),
        (9, "b"),
        (3, "y"),
    ]
    assert all(table.loc[(j, k), i] == f"{i}{j}{k}" for i, j, k in labels)
