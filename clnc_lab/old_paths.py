"""Where the modules of earlier releases are now. `clnc.lab` asks this of any path that it cannot find."""

import re
import warnings
from importlib import import_module
from pathlib import Path
from types import ModuleType

# A module that was under one of these folders of clnc or clnc.beyond is now under one of those.
_FOLDERS = {
    "": ("better", "custom", "optimum", "radios", "shared"),
    "arithmetic": ("",),
    "kernels": ("better.kernels", "optimum.kernels", "shared"),
    "schemes": ("better", "kernels"),
    "sweeps": ("",),
}
_RENAMED = {
    "arithmetic.chains": "clnc.arithmetic.sets",
    "cli.tables": "clnc_lab.cli.printing",
    "commands": "clnc_lab.cli.commands",
    "decoders": "clnc_lab.verification.decoders",
    "display": "clnc_lab.plots.html_tables",
    "gf256": "clnc.arithmetic.gf256",
    "importing.cache_sheet": "clnc_lab.importing.matrix_layout",
    "importing.delimited": "clnc_lab.importing.readers",
    "importing.extras": "clnc_lab.importing.matrix_layout",
    "importing.gain_sheet": "clnc_lab.importing.matrix_layout",
    "importing.listing": "clnc_lab.importing.link_list",
    "importing.log": "clnc_lab.importing.link_list",
    "importing.margins": "clnc_lab.importing.matrix_layout",
    "importing.missing": "clnc_lab.importing.link_list",
    "importing.named_formats": "clnc_lab.importing.list_layout",
    "importing.readings": "clnc_lab.importing.tables",
    "importing.unknown": "clnc_lab.importing.sources",
    "kernels.variants": "clnc_lab.custom.kernels",
    "measures": "clnc_lab.sweeps.measures",
    "optimal": "clnc_lab.optimum.exact",
    "plots.page": "clnc_lab.player",
    "plots.places": "clnc_lab.maps",
    "plots.tables": "clnc_lab.plots.html_tables",
    "priority": "clnc.graph",
    "radios.tables": "clnc_lab.radios.rate_tables",
    "schemes.optimal": "clnc_lab.optimum.exact",
    "sweeps.ratios": "clnc_lab.intervals",
    "sweeps.sources": "clnc_lab.sweeps.problem_source",
}


def new_path(old: str) -> str | None:
    """A forwarded folder asks for its modules under its new name, so `old` may begin with either."""
    if not old.islower():  # or on Windows and macOS, the class `View` would find a view.py
        return None
    rest = re.sub(r"^clnc(_lab|\.beyond\b)?\.?", "", re.sub(r"^clnc\.radio\b", "radios", old))
    folder, _, name = rest.rpartition(".")
    for place in (rest, *(f"{each}.{name}".strip(".") for each in _FOLDERS.get(folder, ()))):
        path = Path(__file__).parent.joinpath(*place.split("."))
        if (path / "__init__.py").exists() or path.with_suffix(".py").exists():
            return f"clnc_lab.{place}".strip(".")
    return _RENAMED.get(rest)


def follow(old: str) -> ModuleType:
    """The module that was at `old`. The warning points at whoever called the caller."""
    new = str(new_path(old))
    is_public = old.startswith("clnc.plots") and new == old.replace("clnc", "clnc_lab")
    if not is_public:
        warnings.warn(f"{old} has moved to {new}", DeprecationWarning, stacklevel=3)
    return import_module(new)
