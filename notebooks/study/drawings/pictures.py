"""Drawings for the lessons: a small scene, a conflict graph, a few links, and an animated run."""

import io
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Patch, Rectangle
from PIL import Image

import clnc
from clnc_lab.maps import BLUE, GREEN, RED, YELLOW, sender_colours

RULES = {"CC1": RED, "CC2": "0.85", "CC3": BLUE, "half duplex": GREEN}
_CELL_M = 3.0  # the side of one file's square
_ARROW: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 12, "linewidth": 1.5}
_HALF_LETTER_PT = np.array([4.2, 6])  # its width and its height


def scene(ax: Axes, problem: clnc.Problem, has: np.ndarray, slot: clnc.Slot | None = None) -> None:
    """Each device as a row of squares, one a file, with the files that a slot brings in yellow.

    A file that a device neither holds nor wants is hatched.
    """
    assert problem.positions_m is not None
    packets = slot.transmissions if slot else ()
    colours = dict(zip((t.sender for t in packets), sender_colours(len(packets)), strict=True))
    heard = {i: packet.files for packet in packets for i in packet.receivers}
    powers = {t.sender: f"\n{t.power:.0%} power" for t in packets if round(t.power, 2) < 1}
    frames, width_m, wanted = [], _CELL_M * problem.files, problem.wanted()
    for device, (x_m, y_m) in enumerate(problem.positions_m):
        left_m, low_m = x_m - width_m / 2, y_m - _CELL_M / 2
        for file in range(problem.files):
            fill = "0.85" if has[device, file] else YELLOW if file in heard.get(device, ()) else "w"
            corner = (left_m + file * _CELL_M, low_m)
            square = Rectangle(corner, _CELL_M, _CELL_M, facecolor=fill, edgecolor="0.4")
            ax.add_patch(square).set_hatch("///" * (fill == "w" and not wanted[device, file]))
            name = "" if fill == "w" else problem.file_name(file)
            ax.text(corner[0] + _CELL_M / 2, y_m, name, ha="center", va="center")
        colour = colours.get(device, "none")
        frame = Rectangle((left_m, low_m), width_m, _CELL_M, fill=False, color=colour, linewidth=3)
        frames.append(ax.add_patch(frame))
        above = y_m > problem.positions_m[:, 1].mean()
        ax.text(x_m, y_m + _CELL_M * (0.7 if above else -0.7), f"device {device}{powers.get(device, '')}",
                ha="center", va="bottom" if above else "top", fontsize=9)  # fmt: skip
    for packet in packets:
        text = "\u2295".join(map(problem.file_name, packet.files))
        for i in packet.receivers:
            ends = problem.positions_m[[packet.sender, i]]
            ax.add_patch(FancyArrowPatch(*ends, patchA=frames[packet.sender], patchB=frames[i],
                                         color=colours[packet.sender], **_ARROW))  # fmt: skip
            _beside(ax, ends, text, color=colours[packet.sender], weight="bold")
    margin_m = np.array([width_m / 2 + 3, 2 * _CELL_M])
    low, high = problem.positions_m.min(0) - margin_m, problem.positions_m.max(0) + margin_m
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()


def _beside(ax: Axes, ends_m: np.ndarray, text: str, **look: Any) -> None:
    """A label on the upper side of an arrow's middle, just far enough away to leave it whole."""
    across_m, up_m = ends_m[1] - ends_m[0]
    away = np.array([-up_m, across_m]) / np.hypot(across_m, up_m) * (1 if across_m > 0 else -1)
    shift_pt = away * (2 + abs(away) @ (_HALF_LETTER_PT * [len(text), 1]))
    place: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "center"}
    ax.annotate(text, tuple(ends_m.mean(axis=0)), tuple(shift_pt), **place, **look)


def story(problem: clnc.Problem, slots: Sequence[clnc.Slot], start: bool = False) -> Figure:
    """A scene for each of the first slots of a run, after one of the caches if `start` is set."""
    rows = len(slots) + start
    figure, axes = plt.subplots(rows, figsize=(7.5, 2.5 * rows), squeeze=False)
    figure.set_layout_engine("constrained")
    run = clnc.Run(problem)
    if start:
        scene(axes[0, 0], problem, problem.has)
        axes[0, 0].set_title("At the start; a blank square is a wanted file", fontsize=10)
    for index, (ax, slot) in enumerate(zip(axes[int(start) :, 0], slots, strict=True)):
        scene(ax, problem, run.view.has, slot)
        title = f"Slot {index} lasts {run.step(slot):.2f} s at {slot.rate_bps:.2f} bit/s"
        ax.set_title(title, fontsize=10)
    return figure


def relays(problem: clnc.Problem, links: Sequence[tuple[int, int, float]]) -> None:
    """The scene, with an arrow for each (sender, receiver, seconds)."""
    assert problem.positions_m is not None
    _, ax = plt.subplots(figsize=(10, 3.3), layout="constrained")
    scene(ax, problem, problem.has)
    for sender, receiver, seconds in links:
        ends = problem.positions_m[[sender, receiver]]
        ax.add_patch(FancyArrowPatch(*ends, color=BLUE, shrinkA=22, shrinkB=22, **_ARROW))
        _beside(ax, ends, f"{seconds:.2f} s", color=BLUE)
    plt.show()


