import numpy as np
import pytest
from scipy.optimize import approx_fprime

from cases import perron_sinr, reachable_by_program
from clnc import power

GROUPS = {0: (3, 4), 1: (5,), 2: (6, 7, 8)}


def random_snr(seed):
    return 10 ** np.random.default_rng(seed).uniform(-1, 3, (9, 9))


@pytest.mark.parametrize("seed", range(20))
def test_the_update_moves_each_power_uphill(seed):
    snr, powers = random_snr(seed), np.random.default_rng(seed).uniform(0.1, 0.9, 3)
    slope = approx_fprime(powers, lambda q: power.objective(snr, GROUPS, q))
    assert (np.sign(power.update(snr, GROUPS, powers) - powers) == np.sign(slope)).all()


def test_one_update_by_hand():
    snr = np.zeros((4, 4))
    snr[:2, 2:] = [[1, 9], [0, 90]]  # SINRs 1 and 9; harm of sender 0 = 0.9 * 9 / 10
    assert power.update(snr, {0: [2], 1: [3]}, np.ones(2)) == pytest.approx([0.5 / 0.81, 1])


def test_senders_that_do_not_interfere_stay_at_full_power():
    snr = np.zeros((4, 4))
    snr[0, 2], snr[1, 3] = 5, 500
    assert power.allocate(snr, {0: [2], 1: [3]}).tolist() == [1, 1]


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
@pytest.mark.parametrize("seed", range(15))
def test_max_min_matches_the_perron_root_and_a_linear_program(seed, scale):
    snr = random_snr(seed) * scale
    powers = power.max_min(snr, GROUPS)
    best = power.worst_sinr(snr, GROUPS, powers).min()
    assert powers.max() == 1 and best == pytest.approx(perron_sinr(snr, GROUPS), rel=1e-8)
    if scale == 1:
        assert reachable_by_program(snr, GROUPS, 0.999 * best)
        assert not reachable_by_program(snr, GROUPS, 1.001 * best)
