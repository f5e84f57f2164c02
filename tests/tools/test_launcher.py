"""reproduce.sh and the program behind it, up to the point where a tool takes over."""

import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

from cases import posix_only
from tools import environment, reproduce

FLAGS = re.findall(r"^  (--[\w-]+)", reproduce.USAGE, re.MULTILINE)
# A project that needs no network: its backend hands pip a wheel that is already made.
PYPROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
BACKEND = """import shutil
def build_editable(folder, config_settings=None, metadata_directory=None):
    shutil.copy("wheels/project-1-py3-none-any.whl", folder)
    return "project-1-py3-none-any.whl"
"""


def wheel_files(name):
    return {
        f"{name}.py": "",
        f"{name}-1.dist-info/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n",
        f"{name}-1.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n",
        f"{name}-1.dist-info/RECORD": "",
    }


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


@pytest.fixture
def checkout(root, tmp_path):
    """Our launcher in a tiny project, whose warm-up says where it finds the one locked package."""
    folder = tmp_path / "a checkout"
    files = {"pyproject.toml": PYPROJECT, "backend.py": BACKEND, "requirements.lock": "locked==1"}
    files |= {"tools/warm_up.py": "import locked; print(locked.__file__)", "wheels/empty": ""}
    write(folder, files | {"notebooks/00_first.ipynb": ""})
    for name in ("__init__", "environment", "isolation", "reproduce"):
        shutil.copy(root / f"tools/{name}.py", folder / "tools")
    shutil.copy(root / "reproduce.sh", folder)
    for name in ("locked", "project"):
        with zipfile.ZipFile(folder / f"wheels/{name}-1-py3-none-any.whl", "w") as wheel:
            for path, text in wheel_files(name).items():
                wheel.writestr(path, text)
    return folder


def set_up(checkout, **variables):
    own = {name: value for name, value in os.environ.items() if not name.startswith("PIP_")}
    env = own | {"PIP_NO_INDEX": "1"} | {name: str(value) for name, value in variables.items()}
    command = [sys.executable, checkout / "tools/reproduce.py", "--setup"]
    return subprocess.run(command, env=env, capture_output=True, text=True)


def test_the_set_up_takes_the_readers_way_to_the_packages_and_no_other_setting(checkout, tmp_path):
    mine = tmp_path / "mine"
    settings = f"find-links = {(checkout / 'wheels').as_uri()}\ntarget = {mine}\nquiet = 1"
    write(mine, wheel_files("locked") | {"pip.conf": f"[global]\n{settings}"})
    personal = {"PYTHONPATH": mine, "PIP_USER": 1, "PIP_CONFIG_FILE": mine / "pip.conf"}
    first, again = (set_up(checkout, **personal) for _ in range(2))
    assert (first.returncode, first.stderr) == (0, "") and not (mine / "project.py").exists()
    assert first.stdout.startswith("Making") and again.stdout.startswith(str(checkout / ".venv"))


def test_a_set_up_that_fails_says_why_and_is_not_taken_for_built(checkout):
    write(checkout, {"requirements.lock": "locked==2"})
    ended = set_up(checkout, PIP_FIND_LINKS=(checkout / "wheels").as_uri())
    assert ended.returncode == 2 and "locked==2" in ended.stderr and "Traceback" not in ended.stderr
    assert not (checkout / ".venv/built-from").exists()


@posix_only
@pytest.mark.parametrize(
    "answer", ["3.12 Darwin x86_64 0", "3.15 Linux x86_64 0", "3.12 Windows win32 0"]
)
def test_an_unsupported_machine_is_told_before_anything_is_built(answer, checkout, tmp_path):
    script = f'#!/bin/sh\n[ "$1" = -I ] && exec "{sys.executable}" "$@"\necho {answer}\n'
    write(tmp_path, {"python": script})
    (tmp_path / "python").chmod(0o755)
    env = os.environ | {"PYTHON": str(tmp_path / "python")}
    ended = subprocess.run(["bash", checkout / "reproduce.sh"], env=env, capture_output=True)
    assert ended.returncode == 2 and f"is {answer[:-2]}" in ended.stderr.decode()
    assert b"3.11 to 3.14" in ended.stderr and not (checkout / ".venv").exists()


def test_this_python_suits_the_locked_packages(monkeypatch):
    monkeypatch.delenv("PYTHON", raising=False)
    assert environment.find_python() == [sys.executable]


def test_every_released_flag_is_in_the_usage_and_has_steps():
    released = "--paper --only --values --fit --quick --test --other-cpu --site --test-site --lab"
    assert {*released.split(), "--bench", "--setup", "--accept"} == set(FLAGS)
    assert all(reproduce.steps(flag, [flag]) for flag in ["", *FLAGS])


def test_help_and_a_wrong_flag_build_nothing(monkeypatch, capsys):
    monkeypatch.delattr(environment, "make")
    assert [reproduce.main([flag]) for flag in ("--help", "--papre")] == [0, 2]
    assert all(text.startswith("usage:") for text in capsys.readouterr())


def test_the_plainer_processor_is_for_the_notebooks_alone():
    *others, warm_up, nbval = reproduce.steps("--test", ["--test", "--other-cpu"])
    assert warm_up.variables["NUMBA_CPU_NAME"] == nbval.variables["NUMBA_CPU_NAME"] == "generic"
    assert "STUDY_STRICT" in nbval.variables and not any(step.variables for step in others)


def test_the_runner_starts_in_an_environment_of_the_readers_own(root):
    words = [sys.executable, "-E", "-m", "tools.run", "--help"]  # with no PYTHONPATH
    assert b"--paper" in subprocess.check_output(words, cwd=root)
