"""The committed notebooks are whole, and keep the habits of the course."""

import ast
import inspect
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

import clnc
from study import lessons

FOLDER = Path(__file__).parents[2] / "notebooks"
PATHS = sorted(FOLDER.glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)


def cells(path, kind):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


@each_notebook
def test_notebooks_are_committed_whole(path):
    code = cells(path, "code")
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
        assert len(cell.source.splitlines()) <= 25 and "NBVAL" not in cell.source
        assert not [out for out in cell.outputs if out.get("name") == "stderr"]
        if re.search(r"\b(plt|study)\.show\(", cell.source):
            assert any("image/png" in output.get("data", {}) for output in cell.outputs)


def names_from_clnc(code):
    """The whole path of each name that some code imports from a clnc package, or reaches in one."""
    nodes, known = list(ast.walk(ast.parse(code))), {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            known |= {each.asname or each.name: start + each.name for each in node.names}
    chains = (ast.unparse(node).partition(".") for node in nodes if isinstance(node, ast.Attribute))
    paths = [*known.values(), *(f"{known[a]}.{rest}" for a, _, rest in chains if a in known)]
    return {path for path in paths if path.startswith("clnc")}


def is_public(path):
    first, *names = re.match(r"[\w.]+", path)[0].split(".")
    item = clnc
    for name in names:
        if inspect.ismodule(item):
            if name.startswith("_") or name not in getattr(item, "__all__", vars(item)):
                return False
            item = getattr(item, name)
    return first == "clnc"


@each_notebook
def test_a_cell_uses_only_public_names(path):
    used = names_from_clnc("\n".join(cell.source for cell in cells(path, "code")))
    assert used and [name for name in used if not is_public(name)] == []


def test_that_check_sees_each_way_past_the_public_names():
    code = "import clnc, clnc_lab.maps\nfrom clnc.link import Link\nclnc.graph.np, clnc.graph.build"
    private = {name for name in names_from_clnc(code) if not is_public(name)}
    assert private == {"clnc_lab.maps", "clnc.link.Link", "clnc.graph.np"}


@each_notebook
def test_each_picture_has_its_own_cell_and_a_description(path):
    for cell in cells(path, "code"):
        pictures = sum("image/png" in output.get("data", {}) for output in cell.outputs)
        assert pictures == ("alt" in cell.metadata.get("picture", {})), cell.source


def test_each_stored_figure_is_named_by_the_cell_that_draws_it():
    code = [cell for path in PATHS for cell in cells(path, "code") if "picture" in cell.metadata]
    named = {name: cell for cell in code if (name := cell.metadata.picture.get("name"))}
    assert set(named) == {path.stem for path in FOLDER.parent.glob("figures/*.pdf")}
    assert all(f'"{name}"' in cell.source for name, cell in named.items())


@each_notebook
def test_each_has_a_folded_answer(path):
    prose, code = " ".join(cell.source for cell in cells(path, "markdown")), cells(path, "code")
    answers = [cell for cell in code if "answer" in cell.metadata.get("tags", ())]
    assert "<details>" in prose and answers
    assert all(cell.metadata.jupyter.source_hidden for cell in answers)


@each_notebook
def test_the_imports_and_nothing_to_see_are_in_the_cell_that_the_site_folds(path):
    code = [cell for cell in cells(path, "code") if cell.metadata.get("tags") != ["if-alone"]]
    (setup,) = (cell for cell in code if re.search(r"\bimport\b ", cell.source))
    assert setup.metadata.tags == ["setup"] and not setup.outputs


@each_notebook
def test_one_that_finds_itself_alone_says_what_to_do(path, tmp_path):
    (tmp_path / "study").mkdir()  # a student may well have such a folder
    program = "\n".join(cell.source for cell in cells(path, "code"))
    bare = [sys.executable, "-S", "-E", "-"]  # with no packages
    ended = subprocess.run(bare, input=program.encode(), cwd=tmp_path, capture_output=True)
    assert b"needs the rest of clnc" in ended.stderr.splitlines()[-1]


@each_notebook
def test_each_links_to_its_neighbours_and_to_code_that_exists(path):
    prose = " ".join(cell.source for cell in cells(path, "markdown"))
    targets = set(re.findall(r"\]\((?!http)([^)#]+)", prose))
    assert [target for target in targets if not (FOLDER / target).exists()] == []
    place = PATHS.index(path)
    linked = PATHS[max(place - 1, 0) : place + 2] if place else PATHS
    assert {other.name for other in linked} - {path.name} <= targets


def test_a_later_notebook_gets_the_readers_own_functions_and_runs_nothing_else(tmp_path):
    sources = [
        "from math import sqrt\n%time 1 / 0",
        "def side(area):\n    return sqrt(area)\n1 / 0",
    ]
    nbformat.write(new_notebook(cells=list(map(new_code_cell, sources))), tmp_path / "mine.ipynb")
    assert lessons.definitions("mine.ipynb", tmp_path).side(49) == 7


def builds_on(number):
    """A notebook and all that the map says it needs, directly or not."""
    page = " ".join(cell.source for cell in cells(PATHS[0], "markdown"))
    row = re.search(rf"^\| \[{number}\. .*\| ([\d, ]+) \| \d+ \|$", page, re.M) if number else None
    return {number}.union(*(builds_on(int(each)) for each in row[1].split(","))) if row else {0}


@pytest.mark.parametrize("number", range(1, len(PATHS)))
def test_each_uses_only_the_equations_and_code_of_those_that_it_builds_on(number):
    text = " ".join(cell.source for cell in nbformat.read(PATHS[number], 4).cells)
    used = re.findall(r"(?<![\w\]])\((\d+)\.\d\)", text) + re.findall(r'definitions\("(\d+)', text)
    assert {number, *map(int, used)} <= builds_on(number)


def test_the_short_path_needs_nothing_else():
    page = " ".join(cell.source for cell in cells(PATHS[0], "markdown"))
    path = [int(each) for each in re.findall(r"\d+", re.search(r"short path is (.*?)\*", page)[1])]
    assert builds_on(path[-1]) == {0, *path}
