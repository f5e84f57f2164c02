"""All that the playground asks of Python. This file runs in the reader's browser.

A scene is what the reader edits: {"devices": [{"x": 10, "y": 20, "holds": "abc"}, ...],
"files": 4, "threshold": 0}. Places are in metres, and the threshold is in bit/s.
"""

import io
import json
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import replace
from itertools import compress
from pathlib import Path
from tempfile import TemporaryDirectory
from traceback import TracebackException
from typing import Any

import numpy as np

import clnc
from clnc.schemes import paper
from clnc.view import Scheme
from clnc_lab.player import page
from study.examples import figure_1, hall_snr_db

FILE_NAMES = "abcdefgh"
HALL_M = {"x": (-10, 90), "y": (-10, 70)}
_CELL_RADIUS_M = 45  # its hexagon just fits into the hall
_MAX_PRINTED = 4_000  # characters
_READERS_FILE = "your scheme"

Json = dict[str, Any]


def problem_of(scene: Json) -> clnc.Problem:
    """Fig. 1's problem, with the scene's devices in the place of its own."""
    names = tuple(FILE_NAMES[: scene["files"]])
    positions_m = np.array([[device["x"], device["y"]] for device in scene["devices"]])
    return replace(
        figure_1(),
        has=np.array([[name in device["holds"] for name in names] for device in scene["devices"]]),
        gain_db=hall_snr_db(positions_m),
        positions_m=positions_m,
        file_names=names,
        min_rate_bps=scene["threshold"],
    )


def scene_of(problem: clnc.Problem, shift_m: Any = 0) -> Json:
    """A problem's caches, threshold and places, the last in whole metres."""
    places = np.round(problem.positions_m + shift_m).astype(int).tolist()
    devices = [
        {"x": x, "y": y, "holds": "".join(compress(FILE_NAMES, cache))}
        for (x, y), cache in zip(places, problem.has, strict=True)
    ]
    return {"devices": devices, "files": problem.files, "threshold": problem.min_rate_bps}


def random_cell(scene: Json, seed: int, **changes: Any) -> Json:
    """As many devices and files as the scene has, with the places and caches of a random cell."""
    sizes = {"devices": len(scene["devices"]), "files": scene["files"]}
    setting = clnc.Setting(radius_m=_CELL_RADIUS_M, min_rate_bps=scene["threshold"])
    centre_m = np.mean(list(HALL_M.values()), axis=1)
    return scene_of(clnc.generate(setting, seed, **sizes, **changes), centre_m)


def problem_file(scene: Json) -> Json:
    with TemporaryDirectory() as folder:
        path = Path(folder, "problem.json")
        problem_of(scene).write(path)
        return {"text": path.read_text(encoding="utf-8")}


def papers_run(scene: Json, name: str) -> Json:
    """The run of one of the paper's schemes. CLNC's comes with the reasons for each slot."""
    problem, reasons = problem_of(scene), []

    def algorithm_3(view: clnc.View) -> clnc.Slot:
        stages = list(paper.growth(view))
        waived = view.min_rate_bps == 0 < problem.min_rate_bps
        reasons.append({"stages": list(map(_stage, stages)), "waived": waived})
        return stages[-1]

    schedule = clnc.solve(problem, algorithm_3 if name == "clnc" else name, engine="readable")
    return _verified(problem, replace(schedule, scheme=name)) | {"reasons": reasons}


def readers_run(scene: Json, code: str) -> Json:
    """The run of the reader's scheme, or what is wrong with it, and what it printed."""
    problem = problem_of(scene)
    with redirect_stdout(_Printed()) as printed:
        try:
            result = _verified(problem, clnc.solve(problem, _readers_scheme(code)))
        except clnc.InvalidSchedule as error:
            result = {"error": f"It breaks a rule: {error}"}
        except BaseException as error:  # even sys.exit() is only a fault of the scheme
            result = {"error": _explained(error)}
    return result | {"printed": printed.getvalue()}


_JOBS: dict[str, Callable[..., Json]] = {
    job.__name__: job for job in (random_cell, problem_file, papers_run, readers_run)
}


def answer(request: str) -> str:
    """Do one job for the page. The request is a JSON list of its name and its arguments."""
    name, *arguments = json.loads(request)
    try:
        return json.dumps(_JOBS[name](*arguments))
    except clnc.InputError as error:
        return json.dumps({"error": f"No scheme can finish, since {error}."})


def _verified(problem: clnc.Problem, schedule: clnc.Schedule) -> Json:
    time_s = clnc.verify(problem, schedule)
    return {"time_s": time_s, "slots": len(schedule.slots), "replay": page(problem, schedule)}


def _stage(slot: clnc.Slot) -> Json:
    """A slot just after Algorithm 3 has added a sender, which is its last."""
    added = slot.transmissions[-1]
    return {
        "sender": added.sender,
        "files": [FILE_NAMES[file] for file in added.files],
        "receivers": added.receivers,
        "rate_bps": slot.rate_bps,
        "sum_rate_bps": paper.sum_rate_bps(slot),
        "powers": [(each.sender, each.power) for each in slot.transmissions],
    }


def _readers_scheme(code: str) -> Scheme:
    names: Json = {"__name__": "__main__"}
    exec(compile(code, _READERS_FILE, "exec"), names)
    if not callable(names.get("scheme")):
        raise NameError("the code must define a function scheme(view)")

    def yours(view: clnc.View) -> clnc.Slot:
        return names["scheme"](view)

    return yours


def _explained(error: BaseException) -> str:
    """Python's own message, after the reader's last line that led to it."""
    report = TracebackException.from_exception(error)
    lines = [frame.lineno for frame in report.stack if frame.filename == _READERS_FILE]
    text = "".join(report.format_exception_only()).strip()
    if isinstance(error, ModuleNotFoundError):
        text += "\nThis page has only NumPy, networkx and the readable engine of clnc."
    return f"Line {lines[-1]}: {text}" if lines else text


class _Printed(io.StringIO):
    """Keeps only the beginning, so that an endless loop that prints cannot fill the memory."""

    def write(self, text: str) -> int:
        if (room := _MAX_PRINTED - self.tell()) > 0:
            super().write(text if len(text) < room else f"{text[:room]}\n[the rest is cut off]")
        return len(text)
