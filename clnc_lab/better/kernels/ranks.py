"""What each cluster of devices still lacks, exactly, over GF(256).

A cluster's *checks* are a basis of the vectors that are orthogonal to all that its members know.
Their number is the rank that it lacks, and a packet is new to it if it fails any check. Each
check has a pivot: a place where it is 1 and the cluster's other checks are 0.
"""

from typing import NamedTuple

from clnc.algorithms import Array, check_signals
from clnc_lab.better.kernels.bundles import Pack, uniform
from clnc_lab.kernels import inner, kernel

PROBES = 5  # random packets that must all teach nothing; each errs once in 256 times
_DRAFTS = 3  # packets drawn for a sender, of which the one that teaches most is sent


class Spaces(NamedTuple):
    """The clusters come after their two halves, and the first N are the single devices."""

    checks: Array  # (rows, F) bytes
    pivots: Array  # (rows,)
    lacks: Array  # for each cluster, its number of checks
    start: Array  # for each cluster, its first row
    parent: Array  # for each cluster; -1 for the whole network
    product: Array  # the field's multiplication table
    inverse: Array
    probes: Array  # (PROBES, F) scratch


@inner
def _dot(spaces: Spaces, row: int, packet: Array) -> int:
    total = 0
    for file in range(len(packet)):
        total ^= spaces.product[spaces.checks[row, file], packet[file]]
    return total


@inner
def is_new(spaces: Spaces, cluster: int, packet: Array) -> bool:
    row, end = spaces.start[cluster], spaces.start[cluster] + spaces.lacks[cluster]
    while row < end and not _dot(spaces, row, packet):
        row += 1
    return row < end


@inner
def learn(spaces: Spaces, cluster: int, packet: Array) -> bool:
    """Drop one failed check, and mend the others with it. Returns whether the packet was new."""
    checks, first = spaces.checks, spaces.start[cluster]
    last, dropped, scale = first + spaces.lacks[cluster] - 1, -1, 0
    for row in range(first, last + 1):
        failure = _dot(spaces, row, packet)
        if failure and dropped < 0:
            dropped, scale = row, spaces.inverse[failure]
        elif failure:
            times = spaces.product[spaces.product[failure, scale]]
            for file in range(len(packet)):
                checks[row, file] ^= times[checks[dropped, file]]
    if dropped >= 0:
        for file in range(len(packet)):
            checks[dropped, file] = checks[last, file]
        spaces.pivots[dropped] = spaces.pivots[last]
        spaces.lacks[cluster] -= 1
    return dropped >= 0


@inner
def draw(pack: Pack, spaces: Spaces, cluster: int, packet: Array) -> None:
    """A random packet of those that the cluster can form."""
    for file in range(len(packet)):
        packet[file] = int(256 * uniform(pack))
    for row in range(spaces.start[cluster], spaces.start[cluster] + spaces.lacks[cluster]):
        packet[spaces.pivots[row]] ^= _dot(spaces, row, packet)


@kernel
def pool(pack: Pack, spaces: Spaces, halves: Array) -> None:
    """Work out the larger clusters' checks from those of the single devices."""
    for place in range(len(halves)):
        cluster, own, other = len(halves) + 1 + place, halves[place, 0], halves[place, 1]
        if spaces.lacks[other] < spaces.lacks[own]:
            own, other = other, own
        spaces.lacks[cluster], misses = spaces.lacks[own], 0
        for row in range(spaces.lacks[own]):
            source, target = spaces.start[own] + row, spaces.start[cluster] + row
            spaces.pivots[target] = spaces.pivots[source]
            for file in range(spaces.checks.shape[1]):
                spaces.checks[target, file] = spaces.checks[source, file]
        while spaces.lacks[cluster] and misses < PROBES:
            check_signals()
            draw(pack, spaces, other, spaces.probes[0])
            misses = 0 if learn(spaces, cluster, spaces.probes[0]) else misses + 1


@inner
def send(pack: Pack, spaces: Spaces, links: Array, sender: int, packet: Array) -> None:
    """Choose a sender's packet, and teach it to its receivers among rows of (sender, receiver)."""
    most, draft = -1, spaces.probes[0]
    for _ in range(_DRAFTS):
        draw(pack, spaces, sender, draft)
        taught = 0
        for link in range(len(links)):
            cluster = links[link, 1] if links[link, 0] == sender else -1
            while cluster >= 0 and is_new(spaces, cluster, draft):
                taught, cluster = taught + 1, spaces.parent[cluster]
        if taught > most:
            most = taught
            for file in range(len(packet)):
                packet[file] = draft[file]
    for link in range(len(links)):
        check_signals()
        cluster = links[link, 1] if links[link, 0] == sender else -1
        while cluster >= 0 and learn(spaces, cluster, packet):
            cluster = spaces.parent[cluster]
