"""The map of the devices, their caches, and the timeline of a schedule."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch
from matplotlib.transforms import offset_copy

from clnc.caches import Caches
from clnc.errors import whole
from clnc.problem import Problem
from clnc.schedule import Schedule, Slot, Transmission
from clnc_lab.maps import RED, SKY, YELLOW, positions, sender_colours, strong_links
from clnc_lab.plots.labels import distinct_ends, write_names
from clnc_lab.plots.style import literal
from clnc_lab.verification import check_belongs
from clnc_lab.verification.replay import Replay, is_coded

_MAX_NAMED = 70  # devices or files; more would overlap
_MAX_CHARACTERS_ON_MAP = 160
_FEW_DEVICES = 12  # up to here, the timeline ties each sender to its receivers with a line
_MANY_DEVICES = 25  # from here, the overview also sums up the progress
_MAX_IN_LEGEND = 16


def network(ax: Axes, problem: Problem, slot: Slot | None = None) -> None:
    """Map the devices with each one's three strongest links, and a slot's transmissions."""
    if slot:  # its number is unknown, and with it the channel and the caches
        Replay(problem, "custom", is_coded(slot)).check_roles(None, slot)
    points, crowded = positions(problem), problem.devices > _MAX_NAMED
    x, y = points.T
    links = [points[list(pair)] for pair in strong_links(problem)]
    ax.add_collection(LineCollection(links, colors="0.9", linewidths=1, zorder=0))
    ax.scatter(x, y, s=10 if crowded else 28, color="white", edgecolor="0.3", zorder=2)
    names = {device: literal(problem.device_name(device)) for device in range(problem.devices)}
    if sum(map(len, names.values())) > _MAX_CHARACTERS_ON_MAP:
        names = distinct_ends(problem)
    packets = slot.transmissions if slot else ()
    colours = dict(zip((t.sender for t in packets), sender_colours(len(packets)), strict=True))
    arrow: Any = {"arrowstyle": "-|>", "mutation_scale": 6 if crowded else 10, "shrinkB": 3}
    for packet in packets:
        start, colour = points[packet.sender], colours[packet.sender]
        reached = list(packet.receivers)
        ax.scatter(x[packet.sender], y[packet.sender], s=45, marker="s", color=colour, zorder=3)
        ax.scatter(x[reached], y[reached], s=6 if crowded else 14, color=colour, zorder=3)
        for end in points[reached]:
            ax.add_patch(FancyArrowPatch(start, end, color=colour, linewidth=1.2, **arrow))
        for end in points[list(packet.missed)]:
            ax.plot(*np.transpose([start, end]), ":", color=colour, linewidth=1)
            ax.plot(*end, "x", color=colour, zorder=4)
    write_names(ax, points, {k: names[k] for k in colours} if crowded else names, colours)
    if packets:
        _list_senders(ax, problem, packets, names)
    if problem.positions_m is None:
        ax.set(xticks=[], yticks=[], xlabel="laid out from the gains")
    else:
        ax.set(xlabel="x (m)", ylabel="y (m)")
        ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.08)


def _list_senders(
    ax: Axes, problem: Problem, packets: Sequence[Transmission], names: dict[int, str]
) -> None:
    brief = len(packets) > 4
    wording = "{}: {}, {:.3g} %" if brief else "device {} sends {} at {:.3g} % power"
    keys = []
    for packet, colour in zip(packets[:_MAX_IN_LEGEND], sender_colours(len(packets)), strict=False):
        content = _content(problem, packet, "" if brief else " ")
        text = wording.format(names[packet.sender], content, 100 * packet.power)
        keys.append(Line2D([], [], marker="s", color=colour, label=text))
    shown = f" ({len(keys)} of {len(packets)})" * (len(keys) < len(packets))
    if any(packet.missed for packet in packets):
        keys.append(Line2D([], [], marker="x", ls=":", color="0.3", label="missed its packet"))
    ax.legend(
        keys,
        [str(key.get_label()) for key in keys],
        title=f"sender: packet, power{shown}" if brief else None,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=offset_copy(ax.transAxes, ax.get_figure(root=True), y=-32, units="points"),
        ncols=1 + brief,
        fontsize=9 - brief,
        title_fontsize=8,
        frameon=False,
    )


def caches(ax: Axes, problem: Problem, slots: Iterable[Slot] = ()) -> None:
    """Show who holds what after `slots`, with the last one's deliveries picked out."""
    slots = list(slots)  # they may be a baseline's, so the threshold is not asked of them
    replay = Replay(problem, "custom", any(map(is_coded, slots)), keeps_threshold=False)
    for index, slot in enumerate(slots):
        replay.play(index, slot, problem.fading_seed)
    _caches(ax, problem, slots)


