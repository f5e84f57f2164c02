"""Stacks of gain matrices, true ones and those that a scheme is told: checked, and drawn at random."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from clnc import channel
from clnc.errors import InputError, whole
from clnc.problem import Problem, checked_gains
from clnc.setting import SHANNON
from clnc_lab.radios import rate_tables

MAX_GAINS = 25_000_000  # in one stack
_DRAWN_GAINS = 2**21
_FEWEST_FRAMES, _MOST_FRAMES = 4, 256
_STREAM = 2_000


def checked_radio(problem: Problem) -> Iterator[tuple[str, np.ndarray]]:
    """The name and the array of each part of a real radio that a new problem has."""
    for name in ("trace_db", "known_db"):
        if (frames := getattr(problem, name)) is not None:
            yield name, checked_gains(problem, _stack(name, frames, problem.devices))
    if problem.rates is not None:
        yield "rates", rate_tables.checked(problem.rates)
    if problem.trace_db is not None and problem.fading_seed is not None:
        raise InputError("trace_db replaces the fading, so it cannot go with a fading_seed")


def _stack(name: str, frames: Any, devices: int) -> np.ndarray:
    if hasattr(frames, "__len__"):
        whole(f"the number of gains in {name}", len(frames) * devices**2, 0, MAX_GAINS)
    try:
        gain_db = np.array(frames, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a list of matrices of numbers, all of one size") from None
    if gain_db.shape[1:] != (devices, devices) or not len(gain_db):
        raise InputError(
            f"{name} must have shape (frames, {devices}, {devices}), not {gain_db.shape}"
        )
    return gain_db


def usable_links(problem: Problem) -> np.ndarray:
    """(N, N) bool: the links that can carry some packet in some slot."""
    least_db = -np.inf if problem.rates is None else problem.rates[0, 1] - 4e-10  # as in `ties`
    least_db += problem.noise_dbm - problem.max_power_dbm
    if problem.trace_db is not None:
        true = problem.trace_db > least_db
    else:
        true = problem.gain_db[None] > (least_db if problem.fading_seed is None else -np.inf)
    told = true if problem.known_db is None else problem.known_db > least_db
    step = math.gcd(len(true), len(told))  # frames meet if their numbers agree modulo this
    up, told_up = (each.reshape(-1, step, *each.shape[1:]).any(axis=0) for each in (true, told))
    return np.any(up & told_up, axis=0)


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
