"""The twelve statements, on curves that were made up to meet all of them but one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from study.checks import judging, statements
from study.checks.comparisons import Comparison, Point, mean_settles
from study.checks.verdicts import FAILS, HOLDS, INCONCLUSIVE, MET, MISSED, PARTLY
from study.inputs.cells import ASSUMED, CURVES, FITTED
from study.store.record import FIGURES
from tools import fit

STATIC = replace(ASSUMED, setting=ASSUMED.setting.replace(fading=False))
AXES = {"devices": [10, 50], "files": [2, 20, 50], "file_bits": [1, 2], "demand_ratio": [0.2, 0.8]}
RUNS = 30


def made_up():
    """For CLNC, RA-IDNC, IDNC, RLNC, uncoded and CLNC at the higher threshold."""
    time_s = xr.DataArray([10.0, 12, 18, 15, 22, 6], {"scheme": CURVES})
    slots = xr.DataArray([40.0, 60, 15, 11, 20, 45], {"scheme": CURVES})
    luck = xr.DataArray(np.random.default_rng(0).uniform(0.5, 1.5, RUNS), dims="run")
    figures = {}
    for axis, points in AXES.items():
        x = xr.DataArray(points, {axis: points})
        data = xr.Dataset({"completion_time": time_s * x * luck, "slots": slots * x * luck})
        figures[axis] = data.expand_dims(cell=["a"]).copy(deep=True)
    figures["devices"].completion_time.loc[{"scheme": "ra-idnc", "devices": 50}] *= 1.2
    return figures


def verdicts_of(figures, values=STATIC):
    rows = judging.rows({"a": values}, figures, statements.TWELVE)
    return {int(row.statement): row.verdict for row in rows}


def test_curves_that_meet_every_statement_are_evidence_unless_they_were_fitted():
    assert verdicts_of(made_up()) == dict.fromkeys(range(1, 13), HOLDS)
    renamed = replace(FITTED, label="mine")
    assert verdicts_of(made_up(), renamed) == dict.fromkeys(range(1, 13), MET)


@pytest.mark.parametrize(
    ("number", "axis", "measure", "where", "factor"),
    [
        (1, "demand_ratio", "completion_time", {"scheme": "clnc-high", "demand_ratio": 0.8}, 2.1),
        (2, "file_bits", "completion_time", {"scheme": "clnc"}, 1.09),  # 10.9 of 12
        (3, "file_bits", "completion_time", {"scheme": "rlnc"}, 0.79),  # 11.85 against 12
        (4, "files", "completion_time", {"scheme": "uncoded", "files": 20}, 2.6),  # 52 against 50
        (5, "files", "completion_time", {"scheme": "idnc", "files": 2}, 1.12),  # 20.16 against 10
        (7, "files", "slots", {"scheme": "uncoded", "files": 20}, 2.01),
        (8, "file_bits", "completion_time", {"scheme": "clnc-high"}, 1.6),  # 9.6 of 10
        (9, "demand_ratio", "completion_time", {"scheme": "rlnc", "demand_ratio": 0.2}, 3.7),
        (10, "devices", "completion_time", {"scheme": "uncoded", "devices": 10}, 4.6),
        (11, "devices", "completion_time", {"scheme": "ra-idnc", "devices": 10}, 1.21),
        (12, "file_bits", "slots", {"scheme": "idnc"}, 4.1),
        (6, "files", "completion_time", {"scheme": "clnc", "files": 50}, 1.195),  # 577.5 to 576
    ],
)
def test_each_statement_turns_just_past_its_own_line(number, axis, measure, where, factor):
    figures = made_up()
    figures[axis][measure].loc[where] *= factor
    found = verdicts_of(figures)
    assert found.pop(number) in (FAILS, PARTLY) and set(found.values()) == {HOLDS}
    assert [k for k, each in verdicts_of(figures, FITTED).items() if each == MISSED] == [number]


def test_a_figure_with_one_point_tries_no_statement_about_its_range():
    figures = {axis: data.isel({axis: [0]}) for axis, data in made_up().items()}
    untried = [k for k, each in verdicts_of(figures).items() if each == judging.NOT_TRIED]
    assert untried == [4, 6, 9, 10, 11]


def test_times_of_zero_decide_nothing():
    figures = {axis: 0 * data for axis, data in made_up().items()}
    assert set(verdicts_of(figures).values()) == {INCONCLUSIVE}


def test_a_demand_of_zero_is_left_out_of_the_comparisons():
    figures = made_up()
    figures["demand_ratio"] = figures["demand_ratio"].reindex(
        demand_ratio=[0, 0.2, 0.8], fill_value=0
    )
    assert set(verdicts_of(figures).values()) == {HOLDS}


def test_linearity_is_checked_in_every_run():
    figures = made_up()
    assert next(judging.linearity(figures)).verdict == "by construction"
    figures["file_bits"].completion_time[0, 0, 1, 7] *= 1 + 1e-6
    assert next(judging.linearity(figures)).verdict == PARTLY


def test_a_mean_that_does_not_settle_gives_way_to_the_geometric_mean():
    wild, ones = np.array([100, 0.1, 0.1] * 10), np.ones(30)
    plain, typical = (Comparison("x", [Point(wild, k), Point(ones)], 1) for k in (True, False))
    assert (plain.ratio.value, typical.ratio.value) == pytest.approx((33.4, 1))
    assert (plain.verdict, typical.verdict) == (FAILS, INCONCLUSIVE)


@pytest.mark.parametrize(
    ("values", "scheme", "point", "longest_s", "settles"),
    [
        (ASSUMED, "clnc", {}, 19, True),
        (ASSUMED, "clnc", {}, 21, False),
        (ASSUMED, "rlnc", {}, 1, False),
        (ASSUMED, "clnc", {"devices": 2}, 1, False),
        (ASSUMED, "clnc", {"request_ratio": 0.5}, 1, False),
        (STATIC, "rlnc", {"request_ratio": 0.5}, 1, True),
    ],
)
def test_which_means_settle(values, scheme, point, longest_s, settles):
    assert mean_settles(values, scheme, point, np.array([1, 1, longest_s])) == settles


def test_the_fitted_values_are_the_choice_of_the_search_on_other_seeds():
    table = pd.read_csv(FIGURES / "fit.csv")
    finalists = table[table.runs == len(fit.SECOND_SEEDS)]
    assert len(table) - len(finalists) == np.prod([len(each) for each in fit.GRID.values()])
    assert fit.candidate(fit.ranked(finalists).iloc[0].to_dict()).stamp == FITTED.stamp
    reported = xr.load_dataset(FIGURES / "data/fig2_devices_fitted.nc").problem_seed
    assert max(*fit.FIRST_SEEDS, *fit.SECOND_SEEDS) < reported.min()


def test_the_stored_search_is_what_the_code_gives_today():
    table = pd.read_csv(FIGURES / "fit.csv", dtype={"missed": str}, keep_default_na=False)
    row = table[table.runs == len(fit.FIRST_SEEDS)].head(1)
    pd.testing.assert_frame_equal(fit.scored(row, fit.FIRST_SEEDS), row, check_dtype=False)


def test_the_search_prefers_fading_only_if_it_scores_as_well():
    row = {name: options[0] for name, options in fit.GRID.items()} | {"margin": 1.1}
    changes = [{"met": 10}, {"met": 11, "fading": False, "margin": 2}, {"met": 11}]
    changes += [{"met": 11, "compare": "capacities", "margin": 2}, {"met": 12, "fading": False}]
    assert fit.ranked(pd.DataFrame(row | each for each in changes)).index.tolist() == [
        4,
        2,
        3,
        1,
        0,
    ]
