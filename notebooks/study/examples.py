"""Small problems made by us, for teaching."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import clnc

DATA = Path(__file__).parents[1] / "data"


def toy(holds: Sequence[Sequence[int]], snr_db: Any, **changes: Any) -> clnc.Problem:
    """A static problem in round units: 1 Hz, files of 1 bit, and gains that are SNRs."""
    files = range(max(file for cache in holds for file in cache) + 1)
    units: dict[str, Any] = {"file_bits": 1, "bandwidth_hz": 1, "max_power_dbm": 0, "noise_dbm": 0}
    has = np.array([[file in cache for file in files] for cache in holds])
    return clnc.Problem(has=has, gain_db=snr_db, **(units | changes))


def hall_snr_db(positions_m: np.ndarray) -> np.ndarray:
    """(N, N) the SNRs of Fig. 1's hall, in whole dB, for devices at any places in it."""
    distance_m = np.linalg.norm(positions_m[:, None] - positions_m, axis=2)
    return np.round(70 - 40 * np.log10(np.maximum(distance_m, 1)))


def figure_1() -> clnc.Problem:
    """Six devices and four files, in the shape of the paper's example. The numbers are ours."""
    positions_m = np.array([[10, 20], [0, 35], [30, 25], [65, 20], [80, 30], [60, 38]])
    return toy(
        [[0, 1, 2], [1, 2, 3], [0, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1]],
        hall_snr_db(positions_m),
        file_bits=10,
        positions_m=positions_m,
        file_names=("a", "b", "c", "d"),
    )


def running_example() -> clnc.Problem:
    """The same with a threshold, which keeps its graph small enough to draw."""
    return replace(figure_1(), min_rate_bps=2.5)


def restless_powers() -> tuple[clnc.Problem, dict[int, tuple[int, ...]]]:
    """Two senders and three receivers, for which Algorithm 1 falls into a cycle."""
    snr_db = np.full((5, 5), np.nan)
    snr_db[:2, 2:] = [[30, 20, 10], [20, 0, 20]]
    return toy([[0], [0], [], [], []], snr_db), {0: (2, 3), 1: (4,)}
