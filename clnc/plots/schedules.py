"""The map of the devices, their caches, and the timeline of a schedule."""

from collections.abc import Callable, Iterable
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.transforms import offset_copy
from scipy.sparse.csgraph import shortest_path

from clnc.caches import Caches
from clnc.errors import whole
from clnc.plots.style import BLUE, GREEN, ORANGE, PINK, RED, SKY, literal
from clnc.problem import Problem
from clnc.schedule import Schedule, Slot, Transmission

_SENDER_COLOURS = (RED, BLUE, GREEN, ORANGE, PINK, SKY)
_MAX_NAMED = 70  # devices or files; more would overlap
_MAX_CHARACTERS_ON_MAP = 160


def network(ax: Axes, problem: Problem, slot: Slot | None = None) -> None:
    """Map the devices with each one's three strongest links, and a slot's transmissions."""
    points = _positions(problem)
    x, y = points.T
    strongest = np.argsort(-problem.gain_db, axis=0, kind="stable")[:3]
    pairs = [
        (k, i) for row in strongest for i, k in enumerate(row) if problem.gain_db[k, i] > -np.inf
    ]
    ax.add_collection(
        LineCollection([points[list(pair)] for pair in pairs], colors="0.87", zorder=0)
    )
    ax.scatter(x, y, s=28, color="white", edgecolor="0.2", zorder=2)
    labels = {device: literal(problem.device_name(device)) for device in range(problem.devices)}
    if sum(map(len, labels.values())) > _MAX_CHARACTERS_ON_MAP:
        labels = _distinct_ends(problem)
    for packet, colour in zip(slot.transmissions if slot else (), cycle(_SENDER_COLOURS)):
        ax.scatter(x[packet.sender], y[packet.sender], s=70, marker="s", color=colour, zorder=3)
        arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.4, "shrinkB": 4}
        for receiver in packet.receivers:
            ax.annotate("", points[receiver], points[packet.sender], arrowprops=arrow)
        power = f"{100 * packet.power:.3g} % power"
        label = f"device {labels[packet.sender]} sends {_content(problem, packet, ' ')} at {power}"
        ax.plot([], [], "s-", color=colour, label=label)
    for device in labels if problem.devices <= _MAX_NAMED else ():
        ax.annotate(labels[device], points[device], (4, 5), textcoords="offset points", fontsize=8)
    if slot:
        below = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-32, units="points")
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=below,
            fontsize=9,
            frameon=False,
        )
    if problem.positions_m is None:
        ax.set(xticks=[], yticks=[], xlabel="laid out from the gains")
    else:
        ax.set(xlabel="x (m)", ylabel="y (m)")
        ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.14)


def caches(ax: Axes, problem: Problem, slots: Iterable[Slot] = ()) -> None:
    """Show who holds what after `slots`, with the last one's deliveries picked out."""
    state, before = Caches(problem.has), problem.has
    for slot in slots:
        before = state.has.copy()
        state.deliver(slot)
    shades = {"wanted": "white", "cached": "0.75", "received": SKY, "just received": RED}
    table = state.has.astype(int) + (state.has & ~problem.has) + (state.has & ~before)
    edges = [np.arange(size + 1) - 0.5 for size in (problem.files, problem.devices)]
    lines = "0.9" if max(table.shape) <= _MAX_NAMED else "none"
    colours = ListedColormap(list(shades.values()))
    ax.pcolormesh(*edges, table, cmap=colours, vmin=0, vmax=3, edgecolors=lines, linewidth=0.5)
    ax.set(xlabel="file", ylabel="device", ylim=(problem.devices - 0.5, -0.5))
    long_names = max(map(len, problem.file_names or [""])) > 2
    _name_ticks(ax.xaxis, problem.files, problem.file_name, rotation=90 * long_names)
    _name_ticks(ax.yaxis, problem.devices, problem.device_name)
    keys = [Patch(facecolor=c, edgecolor="0.5", label=name) for name, c in shades.items()]
    shown = [key for level, key in enumerate(keys) if (table == level).any()]
    ax.legend(handles=shown, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, fontsize=8,
              frameon=False, columnspacing=1, handlelength=1)  # fmt: skip


