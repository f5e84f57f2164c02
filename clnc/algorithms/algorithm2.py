"""Algorithm 2: a heavy independent set among one sender's vertices of one rate (section V-B).

`mwis.greedy` does the same on a graph that is really built, and the tests hold the two equal. Here
no edge is ever listed. One receiver's vertices all weigh the same, so they are kept as a set of
files, and counting that set gives their weight. The receivers that still have a vertex are the
*members*, and `count` is their number.
"""

import math
from typing import NamedTuple

import numpy as np

from clnc import formulas
from clnc.algorithms import NONE, Array, Index, check_signals
from clnc.algorithms.shortcuts import vertex_falls_short
from clnc.arithmetic import bits
from clnc.arithmetic.ties import MARGIN, exceeds, lead_of
from clnc.errors import InputError

_LONG_ROUND = 32  # words of the members' sets; with fewer, a round is too short to look for Ctrl-C
_NEGLIGIBLE = 2.0**-64  # a weight this much lighter than another changes no float's sum of them
_TINY = 2.0**-400  # the product of two lighter weights would be near the end of the floats


class Search(NamedTuple):
    """The caches, and what is left of one graph. The members run from the heaviest down."""

    has: Array  # (N,) sets of files
    wanted: Array  # (N,) sets of files
    members: Array
    weights: Array  # for each member, that of any one of its vertices
    remaining: Array  # for each member, the files of its vertices
    held: Array  # for each member, how many of those the receiver on trial holds
    found: Array  # (N,) the result: the file that each device gains, or NONE


class Vertex(NamedTuple):
    member: int
    file: int
    score: float


def room_for_search(has: Array, wanted: Array) -> Search:
    """For (N, F) bool tables of what the devices hold and want."""
    has, wanted, devices = bits.pack(has), bits.pack(wanted), len(has)
    members, weights = np.empty(devices, Index), np.empty(devices)
    held, found = np.empty((2, devices), np.int64)
    return Search(has, wanted, members, weights, np.empty_like(has), held, found)


def add_member(search: Search, place: int, sender: int, receiver: int, weight: float) -> None:
    """Give a receiver a vertex for each file that it wants of this sender."""
    search.members[place], search.weights[place] = receiver, weight
    bits.set_common(search.remaining, place, search.has, sender, search.wanted, receiver)


def greedy(search: Search, count: int) -> None:
    """Algorithm 2: take the vertex of the highest score, drop its neighbours, and repeat."""
    search.found[:] = NONE
    while count > 1:
        if count * search.has.shape[1] > _LONG_ROUND:
            check_signals()
        best = best_vertex(search, count, -math.inf)
        search.found[search.members[best.member]] = best.file
        count = _drop_neighbours(search, count, best.member, best.file)
    if count:  # a lone member's vertices all score the same
        search.found[search.members[0]] = bits.next_file(search.remaining, 0, NONE)


def best_vertex(search: Search, count: int, floor: float) -> Vertex:
    """The vertex of the highest score. Its member is NONE if no score reaches `floor`."""
    total = 0.0
    for member in range(count):
        total += search.weights[member] * bits.count(search.remaining, member)
    coarse = search.weights[count - 1] < MARGIN * total  # the lightest can hide in a tie
    best = Vertex(NONE, NONE, floor)
    for member in range(count):
        if not vertex_falls_short(search.weights[member], total, best.score):
            best = _challenge(search, count, member, best, coarse)
    return best


