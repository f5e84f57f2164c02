"""Where chains of one-way links lead. `links` is (N, N) bool, and the row is the sender.

SciPy's graphs are slow to load, and a fully linked network needs none, so they load late.
"""

import numpy as np

from clnc.arithmetic.sets import overlap


def unreachable(links: np.ndarray, has: np.ndarray) -> np.ndarray:
    """(N, F) bool: no chain of links leads to the device from a holder of the file."""
    if (links | np.eye(len(links), dtype=bool)).all():
        return np.broadcast_to(~has.any(axis=0), has.shape)
    from scipy.sparse.csgraph import shortest_path

    members, feeds = _groups(links)
    reaches = np.isfinite(shortest_path(feeds, method="D", unweighted=True))
    held = overlap(members, has.T)
    return ~overlap(reaches.T, held.T)[members.argmax(axis=0)]


def needs_relay(links: np.ndarray, has: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """(N, F) bool: the wanted files that no chain of devices which want them can bring."""
    left, new = wanted.copy(), has
    while left.any() and new.any():
        new = left & overlap(links.T, new.T)
        left &= ~new
    return left


def closed_groups(links: np.ndarray) -> list[np.ndarray]:
    """The smallest sets of devices that hear nobody outside, by their first member."""
    members, feeds = _groups(links)
    return sorted(map(np.flatnonzero, members[~feeds.any(axis=0)]), key=min)


def _groups(links: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (groups, N) largest sets whose members all reach each other, and the links among those."""
    from scipy.sparse.csgraph import connected_components

    count, group = connected_components(links, connection="strong")
    members = group == np.arange(count)[:, None]
    return members, overlap(overlap(members, links.T), members) & ~np.eye(count, dtype=bool)
