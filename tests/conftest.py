import signal
from pathlib import Path

import pytest

from clnc_lab.cli import main

# A shell makes its background jobs ignore Ctrl-C, and the tests that send it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run `clnc ...` in an empty folder; returns the status, the output and the errors."""
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(line.split()), *capsys.readouterr())
