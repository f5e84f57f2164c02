"""The names that the lab supplies. Users write `clnc.sweep`, and its code loads at its first use."""

import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # so that editors and type checkers know the public names
    from clnc import intervals as intervals
    from clnc import plots as plots
    from clnc import plus as plus
    from clnc_lab.decoding import decode_times as decode_times
    from clnc_lab.files.problems import read_problem as read_problem
    from clnc_lab.files.schedules import read_schedule as read_schedule
    from clnc_lab.importing import import_problem as import_problem
    from clnc_lab.optimum.bound import lower_bound as lower_bound
    from clnc_lab.stepping import Run as Run
    from clnc_lab.sweeps.driver import sweep as sweep
    from clnc_lab.sweeps.report import report as report
    from clnc_lab.sweeps.sites import redraw as redraw
    from clnc_lab.sweeps.tables import latex_table as latex_table
    from clnc_lab.variants import make_scheme as make_scheme
    from clnc_lab.verification import verify as verify

LOADED_AT_S = time.time()  # a source file that is newer may not be the code that runs

PUBLIC = {
    "Run": "clnc_lab.stepping:Run",
    "decode_times": "clnc_lab.decoding:decode_times",
    "import_problem": "clnc_lab.importing:import_problem",
    "intervals": "clnc.intervals",
    "latex_table": "clnc_lab.sweeps.tables:latex_table",
    "lower_bound": "clnc_lab.optimum.bound:lower_bound",
    "make_scheme": "clnc_lab.variants:make_scheme",
    "plots": "clnc.plots",
    "plus": "clnc.plus",
    "read_problem": "clnc_lab.files.problems:read_problem",
    "read_schedule": "clnc_lab.files.schedules:read_schedule",
    "redraw": "clnc_lab.sweeps.sites:redraw",
    "report": "clnc_lab.sweeps.report:report",
    "sweep": "clnc_lab.sweeps.driver:sweep",
    "verify": "clnc_lab.verification:verify",
}