def priced(problem: clnc.Problem, prices: np.ndarray) -> None:
    """The scene, with each wanted file's price in its square."""
    assert problem.positions_m is not None
    _, ax = plt.subplots(figsize=(10, 3.3), layout="constrained")
    scene(ax, problem, problem.has)
    for device, file in np.argwhere(problem.wanted()):
        x_m, y_m = problem.positions_m[device]
        x_m += (file + 0.5 - problem.files / 2) * _CELL_M
        ax.text(
            x_m, y_m, f"{prices[device, file]:.0f}", c=RED, weight="bold", ha="center", va="center"
        )
    plt.show()


def vertex_name(problem: clnc.Problem, vertex: Any) -> str:
    sender, _, receiver, file = vertex
    return f"{problem.file_name(file)}: {sender}\u2192{receiver}"


def conflict_matrix(problem: clnc.Problem, graph: nx.Graph) -> None:
    """A row and a column for each vertex, sorted by rate, with each edge in its rule's colour."""
    nodes = sorted(graph, key=lambda v: (v[1], v))
    levels = {rule: level for level, rule in enumerate(RULES, start=1)}
    table = [
        [levels[graph[u][v]["conflict"]] if v in graph[u] else 0 for v in nodes] for u in nodes
    ]
    figure, ax = plt.subplots(figsize=(8.5, 6), layout="constrained")
    ax.imshow(table, cmap=ListedColormap(["w", *RULES.values()]), vmin=0, vmax=len(RULES))
    names = [f"{vertex_name(problem, v)} at {v[1]:.2f}" for v in nodes]
    ax.set_yticks(range(len(nodes)), names, fontsize=8)
    ax.set(xticks=[], xlabel="the same vertices, in the same order")
    fills = {"no edge": "w"} | RULES
    keys = [Patch(facecolor=fill, edgecolor="0.5", label=rule) for rule, fill in fills.items()]
    figure.legend(handles=keys, loc="outside right center", frameon=False)
    plt.show()


def search_round(
    ax: Axes,
    graph: nx.Graph,
    labels: Mapping[Any, str],
    left: Collection[Any],
    chosen: Collection[Any],
) -> None:
    """A small graph, with the chosen vertices in yellow and the dropped ones faded."""
    fills = [YELLOW if v in chosen else "w" for v in graph]
    rims = ["0.2" if v in left or v in chosen else "0.85" for v in graph]
    nx.draw(graph, nx.circular_layout(graph), ax, labels=labels, node_color=fills, edgecolors=rims,
            edge_color=RED, node_size=2600, font_size=9)  # fmt: skip
    ax.set(xlim=(-1.5, 1.5), ylim=(-1.5, 1.5))


def links(problems: Mapping[str, clnc.Problem]) -> None:
    """Each problem's devices with their caches, and its links with their SNRs."""
    count = len(problems)
    _, axes = plt.subplots(1, count, figsize=(4 * count, 3.2), squeeze=False)
    for ax, (title, problem) in zip(axes[0], problems.items(), strict=True):
        _links(ax, problem)
        ax.set_title(title, fontsize=10)
    plt.show()


def _links(ax: Axes, problem: clnc.Problem) -> None:
    links = np.argwhere(np.isfinite(problem.gain_db)).tolist()
    graph = nx.empty_graph(problem.devices)
    graph.add_edges_from(links)
    points = nx.circular_layout(graph)
    holds = [",".join(map(str, np.flatnonzero(row))) for row in problem.has]
    labels = {i: f"{i}\nhas {files}" if files else str(i) for i, files in enumerate(holds)}
    fills = [YELLOW if files else "white" for files in holds]
    nx.draw(graph, points, ax, labels=labels, node_color=fills, edgecolors="0.3", node_size=1100,
            edge_color="0.6", font_size=9)  # fmt: skip
    gains = {(min(k, i), max(k, i)): f"{problem.gain_db[k, i]:.0f} dB" for k, i in links}
    place = 0.3 if problem.devices == 4 else 0.5  # a square's diagonals cross in the middle
    nx.draw_networkx_edge_labels(graph, points, gains, place, font_size=8, ax=ax, rotate=False)
    ax.set(xlim=(-1.35, 1.35), ylim=(-1.4, 1.4))


def animation(problem: clnc.Problem, schedule: clnc.Schedule) -> bytes:
    """A GIF with a frame for each slot."""
    frames = []
    for index in range(len(schedule.slots)):
        figure = clnc.plots.snapshot(problem, schedule, index)
        # The list of senders changes its size, and would make the map jump.
        if legend := figure.axes[0].get_legend():
            legend.remove()
        figure.set_size_inches(9, 4)
        figure.savefig(buffer := io.BytesIO(), format="png", dpi=80)
        frames.append(Image.open(buffer).convert("RGB").quantize(64, Image.Quantize.MAXCOVERAGE))
    frames[0].save(buffer := io.BytesIO(), "gif", save_all=True, append_images=frames[1:],
                   duration=900, loop=0)  # fmt: skip
    return buffer.getvalue()
