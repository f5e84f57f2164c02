"""A search of its own for `idnc`, with the result of `clnc.algorithms.idnc`. At 200 devices it is
about 50 times as fast.

Equal weights leave nothing to prune by, so each round counts all the degrees together. Let
C[g, f] be the number of vertices of file g whose receiver holds f. The vertex (i, f) leaves
available the vertices of f itself, and C[g, f] others for each file g that i holds.
"""

from typing import NamedTuple

import numpy as np

from clnc import formulas
from clnc.algorithms import NONE, Array, check_signals
from clnc.arithmetic import bits
from clnc.arithmetic.bits import NOTHING, ONE, count_bits, is_set, lowest_bit
from clnc.arithmetic.ties import lead_of
from clnc_lab.kernels import formula_kernel, inner

LANES = 32  # a loop over a multiple of this many counts has no slow scalar tail
LONG_WORK = 32  # files or devices; with fewer, a round is too short to look for Ctrl-C


class Graph(NamedTuple):
    """What is left of one sender's graph. A file that still has a vertex has a place."""

    has: Array  # (N, words of files)
    holders: Array  # (F, words of devices)
    wanters: Array  # (F, words of devices)
    linked: Array  # (N, words of devices) whom each sender reaches
    files: Array  # for each place
    wanting: Array  # (places, words of devices) the vertices
    offered: Array  # (words of files,) the files that have a place
    place: Array  # (F,)
    pairs: Array  # (places, places) C
    most: Array  # for each place, the degree of a vertex whose receiver holds all other files
    degrees: Array  # for each place, one receiver's degrees
    missing: Array  # the places of the files that this receiver does not hold


@inner
def _count_pairs(graph: Graph, places: int) -> int:
    """Fill in `offered`, `place`, `pairs` and `most`; returns the number of vertices."""
    vertices, words = 0, np.uint64(graph.holders.shape[1])
    graph.offered[:] = NOTHING
    for f in range(np.uint64(places)):
        file, own = np.uint64(graph.files[f]), 0
        graph.offered[file >> np.uint64(6)] |= ONE << (file & np.uint64(63))
        for word in range(words):
            own += count_bits(graph.wanting[f, word])
        graph.place[file], most, vertices = f, own, vertices + own
        for g in range(np.uint64(places)):
            both = 0
            for word in range(words):
                both += count_bits(graph.wanting[g, word] & graph.holders[file, word])
            graph.pairs[g, f], most = both, most + both
        graph.most[f] = most
    return vertices


@inner
def _count_degrees(graph: Graph, places: int, device: int) -> int:
    """Fill in `degrees` and `missing` for one receiver; returns the length of the latter."""
    width, count = np.uint64((places + LANES - 1) // LANES * LANES), 0
    for f in range(width):
        graph.degrees[f] = graph.most[f]
    for word in range(len(graph.offered)):
        files = graph.offered[word] & ~graph.has[device, word]
        while files:
            g = np.uint64(graph.place[np.uint64(word * 64 + lowest_bit(files))])
            graph.missing[count], count, files = g, count + 1, files & files - ONE
            for f in range(width):
                graph.degrees[f] -= graph.pairs[g, f]
    return count


@inner
def _take_best(graph: Graph, places: int, members: Array, gains: Array) -> tuple[int, int, int]:
    """Take every vertex that conflicts with none, and then the best other one.

    Algorithm 2 would take the former one at a time, and none changes the order of the rest. That
    assumes a score that only rises, or only falls, with what is available.
    Returns how many were taken, and the last one's receiver and file, or NONE.
    """
    vertices = _count_pairs(graph, places)
    taken, best, receiver, file = 0, -np.inf, NONE, NONE
    for word in range(len(members)):
        devices = members[word]
        while devices:
            device, bit = word * 64 + lowest_bit(devices), devices & ~(devices - ONE)
            devices ^= bit
            for f in graph.missing[: _count_degrees(graph, places, device)]:
                score = formulas.score(1.0, float(graph.degrees[f]))
                if (score > best or graph.degrees[f] == vertices) and graph.wanting[f, word] & bit:
                    if graph.degrees[f] == vertices:
                        gains[device], taken = graph.files[f], taken + 1
                        members[word] ^= bit
                    elif lead_of(score, best) > 0:
                        best, receiver, file = score, device, graph.files[f]
    if receiver != NONE:
        gains[receiver], taken = file, taken + 1
        members[receiver >> 6] ^= ONE << np.uint64(receiver & 63)
    return taken, receiver, file


@inner
def _drop_conflicts(graph: Graph, places: int, members: Array, receiver: int, file: int) -> int:
    """Keep the members' vertices that go with (receiver, file); returns the places left."""
    kept = 0
    for old in range(places):
        other, left = graph.files[old], NOTHING
        if other == file or is_set(graph.has, receiver, other):
            for word in range(len(members)):
                allowed = members[word] & (~NOTHING if other == file else graph.holders[file, word])
                graph.wanting[kept, word] = graph.wanting[old, word] & allowed
                left |= graph.wanting[kept, word]
            graph.files[kept] = other
            kept += left != NOTHING
    return kept


@inner
def _greedy(graph: Graph, sender: int, rival: int, members: Array, gains: Array) -> int:
    """Fill in each receiver's file. Returns their number, or 0 if it is not over `rival`."""
    places, served = 0, 0
    for file in range(len(graph.holders)):
        left = NOTHING
        for word in range(len(members)):
            graph.wanting[places, word] = graph.linked[sender, word] & graph.wanters[file, word]
            left |= graph.wanting[places, word]
        graph.files[places] = file
        places += left != NOTHING and is_set(graph.has, sender, file)
    while places:
        count = 0
        for word in range(len(members)):
            members[word] = NOTHING
            for place in range(places):
                members[word] |= graph.wanting[place, word]
            count += count_bits(members[word])
        if served + count <= rival:
            return 0
        if places > LONG_WORK or count > LONG_WORK:
            check_signals()
        taken, receiver, file = _take_best(graph, places, members, gains)
        served += taken
        places = 0 if file == NONE else _drop_conflicts(graph, places, members, receiver, file)
    return served if served > rival else 0


@formula_kernel
def _best_sender(graph: Graph, members: Array, picks: Array) -> int:
    most, best_sender = 0, NONE
    for sender in range(len(picks)):
        served = _greedy(graph, sender, most, members, picks[sender])
        if served:
            most, best_sender = served, sender
    return best_sender


def widest_xor(has: Array, wanted: Array, linked: Array) -> tuple[int, Array]:
    """The sender that serves most devices, and the file that each device gains, or NONE."""
    devices, files = has.shape
    packed, holders, room = bits.pack(has), bits.pack(has.T), files + LANES
    graph = Graph(
        has=packed,
        holders=holders,
        wanters=bits.pack(wanted.T),
        linked=bits.pack(linked),
        wanting=np.empty_like(holders),
        offered=np.empty_like(packed[0]),
        pairs=np.zeros((files, room), np.int32),
        missing=np.empty(files, np.uint64),
        **{name: np.empty(files, np.int64) for name in ("files", "place")},
        **{name: np.zeros(room, np.int32) for name in ("most", "degrees")},
    )
    picks = np.full((devices, devices), NONE)
    sender = _best_sender(graph, np.empty_like(holders[0]), picks)
    return sender, picks[sender]
