"""Pictures of problems, schedules and sweeps."""

from clnc.plots.schedules import caches, network, overview, snapshot, timeline
from clnc.plots.style import save
from clnc.plots.sweeps import curves

__all__ = ["caches", "curves", "network", "overview", "save", "snapshot", "timeline"]
