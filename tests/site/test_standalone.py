"""A downloaded lesson, in an empty folder and an environment that has only a kernel."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

import standalone
from origin import Origin, find_origin, git

ROOT = Path(__file__).parents[2]
LESSON = "06_algorithm_3.ipynb"  # it takes code from two earlier lessons, and compiles a scheme
COMMIT = "0123456789" * 4
AS_A_READER = ("PYTHONPATH", "MATPLOTLIBRC")  # the variables that a reader does not have


def addresses(repository):
    return re.findall(
        'href="(.*?)"', standalone.buttons(LESSON, Origin(COMMIT, "", False, repository))
    )


@pytest.mark.parametrize(
    "repository",
    [
        "https://github.com/an/example",
        "https://github.com/an/example.git/",
        "git@github.com:an/example.git",
    ],
)
def test_githubs_address_gives_buttons_for_colab_and_binder(repository):
    assert addresses(repository) == [
        f"../standalone/{LESSON}",
        f"https://colab.research.google.com/github/an/example/blob/standalone-notebooks/{LESSON}",
        f"https://mybinder.org/v2/gh/an/example/{COMMIT}?labpath=notebooks%2F{LESSON}",
    ]


def test_another_address_gives_only_the_download_and_no_address_invents_none():
    assert addresses("https://example.org/github.com/an/example") == [f"../standalone/{LESSON}"]
    assert addresses("") == ["../downloads.html"]


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """Today's files as a repository, and the folder of the copies that fetch from it."""
    folder = tmp_path_factory.mktemp("published")
    repository = folder / "the repository"
    ignored = shutil.ignore_patterns(".git", ".venv", "build", "__pycache__", ".*_cache")
    shutil.copytree(ROOT, repository, ignore=ignored)
    commit = ("-c", "user.name=A test", "-c", "user.email=", "commit", "--all", "--message=All")
    for words in (["init"], ["add", "."], commit):
        git(repository, *words)
    standalone.write(repository, find_origin(repository, repository.as_uri()), folder)
    (repository / "clnc/__init__.py").write_text("raise SystemExit('a later commit')")
    git(repository, *commit)
    return repository, folder / standalone.FOLDER


def printed(notebook):
    outputs = (each for cell in notebook.cells for each in cell.get("outputs", ()))
    return "".join(each.text for each in outputs if each.output_type == "stream")


def test_the_download_runs_where_the_stored_lesson_says_what_to_do(
    published, tmp_path, monkeypatch
):
    for name in AS_A_READER:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONSTRAINT", (ROOT / "requirements.lock").as_uri())
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "env/share/jupyter"))
    python = tmp_path / "env" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    pip = [sys.executable, "-m", "pip", "--python", python]
    subprocess.run([*pip, "install", "--quiet", "ipykernel"], check=True)
    subprocess.run(
        [python, "-m", "ipykernel", "install", "--sys-prefix", "--name=bare"], check=True
    )
    (empty := tmp_path / "empty folder").mkdir()

    def executed(path):
        return NotebookClient(nbformat.read(path, 4), kernel_name="bare").execute(cwd=str(empty))

    with pytest.raises(CellExecutionError, match=r"No module named 'study'\. This notebook needs"):
        executed(ROOT / "notebooks" / LESSON)
    ran = executed(published[1] / LESSON)
    assert printed(ran) == printed(nbformat.read(ROOT / "notebooks" / LESSON, 4))
    prose = " ".join(cell.source for cell in ran.cells if cell.cell_type == "markdown")
    targets = re.findall(r"\]\((?!http)([^)#]+)", prose)
    assert targets and all((empty / target).exists() for target in targets)


@pytest.mark.skipif(os.name != "posix", reason="the workflow publishes from Linux")
def test_the_workflow_puts_the_copies_where_colabs_button_looks(published):
    repository, copies = published
    for _ in range(2):
        subprocess.run(["bash", ROOT / ".ci/push-standalone", copies, repository], check=True)
    pushed = git(repository, "show", f"{standalone.BRANCH}:{LESSON}")
    assert pushed == (copies / LESSON).read_text("utf-8")
