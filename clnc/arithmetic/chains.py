"""Where chains of one-way links lead. `links` is (N, N) bool, and the row is the sender."""

import numpy as np

from clnc.arithmetic.sets import overlap


def reaches(links: np.ndarray) -> np.ndarray:
    """(N, N) bool: some chain leads from the row's device to the column's. Each reaches itself."""
    known, chains = None, links | np.eye(len(links), dtype=bool)
    while not chains.all() and (chains != known).any():
        known, chains = chains, overlap(chains, chains.T)  # two known chains, end to end
    return chains


def unreachable(links: np.ndarray, has: np.ndarray) -> np.ndarray:
    """(N, F) bool: no chain of links leads to the device from a holder of the file."""
    if (chains := reaches(links)).all():
        return np.broadcast_to(~has.any(axis=0), has.shape)
    return ~overlap(chains.T, has.T)
