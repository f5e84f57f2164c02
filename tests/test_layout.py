"""What import-linter cannot see: the modules that a run really loads, and the size of the core."""

import re
import shutil
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

import clnc
from clnc import lab
from clnc.schemes import PAPER_SCHEMES

CELLS = [{}, {"fading": False}, {"request_ratio": 0.5}]
ALONE = f"""
import dataclasses, importlib.util, clnc
assert not importlib.util.find_spec("clnc_lab") and not importlib.util.find_spec("scipy")
assert not hasattr(clnc, "sweeps")
for cell in {CELLS}:
    for scheme in clnc.schemes.PAPER_SCHEMES:
        problem = clnc.generate(devices=6, files=5, seed=3, **cell)
        print(clnc.solve(problem, scheme, engine="readable").slots)
gain_db = problem.gain_db.copy()
gain_db[0, 1] = None
clnc.solve(dataclasses.replace(problem, gain_db=gain_db, wants=None), engine="readable")
"""
RUN = """
import sys, clnc
problem = clnc.generate(devices=4, files=3)
for scheme in clnc.schemes.PAPER_SCHEMES:
    clnc.solve(problem, scheme, engine=sys.argv[1])
print(*sys.modules)
"""


def loaded_by(code, *arguments):
    return set(subprocess.check_output([sys.executable, "-c", code, *arguments], text=True).split())


def test_the_core_gives_the_same_slots_with_only_numpy_and_networkx(root, tmp_path):
    shutil.copytree(root / "clnc", tmp_path / "clnc")
    site = Path(find_spec("numpy").origin).parents[1]
    for folder in (*site.glob("numpy*"), site / "networkx"):
        shutil.copytree(folder, tmp_path / folder.name, ignore=shutil.ignore_patterns("tests"))
    words = [sys.executable, "-S", "-E", "-c", ALONE]  # with no site-packages and no PYTHONPATH
    alone = subprocess.check_output(words, cwd=tmp_path, text=True).splitlines()
    problems = [clnc.generate(devices=6, files=5, seed=3, **cell) for cell in CELLS]
    assert alone == [str(clnc.solve(p, name).slots) for p in problems for name in PAPER_SCHEMES]


def test_the_readable_engine_loads_nothing_of_the_lab():
    loaded = loaded_by(RUN, "readable")
    assert "clnc.schemes.paper" in loaded and "clnc_lab" not in loaded


def test_a_made_scheme_runs_on_the_readable_engine_without_numba():
    made = 'clnc.make_scheme("mine", power=lambda snr, groups: [1] * len(groups), wants="now")'
    code = f"import sys, clnc; clnc.solve(clnc.generate(files=3), {made}, engine='readable')"
    assert "numba" not in loaded_by(f"{code}; print(*sys.modules)")


def test_the_compiled_engine_loads_only_the_labs_kernels():
    loaded = loaded_by(RUN, "compiled")
    ours = {name.split(".")[1] for name in loaded if name.startswith("clnc_lab.")}
    assert ours == {"kernels", "fingerprint", "digests"}
    assert not {"matplotlib", "networkx", "xarray"} & loaded


def test_a_sweeps_worker_and_the_command_line_start_without_the_slow_libraries():
    loaded = loaded_by("import sys, clnc_lab.cli, clnc_lab.sweeps.workers; print(*sys.modules)")
    assert not {"networkx", "numba", "pandas", "scipy", "xarray"} & loaded


def test_the_playgrounds_python_needs_no_library_that_a_browser_lacks():
    code = "import sys, clnc_lab.player, clnc_lab.verification, study.examples; print(*sys.modules)"
    assert not {"matplotlib", "numba", "pandas", "scipy", "xarray"} & loaded_by(code)


def test_the_core_is_thin(root):
    assert sum(path.read_text("utf-8").count("\n") for path in root.glob("clnc/**/*.py")) <= 3_450


@pytest.mark.parametrize(
    "line", ["import clnc.plots", "from clnc.plots import save", "from clnc import *"]
)
def test_the_plots_come_by_any_form_of_import(line):
    code = f"{line}; import clnc; clnc.plots.save, clnc.plots.style.RED"
    subprocess.run([sys.executable, "-W", "error", "-c", code], check=True)


def test_a_type_checker_sees_just_the_names_that_the_lab_supplies(root):
    text = (root / "clnc/lab.py").read_text("utf-8")
    imported = {name: module for module, name in re.findall(r"from (\S+) import (\w+) as", text)}
    assert imported.keys() == lab.PUBLIC.keys()
    for name, module in imported.items():
        assert getattr(clnc, name) is getattr(import_module(module), name)
