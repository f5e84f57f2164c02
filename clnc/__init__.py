"""Cross-layer network codes for cache-enabled D2D networks, after arXiv:2101.07291.

Data flows one way:

    problem -> channel -> scheme (graph, mwis, power) -> schedule -> verify -> sweep -> plots

The public interface is what docs/python.md lists. Heavy libraries load on first use.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from clnc import _moved
from clnc.errors import InputError, InvalidSchedule
from clnc.loop import solve, steps
from clnc.problem import Problem, read_problem
from clnc.schedule import Schedule, Slot, Transmission, read_schedule
from clnc.schemes import SCHEMES
from clnc.setting import Setting, generate
from clnc.verification import verify
from clnc.view import View

__version__ = "0.1.0"

__all__ = [
    "SCHEMES",
    "InputError",
    "InvalidSchedule",
    "Problem",
    "Schedule",
    "Setting",
    "Slot",
    "Transmission",
    "View",
    "channel",
    "generate",
    "graph",
    "import_problem",
    "lower_bound",
    "mwis",
    "plots",
    "power",
    "read_problem",
    "read_schedule",
    "solve",
    "steps",
    "sweep",
    "verify",
]

_LAZY_MODULES = ("channel", "graph", "mwis", "plots", "power")
_LAZY_FUNCTIONS = {"import_problem": "importing", "lower_bound": "beyond.bound", "sweep": "sweeps"}

if TYPE_CHECKING:
    from clnc import channel, graph, mwis, plots, power
    from clnc.beyond.bound import lower_bound
    from clnc.importing import import_problem
    from clnc.sweeps import sweep
else:

    def __getattr__(name: str) -> object:
        if name in _LAZY_MODULES:
            return import_module(f"clnc.{name}")
        if name in _LAZY_FUNCTIONS:
            return getattr(import_module(f"clnc.{_LAZY_FUNCTIONS[name]}"), name)
        if f"clnc.{name}" in _moved.MOVED:
            return _moved.follow(f"clnc.{name}")
        raise AttributeError(f"module 'clnc' has no attribute {name!r}")


sys.meta_path.append(_moved.Forwarder())


def __dir__() -> list[str]:
    return list(__all__)
