"""The second process of a first `compare`."""

import os
import time

import numba
import psutil
import pytest

from clnc_lab.cli import head_start

WAITER = "import os, time; print(os.getpid(), file=open('pids', 'a'), flush=True); time.sleep(999)"


def test_one_helper_starts_with_the_compiler_and_ends_with_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(head_start, "_PROGRAM", WAITER)
    pids, deadline = tmp_path / "pids", time.monotonic() + 120
    pids.touch()
    with head_start.head_start():
        for _ in range(2):
            numba.njit(eval("lambda: 0", {"__name__": "clnc_lab.cli"}))()  # as one of our kernels
        while not pids.read_text().endswith("\n") and time.monotonic() < deadline:
            time.sleep(0.02)
        helper = psutil.Process(int(pids.read_text()))
    if os.name == "nt":  # there it is the child of the process that was killed, and ends just after
        helper.wait(60)
    assert not helper.is_running()
    assert pids.read_text() == f"{helper.pid}\n"


def test_no_helper_starts_if_nothing_is_compiled(monkeypatch):
    monkeypatch.setattr(head_start.subprocess, "Popen", lambda *_, **__: pytest.fail("it started"))
    with head_start.head_start():
        pass


def test_the_helpers_program_runs():
    """Its errors would go unseen."""
    names = {}
    exec(head_start._PROGRAM, names)  # noqa: SLF001
    assert names["scheme"] == "rlnc-plus"