def _caches(ax: Axes, problem: Problem, slots: Iterable[Slot]) -> None:
    state, before = Caches.of(problem), problem.has
    for slot in slots:
        before = state.has.copy()
        state.deliver(slot)
    shades = {"wanted": "white", "cached": "0.75", "received": SKY, "just received": RED}
    shades |= {"not wanted": "0.93", "overheard or relayed": YELLOW}
    table = state.has.astype(int) + (state.has & ~problem.has) + (state.has & ~before)
    table = np.where(problem.has | problem.wanted(), table, 4 + state.has)
    edges = [np.arange(size + 1) - 0.5 for size in (problem.files, problem.devices)]
    lines = "0.9" if max(table.shape) <= _MAX_NAMED else "none"
    colours = ListedColormap(list(shades.values()))
    ax.pcolormesh(*edges, table, cmap=colours, vmin=0, vmax=5, edgecolors=lines, linewidth=0.5)
    ax.set(xlabel="file", ylabel="device", ylim=(problem.devices - 0.5, -0.5))
    long_names = max(map(len, problem.file_names or [""])) > 2
    _name_ticks(ax.xaxis, problem.files, problem.file_name, rotation=90 * long_names)
    _name_ticks(ax.yaxis, problem.devices, problem.device_name)
    keys = [Patch(facecolor=c, edgecolor="0.5", label=name) for name, c in shades.items()]
    shown = [key for level, key in enumerate(keys) if (table == level).any()]
    columns = 4 if len(shown) < 5 else 3
    ax.legend(handles=shown, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=columns, fontsize=8,
              frameon=False, columnspacing=1, handlelength=1)  # fmt: skip


def timeline(ax: Axes, problem: Problem, schedule: Schedule) -> None:
    """A row for each device: solid while it sends, and in its sender's pale as it receives."""
    check_belongs(problem, schedule)
    _timeline(ax, problem, schedule)


def _timeline(ax: Axes, problem: Problem, schedule: Schedule) -> None:
    total_s = sum(problem.file_bits / slot.rate_bps for slot in schedule.slots)
    start_s, bars, shades, lines, line_colours = 0.0, [], [], [], []
    lost: list[tuple[float, int]] = []
    for slot in schedule.slots:
        end_s, count = start_s + problem.file_bits / slot.rate_bps, len(slot.transmissions)
        for place, colour in enumerate(sender_colours(count)):
            packet = slot.transmissions[place]
            devices = [packet.sender, *packet.receivers]
            for device in devices:
                top, bottom = device - 0.4, device + 0.4
                bars.append([(start_s, top), (end_s, top), (end_s, bottom), (start_s, bottom)])
                shades.append((colour, 1 if device == packet.sender else 0.3))
            lost += [((start_s + end_s) / 2, device) for device in packet.missed]
            text = _content(problem, packet)
            if problem.devices <= 40 and len(text) < 70 * (end_s - start_s) / total_s:
                ax.text((start_s + end_s) / 2, packet.sender, text, color="white", fontsize=7,
                        ha="center", va="center", bbox={"color": colour, "pad": 0})  # fmt: skip
            x_s = start_s + (end_s - start_s) * (place + 1) / (count + 1)
            lines.append([(x_s, min(devices)), (x_s, max(devices))])
            line_colours.append(colour)
        start_s = end_s
    edge = 0.4 * (problem.devices <= _MAX_NAMED)
    ax.add_collection(PolyCollection(bars, facecolors=shades, edgecolors="white", linewidths=edge))
    if problem.devices <= _FEW_DEVICES:
        ax.add_collection(LineCollection(lines, colors=line_colours, linewidths=0.5))
    ax.set(xlabel="time (s)", ylabel="device", xlim=(0, total_s or 1))
    ax.set_ylim(problem.devices - 0.5, -0.5)
    title = "solid: sends; pale: receives from the sender of that colour"
    if lost:
        ax.plot(*np.transpose(lost), "x", color="0.3", markersize=3, markeredgewidth=0.7)
    ax.set_title(title + "; cross: missed" * bool(lost), fontsize=9)
    _name_ticks(ax.yaxis, problem.devices, problem.device_name)


