"""The smallest cases that we found against claims of the paper. Gains are SNRs in dB."""

from collections.abc import Collection, Mapping
from typing import Any

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from matplotlib.axes import Axes

import clnc
from clnc.arithmetic import ties
from study.examples import toy

Link = tuple[int, int]
_ENOUGH_ROOM = 0.3  # around a label, as a share of the drawing's radius


def loose_estimate() -> clnc.Problem:
    """Device 2 hears one holder at 4 bit/s and the other at 1 bit/s."""
    return toy([[0], [0], []], 10 * np.log10([[1, 1, 15], [1, 1, 1], [15, 1, 1]]))


def swap() -> clnc.Problem:
    """Two devices that each hold what the other wants."""
    return toy([[0], [1]], [[None, 0], [0, None]])


def crosstalk() -> clnc.Problem:
    """Two holders and two wanters, all links alike, and each far faster than 1 bit/s when alone."""
    return toy([[0], [0], [], []], np.full((4, 4), 20))


def restless_powers() -> tuple[clnc.Problem, dict[int, tuple[int, ...]]]:
    """Two senders and three receivers, for which Algorithm 1 falls into a cycle."""
    snr_db = np.full((5, 5), np.nan)
    snr_db[:2, 2:] = [[30, 20, 10], [20, 0, 20]]
    return toy([[0], [0], [], [], []], snr_db), {0: (2, 3), 1: (4,)}


def slower_than_ra_idnc() -> clnc.Problem:
    """Four devices and one file. With three, a slot has room for only one sender."""
    return toy([[], [], [], [0]], [[0, 0, 10, 30], [0, 0, 30, 10], [10, 30, 0, 5], [30, 10, 5, 0]])


def costly_threshold(min_rate_bps: float) -> clnc.Problem:
    """One slot at 3 bit/s serves both wanters; a threshold above that forces two at 4 bit/s."""
    snr_db = 10 * np.log10([[1, 15, 7], [15, 1, 15], [7, 15, 1]])
    return toy([[0], [], []], snr_db, min_rate_bps=min_rate_bps)


def draw(problems: Mapping[str, clnc.Problem]) -> None:
    """Each problem's devices with their caches, and its links with their SNRs."""
    count = len(problems)
    _, axes = plt.subplots(1, count, figsize=(4 * count, 3.2), squeeze=False)
    for ax, (title, problem) in zip(axes[0], problems.items(), strict=True):
        _draw(ax, problem)
        ax.set_title(title, fontsize=10)
    plt.show()


def _draw(ax: Axes, problem: clnc.Problem) -> None:
    links = np.argwhere(np.isfinite(problem.gain_db)).tolist()
    graph = nx.empty_graph(problem.devices)
    graph.add_edges_from(links)
    # Rounded, so that the layout's noise cannot decide between two equally clear spots.
    points = {k: point.round(6) for k, point in nx.circular_layout(graph).items()}
    holds = [",".join(map(str, np.flatnonzero(row))) for row in problem.has]
    labels = {i: f"{i}\nhas {files}" if files else str(i) for i, files in enumerate(holds)}
    fills = ["#F0E442" if files else "white" for files in holds]
    nx.draw(graph, points, ax, labels=labels, node_color=fills, edgecolors="0.3", node_size=1100,
            edge_color="0.6", font_size=9)  # fmt: skip
    gains = {(min(k, i), max(k, i)): f"{problem.gain_db[k, i]:.0f} dB" for k, i in links}
    for link, text in gains.items():
        x, y = _clearest_spot(points, link, others=gains.keys() - {link})
        ax.text(x, y, text, fontsize=8, ha="center", va="center", bbox={"color": "w", "pad": 1})
    ax.set(xlim=(-1.35, 1.35), ylim=(-1.4, 1.4))


def _clearest_spot(points: Any, link: Link, others: Collection[Link]) -> np.ndarray:
    """The point near a link's middle that is furthest from all other links."""
    start, end = (points[device] for device in link)
    spots = [start + share * (end - start) for share in (0.5, 0.4, 0.6, 0.3, 0.7)]
    taken = np.reshape([np.linspace(points[k], points[i]) for k, i in others], (-1, 2))
    return ties.largest(
        spots, key=lambda spot: np.linalg.norm(taken - spot, axis=1).min(initial=_ENOUGH_ROOM)
    )
