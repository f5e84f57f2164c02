"""All that the lab supplies. No other file of the core knows where the lab is.

The core writes `lab.write_problem`, say, and the code behind that name loads at its first use. The
paper's schemes on the readable engine use none of it.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # so that an editor knows the public names
    from clnc import plots as plots
    from clnc_lab.custom.variants import make_scheme as make_scheme
    from clnc_lab.decoding import decode_times as decode_times
    from clnc_lab.importing import import_problem as import_problem
    from clnc_lab.optimum.bound import lower_bound as lower_bound
    from clnc_lab.stepping import Run as Run
    from clnc_lab.sweeps.driver import sweep as sweep
    from clnc_lab.sweeps.report import report as report
    from clnc_lab.sweeps.sites import redraw as redraw
    from clnc_lab.sweeps.tables import latex_table as latex_table
    from clnc_lab.verification import verify as verify

PUBLIC = {  # users write `clnc.sweep` and so on
    "Run": "clnc_lab.stepping:Run",
    "decode_times": "clnc_lab.decoding:decode_times",
    "import_problem": "clnc_lab.importing:import_problem",
    "latex_table": "clnc_lab.sweeps.tables:latex_table",
    "lower_bound": "clnc_lab.optimum.bound:lower_bound",
    "make_scheme": "clnc_lab.custom.variants:make_scheme",
    "plots": "clnc.plots",
    "redraw": "clnc_lab.sweeps.sites:redraw",
    "report": "clnc_lab.sweeps.report:report",
    "sweep": "clnc_lab.sweeps.driver:sweep",
    "verify": "clnc_lab.verification:verify",
}
COMPILED = {  # schemes, by their names
    "clnc": "clnc_lab.kernels.compiled:CLNC",
    "ra-idnc": "clnc_lab.kernels.compiled:RA_IDNC",
    "idnc": "clnc_lab.kernels.compiled:IDNC",
    "clnc-plus": "clnc_lab.better.plus:CLNC_PLUS",
    "optimal": "clnc_lab.optimum.exact:OPTIMAL",
    "rlnc-plus": "clnc_lab.better.coded:RLNC_PLUS",
}
FOR_THE_CORE = {
    "main": "clnc_lab.cli:main",
    "max_min_powers": "clnc_lab.shared.exact_power:max_min_powers",
    # Problems and schedules as files, and as tables in a notebook.
    "read_problem": "clnc_lab.files.problems:read",
    "write_problem": "clnc_lab.files.problems:write",
    "problem_table": "clnc_lab.plots.html_tables:problem_table",
    "read_schedule": "clnc_lab.files.schedules:read",
    "write_schedule": "clnc_lab.files.schedules:write",
    "schedule_table": "clnc_lab.plots.html_tables:schedule_table",
    # Real radios and relays.
    "checked_radio": "clnc_lab.radios.traces:checked_radio",
    "usable_links": "clnc_lab.radios.traces:usable_links",
    "with_radio": "clnc_lab.radios.traces:with_radio",
    "rates_as_text": "clnc_lab.radios.rate_tables:as_text",
    "link_for": "clnc_lab.radios.link:link_for",
}
SUPPLIED = PUBLIC | COMPILED | FOR_THE_CORE


def __getattr__(name: str) -> Any:
    if name not in SUPPLIED:
        raise AttributeError(f"the lab supplies no {name!r}")
    return resolve_name(SUPPLIED[name])
