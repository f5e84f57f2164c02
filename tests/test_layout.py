"""What import-linter cannot see: the modules that a run really loads."""

import subprocess
import sys

RUN = """
import sys, clnc
problem = clnc.generate(devices=4, files=3)
for scheme in clnc.schemes.PAPER_SCHEMES:
    for engine in ("readable", "compiled"):
        clnc.verify(problem, clnc.solve(problem, scheme, engine=engine))
print(*sys.modules)
"""


def test_the_papers_schemes_load_nothing_of_ours():
    loaded = subprocess.check_output([sys.executable, "-c", RUN], text=True).split()
    assert "clnc.schemes.paper" in loaded and "clnc.kernels.algorithm3" in loaded
    assert not {"clnc.beyond", "clnc.sweeps", "matplotlib", "xarray"} & set(loaded)


def test_a_sweeps_worker_and_the_command_line_start_without_the_slow_libraries():
    code = "import sys, clnc.cli, clnc.sweeps.workers; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "pandas", "scipy", "xarray"} & set(loaded)
