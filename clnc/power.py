"""Algorithm 1 for your own senders and receivers (eq. 7 to 10, reconstructed).

It seeks the largest sum over senders k of n_k log2(1 + S_k), where n_k counts k's receivers and S_k
is the SINR of the worst of them. These functions only call `algorithms/algorithm1.py`.

Arguments throughout: `snr` is (N, N) at full power, `groups` maps each sender to its receivers,
and `powers` has one share of the maximum for each sender, in the order of `groups`.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from clnc.algorithms import algorithm1
from clnc.algorithms.algorithm1 import MAX_ROUNDS, TOLERANCE
from clnc.errors import InputError

__all__ = ["TOLERANCE", "allocate", "iterates", "max_min", "objective", "update", "worst_sinr"]

Groups = Mapping[int, Sequence[int]]


def worst_sinr(snr: np.ndarray, groups: Groups, powers: ArrayLike) -> np.ndarray:
    """S_k for each sender."""
    return _at_powers(snr, groups, powers).sinr[: len(groups)]


def objective(snr: np.ndarray, groups: Groups, powers: ArrayLike) -> float:
    """Eq. 7, in bit/s/Hz."""
    return float(algorithm1.objective_bps(_at_powers(snr, groups, powers), len(groups), 1.0))


def update(snr: np.ndarray, groups: Groups, powers: ArrayLike) -> np.ndarray:
    """Eq. 8: each power becomes the sender's own gain over the harm that it does, at most 1."""
    lists = _at_powers(snr, groups, powers)
    algorithm1.update(lists, len(groups), snr, weighted=True)
    return lists.powers[: len(groups)]


def iterates(snr: np.ndarray, groups: Groups, max_rounds: int = MAX_ROUNDS) -> Iterator[np.ndarray]:
    """Full power, then the powers after each round, until none moves by 0.1 % of its value."""
    lists, count = _at_powers(snr, groups, np.ones(len(groups))), len(groups)
    yield lists.powers[:count].copy()
    for _ in range(max_rounds):
        settled = algorithm1.update(lists, count, snr, weighted=True)
        yield lists.powers[:count].copy()
        if settled:
            return
        algorithm1.find_worst(lists, count, snr)


def allocate(snr: np.ndarray, groups: Groups, max_rounds: int = MAX_ROUNDS) -> np.ndarray:
    """Algorithm 1: the powers at which the iteration stops."""
    lists = _at_powers(snr, groups, np.ones(len(groups)))
    algorithm1.allocate(lists, len(groups), snr, max_rounds, weighted=True)
    return lists.powers[: len(groups)]


def max_min(snr: np.ndarray, groups: Groups) -> np.ndarray:
    """Ours, not the paper's: the powers that make the lowest SINR as high as it can be."""
    from clnc_lab.power_control.exact_power import max_min_powers

    return max_min_powers(snr, groups)


def _at_powers(snr: np.ndarray, groups: Groups, powers: ArrayLike) -> algorithm1.Groups:
    """The groups as Algorithm 1 keeps them, with their worst receivers found."""
    sizes, count = [len(each) for each in groups.values()], len(groups)
    if not all(sizes) or np.shape(powers) != (count,):
        raise InputError("every sender needs a receiver and a power")
    lists = algorithm1.room_for_groups(sum(sizes))
    lists.senders[:count], lists.powers[:count] = list(groups), powers
    lists.starts[1 : count + 1] = np.cumsum(sizes)
    lists.receivers[:] = [receiver for each in groups.values() for receiver in each]
    algorithm1.find_worst(lists, count, snr)
    return lists
