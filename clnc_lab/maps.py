"""What the figures and the replay share: where the devices go, the links drawn, and the colours."""

import colorsys

import numpy as np

from clnc.arithmetic import ties
from clnc.problem import Problem

# Okabe and Ito's colours, which the colour-blind can tell apart.
BLUE, SKY, GREEN = "#0072B2", "#56B4E9", "#009E73"
RED, PINK, ORANGE, YELLOW = "#D55E00", "#CC79A7", "#E69F00", "#F0E442"


def sender_colours(count: int) -> list[str]:
    """A colour for each sender of a slot. Past the first six, hues step by the golden angle."""
    more = (
        colorsys.hls_to_rgb((0.75 + 0.381966 * n) % 1, (0.35, 0.22, 0.48)[n % 3], 0.7)
        for n in range(count - 6)
    )
    as_hex = ("#" + bytes(round(255 * part) for part in rgb).hex() for rgb in more)
    return [RED, BLUE, GREEN, ORANGE, PINK, SKY, *as_hex][:count]


def strong_links(problem: Problem) -> list[tuple[int, int]]:
    """Each device's three strongest incoming links, as (sender, receiver)."""
    rows = ties.order(-problem.gain_db, axis=0)[:3].tolist()
    return [(k, i) for row in rows for i, k in enumerate(row) if problem.gain_db[k, i] > -np.inf]


def positions(problem: Problem) -> np.ndarray:
    """The given positions, or classical scaling of the distances that the gains suggest."""
    if problem.positions_m is not None:
        return problem.positions_m
    from scipy.sparse.csgraph import shortest_path  # a browser has no SciPy

    gain_db = np.maximum(problem.gain_db, problem.gain_db.T)
    linked = np.isfinite(gain_db)
    loss_db = np.where(linked, gain_db.max() - np.where(linked, gain_db, 0), 0)
    apart = shortest_path(np.where(linked, 10 ** (np.minimum(loss_db, 120) / 60), 0))
    apart[np.isinf(apart)] = 1.5 * max(apart[np.isfinite(apart)].max(), 1)
    squares = apart**2
    centred = squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean()
    values, vectors = np.linalg.eigh(np.pad(centred, (0, 1)))
    points = vectors[:-1, :-3:-1] * np.sqrt(np.maximum(values[:-3:-1], 0))
    return points * np.where(points[0] < 0, -1, 1)
