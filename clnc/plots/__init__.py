"""Pictures of problems, schedules and sweeps."""

from clnc.plots.page import replay
from clnc.plots.schedules import caches, network, overview, snapshot, timeline
from clnc.plots.style import save
from clnc.plots.sweeps import comparison, curves

__all__ = [
    "caches",
    "comparison",
    "curves",
    "network",
    "overview",
    "replay",
    "save",
    "snapshot",
    "timeline",
]
