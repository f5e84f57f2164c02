"""Sets as rows of bool tables. A row of `links` is the set of devices that one sender reaches."""

import numpy as np


def overlap(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """(rows, others) bool: whether the two sets have a member in common."""
    # Floats are far faster than bools here. Some ARM processors raise false alarms on them.
    with np.errstate(all="ignore"):
        return rows.astype(np.float32) @ others.T.astype(np.float32) > 0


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
