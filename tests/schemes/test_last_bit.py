"""No choice hangs on a float's last bit, which differs from one processor to the next."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import clnc
from cases import awkward, nudged, with_requests
from clnc.arithmetic import ties
from clnc.schemes import PAPER_SCHEMES
from study import lessons
from study.examples import toy
from study.inputs.cells import ASSUMED, FITTED
from study.store.difference import TOLERANCE

claims = lessons.definitions("14_claims.ipynb")


def problems(seed, devices, files, fading):
    """A cell, and three problems full of gains, rates and thresholds that tie on paper."""
    cell = clnc.generate(seed=seed, devices=devices, files=files, fading=fading)
    odd = awkward(seed, devices, files, fading)
    bits = np.random.default_rng(seed).integers(1, 2 + seed % 4, odd.gain_db.shape)
    whole_rates_db = np.where(np.isfinite(odd.gain_db), 10 * np.log10(2**bits - 1), np.nan)
    return [
        cell,
        replace(cell, gain_db=5 * np.round(cell.gain_db / 5)),
        odd,
        replace(odd, gain_db=whole_rates_db, min_rate_bps=seed % 3),
    ]


def choices(schedule):
    return [[replace(each, power=1) for each in slot.transmissions] for slot in schedule.slots]


def assert_steady(problem, scheme, seed, **options):
    moved = nudged(problem, seed)
    before, after = (clnc.solve(each, scheme, seed, **options) for each in (problem, moved))
    assert choices(after) == choices(before)
    assert clnc.verify(moved, after) == pytest.approx(before.completion_time, rel=1e-9)


@pytest.mark.parametrize("fading", [True, False])
@pytest.mark.parametrize("scheme", PAPER_SCHEMES)
def test_no_scheme_follows_the_last_bit(scheme, fading):
    for seed in range(18):
        for problem in problems(seed, 3 + seed, 2 + seed % 7, fading):
            assert_steady(problem, scheme, seed)


@pytest.mark.parametrize("fading", [True, False])
def test_clnc_plus_does_not_either(fading):
    for seed in range(12):
        for problem in problems(seed, 9 + seed, 2 + seed % 7, fading):
            assert_steady(problem, "clnc-plus", seed, effort=0.2)


@pytest.mark.parametrize("fading", [True, False])
@pytest.mark.parametrize(("files", "effort"), [(4, 1), (4, 8), (70, 0.1)])
def test_nor_does_it_when_it_looks_ahead_or_sees_only_some_files(files, effort, fading):
    for problem in problems(files, 9, files, fading):
        assert_steady(problem, "clnc-plus", 0, effort=effort)


@pytest.mark.parametrize("scheme", ["optimal", "clnc-plus"])
def test_the_exact_search_does_not_either(scheme):
    for seed in range(12):
        for problem in problems(seed, 3 + seed % 3, 2 + seed % 4, fading=False):
            assert_steady(problem, scheme, seed)


@pytest.mark.parametrize("fading", [True, False])
@pytest.mark.parametrize("scheme", ["clnc-plus", "rlnc-plus"])
def test_relays_do_not_either(scheme, fading):
    for seed in range(8):
        for problem in problems(seed, 3 + 2 * seed, 2 + seed % 5, fading):
            assert_steady(with_requests(problem, seed), scheme, seed, effort=0.3)


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_does_not_either(seed):
    for problem in problems(seed, 7 + 2 * seed, 2 + seed, fading=False):
        moved_s = clnc.lower_bound(nudged(problem, seed))
        assert moved_s == pytest.approx(clnc.lower_bound(problem), rel=1e-10)


@pytest.mark.parametrize("scheme", ["clnc", "ra-idnc", "idnc"])
def test_the_readable_engine_does_not_either(scheme):
    for seed in range(8):
        for problem in problems(seed, 4 + seed % 4, 3, fading=False):
            assert_steady(problem, scheme, seed, engine="readable")


@pytest.mark.parametrize("engine", ["readable", "compiled"])
def test_the_least_urgent_of_45_devices_still_breaks_a_tie(engine):
    gain_db = np.full((47, 47), np.nan)
    gain_db[0, 2:46] = gain_db[1, 2:] = 10
    problem = nudged(toy([[0], [0]] + [[]] * 45, gain_db), seed=0)
    (slot,) = clnc.solve(problem, "ra-idnc", engine=engine).slots
    assert slot.transmissions[0].sender == 1


def test_algorithm_1_can_magnify_the_last_bit_of_a_time_but_not_past_the_verdicts_tolerance():
    problem = clnc.generate(seed=1_000_154)  # the most sensitive run that we have met
    scheme = clnc.make_scheme("restless", first_sender="most receivers")
    before, after = (clnc.solve(each, scheme) for each in (problem, nudged(problem, 0)))
    assert choices(after) == choices(before)
    assert 1e-9 < abs(after.completion_time / before.completion_time - 1) < TOLERANCE


@pytest.mark.parametrize(
    "trial",
    [
        claims.identities,
        claims.sum_rates,
        claims.independent_sets,
        claims.power_calls,
        claims.power_gains,
        claims.pair_counts,
        claims.estimate_over_optimum,
    ],
)
@pytest.mark.parametrize("values", [ASSUMED, FITTED], ids=["assumed", "fitted"])
def test_the_claims_trials_do_not_either(trial, values, monkeypatch):
    before, generate = [xr.Dataset(trial(seed, values)) for seed in range(3)], clnc.generate
    monkeypatch.setattr(clnc, "generate", lambda *a, **k: nudged(generate(*a, **k), 0))
    for seed, expected in enumerate(before):
        xr.testing.assert_allclose(xr.Dataset(trial(seed, values)), expected, rtol=1e-10, atol=0)


def test_nothing_is_recorded_of_where_an_erratic_path_ends(monkeypatch):
    def calls():
        small = replace(ASSUMED, setting=clnc.Setting(radius_m=100))
        return xr.Dataset(claims.power_calls(1_000_001, small)).drop_vars("share_of_best")

    before, generate = calls(), clnc.generate
    assert before.erratic.any() and not (before.erratic & (before.converged | before.beaten)).any()
    for seed in range(3):
        monkeypatch.setattr(clnc, "generate", lambda *a, s=seed, **k: nudged(generate(*a, **k), s))
        xr.testing.assert_equal(calls(), before)


def test_ties_sort_by_index_and_other_values_by_size():
    third = np.nextafter(1 / 3, 1)
    values = np.array([third, -1 / 3, np.inf, 0, 1 / 3, -third, 1 / 3 - 1e-8, -np.inf, 1e-300])
    assert ties.order(values).tolist() == [7, 1, 5, 3, 8, 6, 0, 4, 2]
