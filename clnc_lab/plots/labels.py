"""Where the devices' names go on a map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from clnc.problem import Problem
from clnc_lab.plots.style import literal

_DOT_POINTS = 3.5  # the half width of a device's mark
_SPOTS = [(x, y) for x in (1, -1, 0) for y in (1, -1, 0) if x or y]
# A sender's own arrows would strike through its name.
_SENDER_STYLE = {"weight": "bold", "bbox": {"facecolor": "white", "linewidth": 0, "pad": 0}}


class _Label(Annotation):
    """A name that takes the first free spot beside its device, and is left out if none is free.

    What is free depends on the size of the axes, which is known only as they are drawn.
    """

    def __init__(self, text: str, device: int, points: np.ndarray, taken: list[Bbox], **style: Any):
        super().__init__(text, points[device], (0, 0), textcoords="offset points", **style)
        self.points, self.taken, self.is_first = points, taken, False

    def draw(self, renderer: Any) -> None:
        if self.is_first and self.axes:
            half = renderer.points_to_pixels(_DOT_POINTS)
            dots = self.axes.transData.transform(self.points)
            self.taken[:] = [Bbox([dot - half, dot + half]) for dot in dots]
        for x, y in _SPOTS:
            self.set(ha=("center", "left", "right")[x], va=("center", "bottom", "top")[y])
            self.xyann = (x * (_DOT_POINTS + 0.5), y * (_DOT_POINTS + 0.5))
            if not (box := self.get_window_extent(renderer)).count_overlaps(self.taken):
                self.taken.append(box)
                return super().draw(renderer)


def write_names(
    ax: Axes, points: np.ndarray, names: dict[int, str], colours: dict[int, str]
) -> None:
    """Name the devices, none over another. Those with a colour choose their spots first."""
    taken: list[Bbox] = []
    for place, device in enumerate(sorted(names, key=lambda device: device not in colours)):
        style = {"color": colours[device], **_SENDER_STYLE} if device in colours else {}
        label = _Label(names[device], device, points, taken, fontsize=8, in_layout=False, **style)
        label.is_first = place == 0
        ax.add_artist(label).set(clip_on=False, zorder=5)


def distinct_ends(problem: Problem) -> dict[int, str]:
    """The shortest endings that tell the names apart, as for MAC addresses."""
    names = [problem.device_name(device) for device in range(problem.devices)]
    size = 5
    while len({name[-size:] for name in names}) < len(names):
        size += 1
    return {
        i: literal("\u2026" * (len(name) > size) + name[-size:]) for i, name in enumerate(names)
    }
