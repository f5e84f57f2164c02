import numba
import numpy as np
import pytest
from scipy.optimize import approx_fprime

from cases import perron_sinr, reachable_by_program
from clnc import power
from clnc_lab.better.kernels.admission import admit, responses_for
from clnc_lab.power_control.max_min import disturbance, links_for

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


@numba.njit
def admitted_powers(links, responses, senders, receivers, sinr):
    """Offer the links in turn; returns which were admitted, and every device's power."""
    taken, powers, groups = np.zeros(len(senders), np.bool_), np.zeros(len(links.snr)), 0
    for place in range(len(senders)):
        group, link = 0, taken.sum()
        while group < groups and links.senders[group] != senders[place]:
            group += 1
        links.senders[group], links.receivers[link] = senders[place], receivers[place]
        links.group[link] = group
        heard = links.powers[group] * links.snr[senders[place], receivers[place]]
        served = heard >= sinr * disturbance(links, groups, group, receivers[place])
        taken[place] = (group < groups and served) or admit(links, responses, groups, link, sinr)
        groups = max(groups, group + 1) if taken[place] else groups
    powers[links.senders[:groups]] = links.powers[:groups]
    return taken, powers


@pytest.mark.parametrize("seed", range(10))
def test_links_are_admitted_exactly_when_a_linear_program_finds_powers(seed):
    rng = np.random.default_rng(seed)
    snr, sinr = 10 ** rng.uniform(-1, 2, (24, 24)), 0.3
    senders, receivers = rng.integers(6, size=18), np.arange(6, 24)
    taken, powers = admitted_powers(links_for(snr), responses_for(24), senders, receivers, sinr)
    groups = {}
    for sender, receiver, admitted in zip(senders, receivers, taken, strict=True):
        tried = groups | {sender: [*groups.get(sender, []), receiver]}
        assert admitted == reachable_by_program(snr, tried, sinr)
        groups = tried if admitted else groups
    for sender, group in groups.items():
        signal = powers[sender] * snr[sender, group]
        assert min(signal / (1 + powers @ snr[:, group] - signal)) == pytest.approx(sinr)
    assert 2 < taken.sum() < 18
