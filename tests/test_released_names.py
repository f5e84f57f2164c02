"""A program written for release 305d9d8 still finds what it imports."""

import subprocess
import sys
from pkgutil import resolve_name

import pytest

# Each module that has moved since, with a name that it held.
OLD_PATHS = """
    bound:cut_bound commands:compare decoders:XorDecoder display:problem_table exact:shortest
    gf256:Span kernels.best_first:search kernels.max_min:solve kernels.packing:Pack
    kernels.prices:Weights kernels.richest_layout:richest_layout kernels.rollout:play
    layouts:powered_slot measures:measure planner:Planner priority:waiting_order
    schemes.optimal:optimal schemes.plus:fading_slot
"""
IN_NOTEBOOKS = """
    clnc.setting:UNITS clnc.setting:path_loss_db clnc.schemes:PAPER_SCHEMES clnc.schemes.paper:growth
    clnc.plots.style:SCHEME_STYLES clnc.plots.style:GREEN clnc.plots.style:RED clnc.cli:main
    clnc.verification:verify clnc.verification:TOLERANCE study.examples:figure_1 study.examples:toy
    study.record:Study study.record:FIGURES study.counterexamples:restless_powers study.ideas:STEPS
    study.ratios:of_means study.ratios:typical study.results:against study.values:SETTING
    study.trials:vertex_counts study.verdicts:Docket study.sensitivity:INGREDIENTS
"""


@pytest.mark.parametrize("old", OLD_PATHS.split())
def test_an_old_path_gives_the_moved_code_and_warns_its_importer(old):
    module, name = old.split(":")
    found = {}
    with pytest.warns(DeprecationWarning, match=f"clnc.{module} has moved") as caught:
        exec(compile(f"from clnc.{module} import {name}", "program.py", "exec"), found)
    assert caught[0].filename == "program.py"
    assert found[name] is resolve_name(f"{found[name].__module__}:{name}")


def test_a_moved_module_is_still_an_attribute():
    code = "import clnc; clnc.gf256.Span"
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert ended.returncode == 0 and "has moved" in ended.stderr


@pytest.mark.filterwarnings("error::DeprecationWarning:clnc", "ignore:study.ratios has moved")
@pytest.mark.parametrize("name", IN_NOTEBOOKS.split())
def test_what_released_notebooks_import_is_there(name):
    assert resolve_name(name) is not None