def timeline(ax: Axes, problem: Problem, schedule: Schedule) -> None:
    """A row for each device: solid while it sends, and in its sender's pale as it receives."""
    total_s = sum(problem.file_bits / slot.rate_bps for slot in schedule.slots)
    start_s, bars, ties = 0.0, [], []
    for slot in schedule.slots:
        length_s = problem.file_bits / slot.rate_bps
        for place, (packet, colour) in enumerate(zip(slot.transmissions, cycle(_SENDER_COLOURS))):
            devices = [packet.sender, *packet.receivers]
            for device in devices:
                bars.append(
                    (device, length_s, start_s, (colour, 1 if device == packet.sender else 0.3))
                )
                text = _content(problem, packet)
                if (
                    device == packet.sender
                    and problem.devices <= 40
                    and len(text) < 85 * length_s / total_s
                ):
                    ax.text(start_s + length_s / 2, device, text, color="white", fontsize=7,
                            ha="center", va="center", bbox={"color": colour, "pad": 0})  # fmt: skip
            x_s = start_s + length_s * (place + 1) / (len(slot.transmissions) + 1)
            ties.append(([(x_s, min(devices)), (x_s, max(devices))], colour))
        start_s += length_s
    if bars:
        rows, lengths_s, starts_s, colours = zip(*bars, strict=True)
        ax.barh(rows, lengths_s, left=starts_s, color=colours, edgecolor="white", linewidth=0.4)
        segments, tie_colours = zip(*ties, strict=True)
        ax.add_collection(LineCollection(segments, colors=tie_colours, linewidths=0.5))
    ax.set(xlabel="time (s)", ylabel="device", xlim=(0, total_s or 1))
    ax.set_ylim(problem.devices - 0.5, -0.5)
    ax.set_title("solid: sends; pale: receives from the sender of that colour", fontsize=9)
    _name_ticks(ax.yaxis, problem.devices, problem.device_name)


def overview(problem: Problem, schedule: Schedule, figure: Figure | None = None) -> Figure:
    """The timeline, beside the map with the first slot on it."""
    figure, (left, right) = _two_panels(figure, problem, (3, 2))
    timeline(left, problem, schedule)
    network(right, problem, schedule.slots[0] if schedule.slots else None)
    right.set_title("slot 0" if schedule.slots else "", fontsize=9)
    summary = f"{len(schedule.slots)} slots, {schedule.completion_time:.4g} s"
    figure.suptitle(f"{literal(schedule.scheme)}: {summary}")
    return figure


def snapshot(
    problem: Problem, schedule: Schedule, index: int, figure: Figure | None = None
) -> Figure:
    """One slot's links and powers, beside the caches after it."""
    slot = schedule.slots[whole("the slot", index, 0, len(schedule.slots) - 1)]
    figure, (left, right) = _two_panels(figure, problem, (1, 1))
    network(left, problem, slot)
    caches(right, problem, schedule.slots[: index + 1])
    figure.suptitle(
        f"slot {index}: {problem.file_bits / slot.rate_bps:.3g} s at {slot.rate_bps:.3g} bit/s"
    )
    return figure


def _two_panels(
    figure: Figure | None, problem: Problem, widths: tuple[int, int]
) -> tuple[Figure, np.ndarray]:
    figure = figure or Figure()
    figure.set_size_inches(11, np.clip(2.5 + 0.13 * problem.devices, 4.5, 10))
    figure.set_layout_engine("constrained")
    return figure, figure.subplots(1, 2, width_ratios=widths)


def _content(problem: Problem, packet: Transmission, space: str = "") -> str:
    if packet.coefficients is not None or len(packet.files) > 4:
        return "mix" if packet.coefficients else f"XOR of {len(packet.files)}"
    return f"{space}\u2295{space}".join(literal(problem.file_name(file)) for file in packet.files)


def _name_ticks(axis: Axis, count: int, name: Callable[[int], str], rotation: int = 0) -> None:
    ticks = range(0, count, -(-count // _MAX_NAMED))
    axis.set_ticks(ticks, [literal(name(tick)) for tick in ticks], fontsize=7, rotation=rotation)


def _distinct_ends(problem: Problem) -> dict[int, str]:
    """The shortest endings that tell the names apart, as for MAC addresses."""
    names = [problem.device_name(device) for device in range(problem.devices)]
    size = 5
    while len({name[-size:] for name in names}) < len(names):
        size += 1
    return {
        i: literal("\u2026" * (len(name) > size) + name[-size:]) for i, name in enumerate(names)
    }


def _positions(problem: Problem) -> np.ndarray:
    """The given positions, or classical scaling of the distances that the gains suggest."""
    if problem.positions_m is not None:
        return problem.positions_m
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
