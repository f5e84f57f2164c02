"""A module that has moved still imports from each path that it had."""

import shutil
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import pytest

import clnc

# Each module that has moved since, with a name that it held.
OLD_PATHS = """
    bound:cut_bound commands:compare decoders:XorDecoder display:problem_table exact:shortest
    gf256:Span kernels.best_first:search kernels.max_min:solve kernels.packing:search
    kernels.prices:Weights kernels.richest_layout:richest_layout kernels.rollout:play
    layouts:all_layouts measures:every_measure planner:Planner priority:waiting_order
    schemes.optimal:optimal schemes.plus:fading_slot

    beyond.adaptation:Adaptation beyond.bound:lower_bound beyond.clusters:single_linkage
    beyond.coded:rlnc_plus beyond.coded_planner:CodedPlanner beyond.exact:shortest
    beyond.hedging:hedged beyond.layouts:all_layouts beyond.link:Link beyond.optimal:optimal
    beyond.outlook:Outlook beyond.planner:Planner beyond.plus:static_slot beyond.variants:make_scheme
    beyond.kernels.admission:admit beyond.kernels.best_first:search beyond.kernels.heap:push
    beyond.kernels.coded_rollout:Exponents beyond.kernels.ladder:Ladder beyond.kernels.max_min:LinkSystem
    beyond.kernels.packing:search beyond.kernels.prices:Weights beyond.kernels.ranks:Spaces
    beyond.kernels.richest_layout:richest_layout beyond.kernels.rollout:play
    beyond.kernels.variants:offers cli.tables:print_table importing.tables:Table
    plots.tables:problem_table radio.tables:from_text sweeps.ratios:of_means sweeps.sources:ProblemSource

    arithmetic.intervals:Ratio beyond.better.kernels.ranks:Spaces beyond.radios.link:RealLink
    beyond.shared.clusters:single_linkage cli:main files:replacing importing.readers:read
    kernels.algorithm2:greedy radio.traces:usable_links schemes.compiled:idnc sweeps.dataset:load
    importing.log:Log importing.readings:Readings importing.delimited:decoded
    sweeps.fingerprint:versions verification.replay:Replay arithmetic.chains:reaches
    plots.page:replay plots.places:positions
"""


@pytest.mark.parametrize("old", OLD_PATHS.split())
@pytest.mark.filterwarnings("ignore:clnc.* has moved")  # the folders on the way warn too
def test_an_old_path_gives_the_moved_code_and_warns_its_importer(old, monkeypatch):
    module, name = old.split(":")
    monkeypatch.delitem(sys.modules, f"clnc.{module}", raising=False)
    found = {}
    with pytest.warns(DeprecationWarning, match=f"clnc.{module} has moved") as caught:
        exec(compile(f"from clnc.{module} import {name}", "program.py", "exec"), found)
    assert caught[0].filename == "program.py"
    assert found[name] is resolve_name(f"{found[name].__module__}:{name}")


def test_a_moved_module_still_comes_from_its_old_folder():
    code = """
from clnc.beyond import plus
from clnc.beyond.kernels import max_min, prices
from clnc.sweeps import ratios
assert isinstance(plus.FADING.weights, prices.Weights) and max_min.solve and ratios.typical
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_moved_module_is_still_an_attribute():
    code = "import clnc; clnc.gf256.Span"
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert ended.returncode == 0 and "has moved" in ended.stderr


def test_the_parts_of_the_sweeps_are_still_attributes():
    code = "import clnc.sweeps as s; s.dataset.load, s.sweep; assert not hasattr(s, 'nothing')"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_no_old_path_hides_a_public_name():
    assert [name for name in clnc.__all__ if clnc.lab.has_moved(f"clnc.{name}")] == ["plots"]


def test_nor_does_one_where_files_names_ignore_case(monkeypatch):
    exists = Path.exists
    monkeypatch.setattr(Path, "exists", lambda path: exists(path.with_name(path.name.lower())))
    assert clnc.lab.has_moved("clnc.plots") and not clnc.lab.has_moved("clnc.View")


@pytest.mark.parametrize("path", ["clnc.nothing", "clnc.sweeps.nothing", "clnc_lab.nothing"])
@pytest.mark.filterwarnings("ignore:clnc.* has moved")
def test_a_path_that_never_was_is_not_found(path):
    with pytest.raises(ModuleNotFoundError, match="nothing"):
        __import__(path)


def test_no_file_is_loaded_twice():
    code = """
import collections, sys
import clnc.plots.style, clnc.sweeps.dataset, clnc.beyond.better.kernels.ranks, clnc.importing.sheet
import clnc_lab.sweeps.dataset
modules = {id(each): each for name, each in sys.modules.items() if name.startswith("clnc")}
assert max(collections.Counter(each.__file__ for each in modules.values()).values()) == 1
assert clnc.sweeps.dataset is clnc_lab.sweeps.dataset and clnc.plots is clnc_lab.plots
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_public_names_give_no_warning():
    code = """
import clnc, clnc.plots
from clnc import *
from clnc.plots.style import RED
clnc.sweep, clnc.plots.save, clnc.solve(clnc.generate(devices=3, files=2), "clnc-plus")
"""
    subprocess.run([sys.executable, "-W", "error", "-c", code], check=True)


def test_the_styles_module_keeps_the_colours_that_it_was_released_with():
    from clnc.plots.style import SKY, YELLOW, sender_colours

    assert (SKY, YELLOW, sender_colours(2)) == ("#56B4E9", "#F0E442", ["#D55E00", "#0072B2"])


def test_a_folder_that_git_leaves_behind_hides_no_moved_module(root, tmp_path):
    shutil.copytree(root / "clnc", tmp_path / "clnc")
    (tmp_path / "clnc/plots/__pycache__").mkdir(parents=True)
    code = "from clnc.plots import save"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
