"""Stacks of gain matrices: the true ones, and those that a scheme is told."""

import math
from typing import Any

import numpy as np

from clnc.errors import InputError, whole

MAX_GAINS = 25_000_000  # in one stack
_DRAWN_GAINS = 2**21
_FEWEST_FRAMES, _MOST_FRAMES = 4, 256
_STREAM = 2_000


def checked(name: str, frames: Any, devices: int) -> np.ndarray:
    """(frames, N, N) gains in dB, with -inf for no link and on the diagonal."""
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
    gain_db[np.isnan(gain_db) | np.eye(devices, dtype=bool)] = -np.inf
    return gain_db


def ever_both(true: np.ndarray, told: np.ndarray) -> np.ndarray:
    """(N, N) bool: whether some slot finds a link up in both of two repeating stacks."""
    step = math.gcd(len(true), len(told))  # frames meet if their numbers agree modulo this
    up, told_up = (each.reshape(-1, step, *each.shape[1:]).any(axis=0) for each in (true, told))
    return np.any(up & told_up, axis=0)


def frames_to_draw(devices: int) -> int:
    return min(max(_DRAWN_GAINS // devices**2, _FEWEST_FRAMES), _MOST_FRAMES)


def drawn(
    gain_db: np.ndarray, fading: np.ndarray | None, correlation: float, erasure: float, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """The true and the told gains in dB, given the true fading if there is any.

    With h the old channel and w its change, the truth is |rho h + sqrt(1 - rho^2) w|^2, and the
    scheme is told rho^2 |h|^2 + 1 - rho^2. The two channels are alike in law, so we draw h from the
    truth, and one seed then has the same truth at every correlation.
    """
    stale, lost = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[_STREAM])).spawn(2)
    shape = (frames_to_draw(len(gain_db)), *gain_db.shape)
    true_db = told_db = gain_db[None]
    if fading is not None:
        true_db = told_db = gain_db + 10 * np.log10(fading)
    if fading is not None and correlation < 1:
        change = 1 - correlation**2
        real, imaginary = math.sqrt(change / 2) * stale.standard_normal((2, *shape))
        old = (correlation * np.sqrt(fading) + real) ** 2 + imaginary**2
        told_db = gain_db + 10 * np.log10(correlation**2 * old + change)
    return np.where(lost.random(shape) < erasure, -np.inf, true_db), told_db