def _progress(ax: Axes, problem: Problem, schedule: Schedule) -> None:
    """How many packets the devices still need, which shows whether a few hold up the rest."""
    state = Caches.of(problem)
    needs = [state.needs()]
    for slot in schedule.slots:
        state.deliver(slot)
        needs.append(state.needs())
    times_s = np.cumsum([0, *(problem.file_bits / slot.rate_bps for slot in schedule.slots)])
    ax.step(times_s, np.max(needs, axis=1), "--", where="post", color=RED, label="neediest device")
    ax.step(times_s, np.mean(needs, axis=1), where="post", color="0.2", label="mean")
    ax.set(xlabel="time (s)", ylabel="packets needed", ylim=(0, None))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, fontsize=8, frameon=False)


def overview(problem: Problem, schedule: Schedule, figure: Figure | None = None) -> Figure:
    """The timeline, beside the map with the first slot on it. A large network also gets its progress."""
    check_belongs(problem, schedule)
    figure = _sized(figure, problem)
    if problem.devices < _MANY_DEVICES:
        left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    else:
        halves: Any = figure.subfigures(1, 2)
        left, below = halves[0].subplots(2, sharex=True, height_ratios=(6, 1))
        right = halves[1].subplots()
        _progress(below, problem, schedule)
    _timeline(left, problem, schedule)
    network(right, problem, schedule.slots[0] if schedule.slots else None)
    right.set_title("slot 0" if schedule.slots else "", fontsize=9)
    summary = f"{len(schedule.slots)} slots, {schedule.completion_time:.4g} s"
    figure.suptitle(f"{literal(schedule.scheme)}: {summary}")
    return figure


def snapshot(
    problem: Problem, schedule: Schedule, index: int, figure: Figure | None = None
) -> Figure:
    """One slot's links and powers, beside the caches after it."""
    check_belongs(problem, schedule)
    slot = schedule.slots[whole("the slot", index, 0, len(schedule.slots) - 1)]
    figure = _sized(figure, problem)
    left, right = figure.subplots(1, 2)
    network(left, problem, slot)
    _caches(right, problem, schedule.slots[: index + 1])
    length_s = problem.file_bits / slot.rate_bps
    figure.suptitle(f"slot {index}: {length_s:.3g} s at {slot.rate_bps:.3g} bit/s")
    return figure


def _sized(figure: Figure | None, problem: Problem) -> Figure:
    """A given figure keeps its size, unless that is matplotlib's stock one, which is too small."""
    if figure is None or list(figure.get_size_inches()) == rcParamsDefault["figure.figsize"]:
        figure, width = figure or Figure(), 11 if problem.devices < _MANY_DEVICES else 15
        figure.set_size_inches(width, np.clip(2.5 + 0.13 * problem.devices, 4.5, 10))
    figure.set_layout_engine("constrained")
    return figure


def _content(problem: Problem, packet: Transmission, space: str = "") -> str:
    if packet.coefficients is not None or len(packet.files) > 4:
        return "mix" if packet.coefficients else f"XOR of {len(packet.files)}"
    return f"{space}\u2295{space}".join(literal(problem.file_name(file)) for file in packet.files)


def _name_ticks(axis: Axis, count: int, name: Callable[[int], str], rotation: int = 0) -> None:
    ticks = range(0, count, 1 if count <= _MAX_NAMED else 10 * -(-count // 400))
    axis.set_ticks(ticks, [literal(name(tick)) for tick in ticks], fontsize=7, rotation=rotation)
