import ctypes
import os
import runpy
import signal
from pathlib import Path

import pytest

from clnc_lab.cli import main

# A shell makes its background jobs ignore Ctrl-C, and the tests that send it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)

if os.name == "nt" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
    folder = Path(__file__).with_name("under_wine")
    runpy.run_path(str(folder / "sitecustomize.py"))
    os.environ["PYTHONPATH"] += f"{os.pathsep}{folder}"


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run `clnc ...` in an empty folder; returns the status, the output and the errors."""
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(line.split()), *capsys.readouterr())
