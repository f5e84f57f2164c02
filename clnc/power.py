"""Algorithm 1: power control for a fixed set of senders and receivers (eq. 7 to 10).

The formulas are reconstructed. It seeks the largest sum over senders k of n_k log2(1 + S_k), where
n_k counts k's receivers and S_k is the SINR of the worst of them.

Arguments throughout: `snr` is (N, N) at full power, `groups` maps each sender to its receivers,
and `powers` has one share of the maximum for each sender, in the order of `groups`.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from clnc.arithmetic import ties

__all__ = ["allocate", "iterates", "max_min", "objective", "update", "worst_sinr"]

MAX_ROUNDS = 40  # assumed; the update often does not settle, so results depend on this cap
TOLERANCE = 1e-3

Groups = Mapping[int, Sequence[int]]


def worst_sinr(snr: np.ndarray, groups: Groups, powers: np.ndarray) -> np.ndarray:
    """S_k for each sender."""
    return _worst_receivers(snr, groups, powers)[0]


def objective(snr: np.ndarray, groups: Groups, powers: np.ndarray) -> float:
    """Eq. 7, in bit/s/Hz."""
    return float(_sizes(groups) @ np.log2(1 + worst_sinr(snr, groups, powers)))


def update(snr: np.ndarray, groups: Groups, powers: np.ndarray) -> np.ndarray:
    """Eq. 8: each power becomes the sender's own gain over the harm that it does, at most 1."""
    sinr, worst, disturbance = _worst_receivers(snr, groups, powers)
    gain = _sizes(groups) * sinr / (1 + sinr)
    harm = np.zeros(len(groups))
    for m, receiver in enumerate(worst):
        leak = snr[list(groups), receiver]  # from each sender into group m's worst receiver
        leak[m] = 0
        harm += gain[m] / disturbance[m] * leak
    return np.divide(gain, harm, out=np.ones(len(groups)), where=gain < harm)


def iterates(snr: np.ndarray, groups: Groups, max_rounds: int = MAX_ROUNDS) -> Iterator[np.ndarray]:
    """Full power, then the powers after each round, until none moves by 0.1 % of its value."""
    powers = np.ones(len(groups))
    yield powers
    for _ in range(max_rounds):
        before, powers = powers, update(snr, groups, powers)
        yield powers
        if (np.abs(powers - before) < TOLERANCE * before).all():
            return


def allocate(snr: np.ndarray, groups: Groups, max_rounds: int = MAX_ROUNDS) -> np.ndarray:
    """Algorithm 1: the powers at which the iteration stops."""
    *_, powers = iterates(snr, groups, max_rounds)
    return powers


def max_min(snr: np.ndarray, groups: Groups) -> np.ndarray:
    """Ours, not the paper's: the powers that make the lowest SINR as high as it can be."""
    from clnc_lab.power_control.exact_power import max_min_powers

    return max_min_powers(snr, groups)


def disturbance_at(snr: np.ndarray, powers: Mapping[int, float]) -> np.ndarray:
    """(N,) noise plus interference at each device, from senders at the given powers."""
    return sum((power * snr[sender] for sender, power in powers.items()), np.ones(len(snr)))


def _sizes(groups: Groups) -> np.ndarray:
    return np.array([len(receivers) for receivers in groups.values()])


def _worst_receivers(snr: np.ndarray, groups: Groups, powers: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each sender: S_k, its worst receiver j(k), and the noise and interference I_j(k)."""
    rows = []
    for sender, receivers in groups.items():
        others = dict(zip(groups, powers, strict=True))
        signal = others.pop(sender) * snr[sender]
        disturbance = disturbance_at(snr, others)
        sinr = signal / disturbance
        worst = ties.smallest(receivers, key=sinr.__getitem__)
        rows.append((sinr[worst], worst, disturbance[worst]))
    return tuple(np.array(column) for column in zip(*rows, strict=True))
