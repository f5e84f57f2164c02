"""Pictures of problems, schedules and sweeps. They are ours, so their code is in the lab."""

from clnc.plots import style
from clnc_lab.player import replay
from clnc_lab.plots.schedules import caches, network, overview, snapshot, timeline
from clnc_lab.plots.style import PRINT_STYLE, save
from clnc_lab.plots.sweeps import comparison, curves

__all__ = [
    "PRINT_STYLE",
    "caches",
    "comparison",
    "curves",
    "network",
    "overview",
    "replay",
    "save",
    "snapshot",
    "style",
    "timeline",
]
