from dataclasses import replace

import numpy as np
import pytest

import clnc
from cases import awkward, brute_force_optimum, with_requests
from clnc_lab.optimum import exact
from clnc_lab.optimum.bound import arrival_bound, cut_bound
from study.examples import toy


@pytest.mark.parametrize("seed", range(40))
def test_optimal_matches_brute_force(seed):
    problem = awkward(seed, *[(3, 4), (4, 3), (5, 2)][seed % 3], fading=False)
    optimum_s = brute_force_optimum(problem)
    assert clnc.verify(problem, clnc.solve(problem, "optimal")) == pytest.approx(optimum_s, 1e-7)
    assert clnc.lower_bound(problem) == pytest.approx(optimum_s, 1e-7)


@pytest.mark.parametrize("seed", range(60))
def test_with_requests_optimal_matches_brute_force_and_no_bound_is_above_it(seed):
    problem = with_requests(awkward(seed, *[(3, 4), (4, 3), (5, 2)][seed % 3], fading=False), seed)
    optimum_s = brute_force_optimum(problem)
    assert clnc.verify(problem, clnc.solve(problem, "optimal")) == pytest.approx(optimum_s, 1e-7)
    assert clnc.lower_bound(problem) == pytest.approx(optimum_s, 1e-7)
    for bound_s in (arrival_bound(problem), cut_bound(problem), exact.shortest(problem, 10)[0]):
        assert 0 < bound_s <= optimum_s * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_no_bound_is_above_the_optimum(seed):
    problem = awkward(seed, 4 + seed % 3, 4, fading=False)
    optimum_s = clnc.verify(problem, clnc.solve(problem, "optimal"))
    for bound_s in (arrival_bound(problem), cut_bound(problem), exact.shortest(problem, 10)[0]):
        assert 0 < bound_s <= optimum_s * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_below_good_schedules_of_larger_problems(seed):
    for problem in (
        awkward(seed, 13, 4, fading=False),
        clnc.generate(seed=seed, devices=12, fading=False),
    ):
        time_s = clnc.solve(problem, "clnc-plus").completion_time
        assert 0.3 * time_s < clnc.lower_bound(problem) <= time_s * (1 + 1e-9)


def test_the_bounds_are_tight_on_simple_networks():
    chain_db = np.where(np.eye(12, k=1), 0, np.nan)
    assert arrival_bound(toy([[0, 1, 2]] + [[]] * 11, chain_db)) == pytest.approx(11 + 2)
    swap = toy([[0, 1], [2]], np.zeros((2, 2)))  # half duplex: three slots, not two
    assert (arrival_bound(swap), cut_bound(swap)) == pytest.approx((2, 3), 1e-5)


def test_a_link_just_at_the_threshold_forbids_no_slower_broadcast():
    gain_db = np.array([[np.nan, 0, -1], [np.nan, np.nan, 0], [np.nan] * 3])
    problem = replace(toy([[0], [], []], gain_db), min_rate_bps=1)
    broadcast_s = 1 / np.log2(1 + 10**-0.1)
    assert clnc.verify(problem, clnc.solve(problem, "optimal")) == pytest.approx(broadcast_s)
    assert broadcast_s * (1 - 1e-7) < clnc.lower_bound(problem) < broadcast_s


@pytest.mark.parametrize(
    ("seed", "offset"), list(enumerate(5 * [0, 1e-15, -1e-15, 5e-10, -5e-10, 3e-9, -3e-9]))
)
def test_no_accepted_schedule_beats_the_bound_with_links_at_the_threshold(seed, offset):
    problem = awkward(seed, 3 + seed % 2, 2, fading=False)
    levels_db = np.random.default_rng(seed).choice([-3, -1, 0, 0, 0, 6], problem.gain_db.shape)
    gain_db = np.where(np.isfinite(problem.gain_db), levels_db, np.nan)
    problem = replace(problem, gain_db=gain_db, min_rate_bps=1 + offset)
    optimum_s = clnc.verify(problem, clnc.solve(problem, "optimal"))
    assert optimum_s == pytest.approx(brute_force_optimum(problem), 1e-7)
    assert clnc.lower_bound(problem) <= optimum_s
    assert cut_bound(problem) <= optimum_s * (1 + 1e-9)
    for scheme in ("clnc", "ra-idnc", "clnc-plus"):
        assert clnc.verify(problem, clnc.solve(problem, scheme)) >= optimum_s * (1 - 2e-8)


def test_problems_out_of_reach_are_refused():
    with pytest.raises(clnc.InputError, match="limited to 8 devices"):
        clnc.solve(clnc.generate(fading=False), "optimal")
    for action in (clnc.lower_bound, lambda problem: clnc.solve(problem, "optimal")):
        with pytest.raises(clnc.InputError, match="static"):
            action(clnc.generate(devices=3, files=2))
