"""All that the lab supplies. No other file of the core knows where the lab is.

The core writes `lab.write_problem`, say, and the code behind that name loads at its first use. The
paper's schemes on the readable engine use none of it.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # so that an editor knows the public names
    from clnc import plots  # noqa: F401
    from clnc.beyond.custom.variants import make_scheme  # noqa: F401
    from clnc.beyond.optimum.bound import lower_bound  # noqa: F401
    from clnc.importing import import_problem  # noqa: F401
    from clnc.stepping import Run  # noqa: F401
    from clnc.sweeps.driver import sweep  # noqa: F401
    from clnc.sweeps.report import report  # noqa: F401
    from clnc.sweeps.sites import redraw  # noqa: F401
    from clnc.verification import verify  # noqa: F401

PUBLIC = {  # users write `clnc.sweep` and so on
    "Run": "clnc.stepping:Run",
    "import_problem": "clnc.importing:import_problem",
    "lower_bound": "clnc.beyond.optimum.bound:lower_bound",
    "make_scheme": "clnc.beyond.custom.variants:make_scheme",
    "plots": "clnc.plots",
    "redraw": "clnc.sweeps.sites:redraw",
    "report": "clnc.sweeps.report:report",
    "sweep": "clnc.sweeps.driver:sweep",
    "verify": "clnc.verification:verify",
}
COMPILED = {  # schemes, by their names
    "clnc": "clnc.schemes.compiled:CLNC",
    "ra-idnc": "clnc.schemes.compiled:RA_IDNC",
    "idnc": "clnc.schemes.compiled:IDNC",
    "clnc-plus": "clnc.beyond.better.plus:CLNC_PLUS",
    "optimal": "clnc.beyond.optimum.exact:OPTIMAL",
    "rlnc-plus": "clnc.beyond.better.coded:RLNC_PLUS",
}
FOR_THE_CORE = {
    "main": "clnc.cli:main",
    "max_min_powers": "clnc.beyond.shared.exact_power:max_min_powers",
    # Problems and schedules as files, and as tables in a notebook.
    "read_problem": "clnc.files.problems:read",
    "write_problem": "clnc.files.problems:write",
    "problem_table": "clnc.plots.html_tables:problem_table",
    "read_schedule": "clnc.files.schedules:read",
    "write_schedule": "clnc.files.schedules:write",
    "schedule_table": "clnc.plots.html_tables:schedule_table",
    # Real radios and relays.
    "checked_radio": "clnc.beyond.radios.traces:checked_radio",
    "usable_links": "clnc.beyond.radios.traces:usable_links",
    "with_radio": "clnc.beyond.radios.traces:with_radio",
    "rates_as_text": "clnc.beyond.radios.rate_tables:as_text",
    "link_for": "clnc.beyond.radios.link:link_for",
}
SUPPLIED = PUBLIC | COMPILED | FOR_THE_CORE


def __getattr__(name: str) -> Any:
    if name not in SUPPLIED:
        raise AttributeError(f"the lab supplies no {name!r}")
    return resolve_name(SUPPLIED[name])