def _challenge(search: Search, count: int, member: int, best: Vertex, coarse: bool) -> Vertex:
    """Eq. 11 and 12 for one member's vertices. Returns the best of them and the given one.

    Ties go to the lowest receiver, and then to the lowest file.
    """
    weights, weight = search.weights, search.weights[member]
    heavy, most = 0, 0.0
    while heavy < count and weights[heavy] >= _NEGLIGIBLE * weight:
        search.held[heavy] = _held(search, heavy, member)
        most += weights[heavy] * max(search.held[heavy], 1)
        heavy += 1
    if vertex_falls_short(weight, most, best.score):
        return best

    file = bits.next_file(search.remaining, member, NONE)
    while file != NONE:
        available = 0.0
        for other in range(heavy):
            available += weights[other] * _beside(search, file, other, int(search.held[other]))
        vertex = Vertex(member, file, float(formulas.score(weight, available)))
        if not math.isfinite(vertex.score):
            raise InputError("formulas.score gave no finite number; are the weights too large?")
        lead = lead_of(vertex.score, best.score)
        if lead == 0 and coarse and best.member != NONE:
            lead = _fine_lead(search, count, vertex, best)
        earlier = best.member == NONE or search.members[member] < search.members[best.member]
        if lead > 0 or (lead == 0 and earlier):
            best = vertex
        file = bits.next_file(search.remaining, member, file)
    return best


def _held(search: Search, other: int, member: int) -> int:
    """How many of the other member's files this member holds."""
    return bits.count_common(search.remaining, other, search.has, search.members[member])


def _beside(search: Search, file: int, other: int, held: int) -> int:
    """CC1: how many of the other member's vertices can stand beside a vertex of this file.

    If the other holds the file, it may get any that the vertex's receiver holds, of which there
    are `held`. If not, it can only get the same file.
    """
    if bits.is_set(search.has, search.members[other], file):
        return held
    return bits.is_set(search.remaining, other, file)


def _drop_neighbours(search: Search, count: int, member: int, file: int) -> int:
    """Keep the other members' vertices that `_beside` counts. Returns the number of members left."""
    remaining, receiver, kept = search.remaining, search.members[member], 0
    for other in range(count):
        device = search.members[other]
        if bits.is_set(search.has, device, file):
            bits.set_common(remaining, kept, remaining, other, search.has, receiver)
        elif other != member and bits.is_set(remaining, other, file):
            bits.set_only(remaining, kept, file)
        else:
            continue
        search.members[kept], search.weights[kept] = device, search.weights[other]
        kept += bits.count(remaining, kept) > 0
    if search.weights[0] < _TINY:  # among hundreds of devices, the last scores would round to 0
        for other in range(kept):
            search.weights[other] /= _TINY
    return kept


def _fine_lead(search: Search, count: int, own: Vertex, rival: Vertex) -> float:
    """One vertex's lead over another, if a float's sum is too coarse to tell.

    Eq. 5's weights can span hundreds of bits. So add them from the heaviest down, and forget both
    sums whenever the scores tie so far. The lightest member can then still decide.
    """
    weights, own_sum, rival_sum, lead = search.weights, 0.0, 0.0, 0.0
    for other in range(count):
        held = _held(search, other, own.member)
        own_sum += weights[other] * _beside(search, own.file, other, held)
        held = _held(search, other, rival.member)
        rival_sum += weights[other] * _beside(search, rival.file, other, held)
        if own_sum or rival_sum:
            own_score = formulas.score(weights[own.member], own_sum)
            lead = lead_of(own_score, formulas.score(weights[rival.member], rival_sum))
        if lead == 0:
            own_sum = rival_sum = 0.0
    return lead


def keep_heaviest_file(search: Search, count: int) -> int:
    """To see what XORs add, keep only the file whose vertices weigh most. Returns the members left."""
    best, best_file = -1.0, NONE
    for file in range(64 * search.has.shape[1]):
        weight, wanted = 0.0, False
        for member in range(count):
            if bits.is_set(search.remaining, member, file):
                weight, wanted = weight + search.weights[member], True
        if wanted and exceeds(weight, best):
            best, best_file = weight, file
    kept = 0
    for member in range(count):
        if bits.is_set(search.remaining, member, best_file):
            search.members[kept] = search.members[member]
            search.weights[kept] = search.weights[member]
            bits.set_only(search.remaining, kept, best_file)
            kept += 1
    return kept
