"""Devices grouped by the speed of their links, for `rlnc-plus` and the lower bound (ours)."""

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform


def closeness(link_s: np.ndarray) -> np.ndarray:
    """(N, N) the rank of each pair's faster direction, from times whose ties are merged.

    Single linkage needs only the order of the distances, and ranks have no last bit.
    """
    return np.unique(np.minimum(link_s, link_s.T), return_inverse=True)[1] + 1.0


def single_linkage(link_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Join the two groups with the fastest link between them, until one is left.

    Returns the (2N - 1, N) members of the clusters, of which the first N are single devices, and
    the (N - 1, 2) halves of the others.
    """
    halves = linkage(squareform(closeness(link_s), checks=False), "single")[:, :2].astype(np.int64)
    members = list(np.eye(len(link_s), dtype=bool))
    for left, right in halves:
        members.append(members[left] | members[right])
    return np.array(members), np.ascontiguousarray(halves)


def fastest_ways_in(link_s: np.ndarray, members: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each set of devices: the sender, the receiver and the time of its fastest link from outside."""
    rows = []
    for inside in members:
        ways_s = np.where(inside[:, None], np.inf, link_s[:, inside])
        sender, place = divmod(ways_s.argmin(), ways_s.shape[1])
        rows.append((sender, np.flatnonzero(inside)[place], ways_s[sender, place]))
    return tuple(np.array(column) for column in zip(*rows, strict=True))
