"""Cross-layer network codes for cache-enabled D2D networks, after arXiv:2101.07291.

This package is the paper. Read it in the paper's order::

    section II   problem, channel and schedule; then view and delivery, which play one slot
    throughout   formulas, which are all that we reconstructed
    section IV   graph and mwis
    section V    algorithms/, and schemes/paper, which makes schemes of them
    section VI   schemes/broadcast, setting and loop

All that is ours is handed in by `lab`, at its first use. docs/python.md lists the public names.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from clnc import channel, formulas, graph, lab, mwis, power, readings
from clnc.arithmetic import gf256, ties
from clnc.errors import InputError, InvalidSchedule
from clnc.loop import solve, steps
from clnc.problem import Problem
from clnc.schedule import Schedule, Slot, Transmission, slot_from
from clnc.schemes import PAPER_SCHEMES, SCHEMES, find_scheme, paper
from clnc.setting import Setting, generate
from clnc.view import View

__version__ = "0.1.0"

__all__ = [
    "PAPER_SCHEMES",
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
    "find_scheme",
    "formulas",
    "generate",
    "gf256",
    "graph",
    "mwis",
    "paper",
    "power",
    "readings",
    "slot_from",
    "solve",
    "steps",
    "ties",
]
__all__ += lab.PUBLIC

if TYPE_CHECKING:
    from clnc.lab import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name in lab.PUBLIC:
            return resolve_name(lab.PUBLIC[name])
        raise AttributeError(f"module 'clnc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
