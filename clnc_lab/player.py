"""A schedule as one self-contained web page that steps through its slots."""

import json
from importlib.resources import files
from typing import Any

import numpy as np

from clnc.caches import Caches
from clnc.problem import Problem
from clnc.schedule import Schedule, Slot
from clnc_lab.files import PathLike
from clnc_lab.files.outputs import write_output
from clnc_lab.maps import positions, sender_colours, strong_links
from clnc_lab.verification import check_belongs


def replay(
    problem: Problem, schedule: Schedule, path: PathLike, *, overwrite: bool = False
) -> None:
    """Write an HTML page that shows the network and the filling caches, slot by slot."""
    check_belongs(problem, schedule)
    write_output(path, page(problem, schedule).encode(), "replay", overwrite)


def page(problem: Problem, schedule: Schedule) -> str:
    points = positions(problem)
    points = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1)
    state = Caches.of(problem)
    run = {
        "scheme": schedule.scheme,
        "devices": [problem.device_name(device) for device in range(problem.devices)],
        "files": [problem.file_name(file) for file in range(problem.files)],
        "points": points.round(4).tolist(),
        "links": strong_links(problem),
        "has": [np.flatnonzero(row).tolist() for row in problem.has],
        "colours": sender_colours(max((len(s.transmissions) for s in schedule.slots), default=0)),
        "slots": [_played(problem, slot, state) for slot in schedule.slots],
    }
    if problem.has_requests:
        run["unwanted"] = [np.flatnonzero(row).tolist() for row in ~problem.has & ~problem.wanted()]
    text = json.dumps(run, separators=(",", ":"), default=np.generic.item)
    template = (files(__package__) / "replay.html").read_text(encoding="utf-8")
    # With no "<" left in the data, no name can close the script that holds it.
    return template.replace("RUN_AS_JSON", text.replace("<", "\\u003c"))


def _played(problem: Problem, slot: Slot, state: Caches) -> dict[str, Any]:
    decoded = sorted(state.deliver(slot))
    packets = [
        {name: getattr(t, name) for name in ("sender", "receivers", "missed", "files", "power")}
        for t in slot.transmissions
    ]
    return {
        "rate_bps": slot.rate_bps,
        "length_s": problem.file_bits / slot.rate_bps,
        "packets": packets,
        "decoded": decoded,
        "needed": state.needs().sum(),
    }
