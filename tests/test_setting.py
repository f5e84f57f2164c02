import numpy as np
import pytest
from scipy import stats

import clnc
from clnc.setting import hexagon_points_m


def test_points_are_uniform_in_the_hexagon():
    points = hexagon_points_m(20_000, 2.0, np.random.default_rng(0))
    normals = np.exp(1j * np.pi * (np.arange(6) / 3 + 1 / 6))
    assert (points @ [normals.real, normals.imag] <= np.sqrt(3) + 1e-12).all()
    assert (points**2).sum(axis=1).mean() == pytest.approx(5 / 12 * 4, rel=0.02)
    assert abs(points.mean(axis=0)).max() < 0.03


def test_gains_are_path_loss_plus_symmetric_shadowing():
    problem = clnc.generate(devices=80)
    pairs = np.triu_indices(80, 1)
    distance_m = np.linalg.norm(problem.positions_m[:, None] - problem.positions_m, axis=2)[pairs]
    shadowing_db = problem.gain_db[pairs] + 148 + 40 * np.log10(np.maximum(distance_m, 10) / 1000)
    assert stats.kstest(shadowing_db / 4, "norm").pvalue > 0.01
    assert (problem.gain_db == problem.gain_db.T).all()
    assert (problem.max_power_dbm, problem.noise_dbm) == (17.4, -114)


def test_caches_follow_the_demand_and_hold_every_file():
    held = clnc.generate(devices=200, files=100, demand_ratio=0.7).has.sum(axis=1)
    assert (held.min(), held.max()) == (25, 35)
    assert clnc.generate(demand_ratio=1, demand_spread=0).has.sum(axis=0).tolist() == [1] * 20


def test_each_slot_fades_as_the_file_format_says():
    problem = clnc.generate(seed=7, devices=4)
    for view, _ in clnc.steps(problem, "uncoded"):
        uniform = np.random.Generator(np.random.PCG64([7, view.index])).random((4, 4))
        assert np.allclose(view.snr, view.mean_snr * -np.log(1 - uniform))
        assert view.problem.fading_seed is None


def test_bad_parameters_are_named():
    with pytest.raises(clnc.InputError, match=r"did you mean 'devices'.*radius_m"):
        clnc.generate(devcies=3)
    with pytest.raises(clnc.InputError, match="demand_ratio must be from 0 to 1, not 50"):
        clnc.Setting(demand_ratio=50)
