"""The paths that modules had in an earlier release. Each still imports, with a warning."""

import sys
import warnings
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pkgutil import resolve_name
from types import ModuleType

MOVED = {
    "clnc.beyond.adaptation": "clnc.beyond.radios.adaptation",
    "clnc.beyond.bound": "clnc.beyond.optimum.bound",
    "clnc.beyond.clusters": "clnc.beyond.shared.clusters",
    "clnc.beyond.coded": "clnc.beyond.better.coded",
    "clnc.beyond.coded_planner": "clnc.beyond.better.coded_planner",
    "clnc.beyond.exact": "clnc.beyond.optimum.exact",
    "clnc.beyond.hedging": "clnc.beyond.better.hedging",
    "clnc.beyond.kernels.admission": "clnc.beyond.better.kernels.admission",
    "clnc.beyond.kernels.best_first": "clnc.beyond.optimum.kernels.best_first",
    "clnc.beyond.kernels.coded_rollout": "clnc.beyond.better.kernels.coded_rollout",
    "clnc.beyond.kernels.heap": "clnc.beyond.optimum.kernels.heap",
    "clnc.beyond.kernels.ladder": "clnc.beyond.better.kernels.ladder",
    "clnc.beyond.kernels.max_min": "clnc.beyond.shared.max_min",
    "clnc.beyond.kernels.packing": "clnc.beyond.better.kernels.packing",
    "clnc.beyond.kernels.prices": "clnc.beyond.better.kernels.prices",
    "clnc.beyond.kernels.ranks": "clnc.beyond.better.kernels.ranks",
    "clnc.beyond.kernels.richest_layout": "clnc.beyond.optimum.kernels.richest_layout",
    "clnc.beyond.kernels.rollout": "clnc.beyond.better.kernels.rollout",
    "clnc.beyond.kernels.variants": "clnc.beyond.custom.kernels",
    "clnc.beyond.layouts": "clnc.beyond.optimum.layouts",
    "clnc.beyond.link": "clnc.beyond.radios.link",
    "clnc.beyond.optimal": "clnc.beyond.optimum.exact",
    "clnc.beyond.outlook": "clnc.beyond.radios.outlook",
    "clnc.beyond.planner": "clnc.beyond.better.planner",
    "clnc.beyond.plus": "clnc.beyond.better.plus",
    "clnc.beyond.variants": "clnc.beyond.custom.variants",
    "clnc.bound": "clnc.beyond.optimum.bound",
    "clnc.cli.tables": "clnc.cli.printing",
    "clnc.commands": "clnc.cli.commands",
    "clnc.decoders": "clnc.verification.decoders",
    "clnc.display": "clnc.plots.html_tables",
    "clnc.exact": "clnc.beyond.optimum.exact",
    "clnc.gf256": "clnc.arithmetic.gf256",
    "clnc.importing.tables": "clnc.importing.matrices",
    "clnc.kernels.best_first": "clnc.beyond.optimum.kernels.best_first",
    "clnc.kernels.max_min": "clnc.beyond.shared.max_min",
    "clnc.kernels.packing": "clnc.beyond.better.kernels.packing",
    "clnc.kernels.prices": "clnc.beyond.better.kernels.prices",
    "clnc.kernels.richest_layout": "clnc.beyond.optimum.kernels.richest_layout",
    "clnc.kernels.rollout": "clnc.beyond.better.kernels.rollout",
    "clnc.layouts": "clnc.beyond.optimum.layouts",
    "clnc.measures": "clnc.sweeps.measures",
    "clnc.planner": "clnc.beyond.better.planner",
    "clnc.plots.tables": "clnc.plots.html_tables",
    "clnc.priority": "clnc.graph",
    "clnc.radio.tables": "clnc.beyond.radios.rate_tables",
    "clnc.schemes.optimal": "clnc.beyond.optimum.exact",
    "clnc.schemes.plus": "clnc.beyond.better.plus",
    "clnc.sweeps.ratios": "clnc.arithmetic.intervals",
    "clnc.sweeps.sources": "clnc.sweeps.problem_source",
    "study.ratios": "clnc.arithmetic.intervals",  # the notebooks' helpers
}
# For each new path: what the module held at its old ones, but now has another name or home.
RENAMED = {
    "clnc.arithmetic.intervals": {
        "of_means": "clnc.arithmetic.intervals:ratio_of_means",
        "typical": "clnc.arithmetic.intervals:typical_ratio",
    },
    "clnc.beyond.better.kernels.packing": {
        "pack_for": "clnc.beyond.better.kernels.bundles:pack_for"
    },
    "clnc.beyond.optimum.layouts": {
        "max_min_powers": "clnc.beyond.shared.exact_power:max_min_powers",
        "powered_slot": "clnc.beyond.shared.exact_power:powered_slot",
    },
    "clnc.beyond.shared.max_min": {"Links": "clnc.beyond.shared.max_min:LinkSystem"},
    "clnc.sweeps.problem_source": {"Source": "clnc.sweeps.problem_source:ProblemSource"},
}
_EMPTIED_FOLDER = "clnc.beyond.kernels"


def follow(old: str) -> ModuleType:
    """The module that was at `old`. The warning points at whoever called the caller."""
    warnings.warn(f"{old} has moved to {MOVED[old]}", DeprecationWarning, stacklevel=3)
    module = import_module(MOVED[old])
    for name, place in RENAMED.get(MOVED[old], {}).items():
        setattr(module, name, resolve_name(place))
    return module


class Forwarder(MetaPathFinder, Loader):
    """Answers an import of an old path with the very module at the new one."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name == _EMPTIED_FOLDER:
            return ModuleSpec(name, None, is_package=True)
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = follow(module.__name__)
