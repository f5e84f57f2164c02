"""Stacks of gain matrices, true ones and those that a scheme is told, drawn at random."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from clnc import channel
from clnc.errors import InputError
from clnc.problem import Problem
from clnc.setting import SHANNON
from clnc_lab.radios import rate_tables

_DRAWN_GAINS = 2**21
_FEWEST_FRAMES, _MOST_FRAMES = 4, 256
_STREAM = 2_000


def with_radio(
    problem: Problem, seed: int, correlation: float = 1, erasure: float = 0, rates: str = SHANNON
) -> Problem:
    """A problem with stale knowledge, erasures or a rate table. Its fading becomes a trace."""
    changes: dict[str, Any] = {}
    if rates != SHANNON:
        changes["rates"] = rate_tables.from_text(rates, problem.bandwidth_hz)
    if correlation < 1 or erasure:
        if problem.trace_db is not None or problem.known_db is not None:
            raise InputError("correlation and erasure draw a trace, and this problem has its own")
        if correlation < 1 and problem.fading_seed is None:
            raise InputError("correlation is that of the fading, so it needs fading=true")
        true_db, told_db = _drawn(problem, seed, correlation, erasure)
        changes |= {"trace_db": true_db, "known_db": told_db, "fading_seed": None}
    return replace(problem, **changes) if changes else problem


def _drawn(problem: Problem, seed: int, correlation: float, erasure: float) -> list[np.ndarray]:
    """The true and the told gains in dB.

    With h the old channel and w its change, the truth is |rho h + sqrt(1 - rho^2) w|^2, and the
    scheme is told rho^2 |h|^2 + 1 - rho^2. The two channels are alike in law, so we draw h from the
    truth, and one seed then has the same truth at every correlation.
    """
    stale, lost = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[_STREAM])).spawn(2)
    frames = min(max(_DRAWN_GAINS // problem.devices**2, _FEWEST_FRAMES), _MOST_FRAMES)
    gain_db, shape = problem.gain_db, (frames, *problem.gain_db.shape)
    true_db = told_db = gain_db[None]
    if problem.fading_seed is not None:
        fading = channel.fading(problem.fading_seed, range(frames), problem.devices)
        true_db = told_db = gain_db + 10 * np.log10(fading)
    if correlation < 1:
        change = 1 - correlation**2
        real, imaginary = math.sqrt(change / 2) * stale.standard_normal((2, *shape))
        old = (correlation * np.sqrt(fading) + real) ** 2 + imaginary**2
        told_db = gain_db + 10 * np.log10(correlation**2 * old + change)
    return [np.where(lost.random(shape) < erasure, -np.inf, true_db), told_db]
