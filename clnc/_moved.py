"""The paths that modules had in an earlier release. Each still imports, with a warning."""

import sys
import warnings
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "clnc.bound": "clnc.beyond.bound",
    "clnc.commands": "clnc.cli.commands",
    "clnc.decoders": "clnc.verification.decoders",
    "clnc.display": "clnc.plots.tables",
    "clnc.exact": "clnc.beyond.exact",
    "clnc.gf256": "clnc.arithmetic.gf256",
    "clnc.kernels.best_first": "clnc.beyond.kernels.best_first",
    "clnc.kernels.max_min": "clnc.beyond.kernels.max_min",
    "clnc.kernels.packing": "clnc.beyond.kernels.packing",
    "clnc.kernels.prices": "clnc.beyond.kernels.prices",
    "clnc.kernels.richest_layout": "clnc.beyond.kernels.richest_layout",
    "clnc.kernels.rollout": "clnc.beyond.kernels.rollout",
    "clnc.layouts": "clnc.beyond.layouts",
    "clnc.measures": "clnc.sweeps.measures",
    "clnc.planner": "clnc.beyond.planner",
    "clnc.priority": "clnc.graph",
    "clnc.schemes.optimal": "clnc.beyond.optimal",
    "clnc.schemes.plus": "clnc.beyond.plus",
    "study.ratios": "clnc.sweeps.ratios",  # the notebooks' helpers
}


def follow(old: str) -> ModuleType:
    """The module that was at `old`. The warning points at whoever called the caller."""
    warnings.warn(f"{old} has moved to {MOVED[old]}", DeprecationWarning, stacklevel=3)
    return import_module(MOVED[old])


class Forwarder(MetaPathFinder, Loader):
    """Answers an import of an old path with the very module at the new one."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = follow(module.__name__)
