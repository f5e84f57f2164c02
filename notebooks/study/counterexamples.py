"""Drawings of notebook 14's counterexamples: a few devices, with the SNR of every link."""

from collections.abc import Collection, Mapping
from typing import Any

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from matplotlib.axes import Axes

import clnc
from clnc.arithmetic import ties

Link = tuple[int, int]
_ENOUGH_ROOM = 0.3  # around a label, as a share of the drawing's radius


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
