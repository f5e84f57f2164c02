"""The rates on which a search plans, in nat/s/Hz: Shannon's, or the rungs of a rate table."""

import math
from typing import NamedTuple

import numpy as np

from clnc.algorithms import Array
from clnc.arithmetic.ties import TIE, at_least
from clnc.problem import Problem
from clnc_lab.kernels import inner
from clnc_lab.radios import rate_tables


class Ladder(NamedTuple):
    """With no rungs, every rate is allowed."""

    sinrs: Array
    nats: Array


def ladder_of(problem: Problem) -> Ladder:
    if problem.rates is None:
        return Ladder(np.zeros(0), np.zeros(0))
    nats = problem.rates[:, 0] / problem.bandwidth_hz * math.log(2)
    sinrs = rate_tables.least_sinrs(problem.rates) * (1 - TIE / 2)  # a link on a rung passes
    return Ladder(sinrs, nats)


@inner
def nats_at(ladder: Ladder, sinr: float) -> float:
    if not len(ladder.sinrs):
        return math.log1p(sinr)
    rung = len(ladder.sinrs) - 1
    while rung and ladder.sinrs[rung] > sinr:
        rung -= 1
    return ladder.nats[rung]


@inner
def least_sinr(ladder: Ladder, nats: float) -> float:
    """The least SINR with at least this rate; infinite if there is none."""
    if not len(ladder.sinrs):
        return np.expm1(nats)
    for rung in range(len(ladder.sinrs)):
        if at_least(ladder.nats[rung], nats):
            return ladder.sinrs[rung]
    return np.inf


@inner
def rung_under(ladder: Ladder, sinr: float, or_nearer: bool) -> float:
    """The SINR of the rung under this one, or of the one above if that is nearer and allowed."""
    if not len(ladder.sinrs):
        return sinr
    rung = len(ladder.sinrs) - 1
    while rung:
        under = ladder.sinrs[rung - 1 if or_nearer else rung]
        if at_least(sinr * (1 + TIE), math.sqrt(under) * math.sqrt(ladder.sinrs[rung])):
            break
        rung -= 1
    return ladder.sinrs[rung]
