"""NumPy may change how a Generator draws, and a seed would then stand for another problem.

The values are those of the first release. If one fails, keep the old way of drawing in clnc.
"""

import numpy as np
import pytest

import clnc
from clnc import channel


def test_a_fading_seed_means_what_it_meant():
    expected = [0.9810838630345526, 2.275104185650305, 3.6902225043823775, 2.159067058085767]
    assert channel.fading(7, [0, 3], 2)[:, 0].ravel() == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("devices", [3, 1, 50, 7, 51])
def test_fading_is_the_same_whatever_was_drawn_or_done_to_it_before(devices):
    for seed, slot in [(7, 2), (7, 3), (8, 2), (7, 2), (0, 0), (2**32, 1), (2**70, np.int64(1))]:
        uniform = np.random.default_rng([seed, slot]).random((1, devices, devices))
        drawn = channel.fading(seed, [slot], devices)
        assert np.array_equal(drawn, -np.log1p(-uniform))
        drawn[:] = 0
    assert channel.fading(7, [], devices).shape == (0, devices, devices)


def test_a_cells_seed_means_what_it_meant():
    problem = clnc.generate(seed=1_000_000, devices=3, files=6)
    assert problem.positions_m[2] == pytest.approx([-404.19085398361517, 118.44150284489254], 1e-12)
    assert problem.gain_db[0, 1:] == pytest.approx([-133.739118215422, -119.66448346444], 1e-12)
    assert problem.has.tolist() == [[0, 1, 0, 1, 1, 0], [1, 1, 1, 0, 0, 1], [1, 1, 0, 0, 1, 0]]
    orphans = clnc.generate(seed=5, devices=4, files=6, demand_ratio=0.95, demand_spread=0)
    assert orphans.has.argmax(axis=0).tolist() == [2, 2, 0, 0, 3, 2]


def test_a_schemes_seed_means_what_it_meant():
    rng = next(clnc.steps(clnc.generate(), "clnc", seed=7))[0].rng
    assert rng.integers(2**63) == 1755834686528627184
    assert [*rng.integers(256, size=3), rng.choice(np.arange(50))] == [210, 18, 212, 41]
    expected = [4.378719617120844, -0.18040436984753555, 0.45434200981067796]
    assert [rng.standard_exponential(), rng.normal(), rng.random()] == pytest.approx(
        expected, 1e-13
    )
