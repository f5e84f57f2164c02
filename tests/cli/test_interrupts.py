"""Ctrl-C and progress. The work here would take hours, so a test that ends has been answered."""

import os
import select
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import clnc
from cases import posix_only
from clnc_lab.better.kernels.prices import Weights
from clnc_lab.better.planner import Planner
from clnc_lab.cli.progress import Watched

PATIENCE_S = 120
FAREWELL = f"clnc: interrupted{os.linesep}".encode()


def interrupt_soon():
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()


@pytest.mark.parametrize("scheme", ["clnc", "ra-idnc", "idnc"])
def test_ctrl_c_reaches_the_papers_kernels(scheme):
    small = clnc.generate(devices=5, files=50)
    before, large = clnc.solve(small, scheme), clnc.generate(devices=600, files=5000)
    with pytest.raises(KeyboardInterrupt):
        interrupt_soon()
        clnc.solve(large, scheme)
    assert clnc.solve(small, scheme) == before


def test_ctrl_c_reaches_one_endless_call_of_the_packing_kernel():
    view, _ = next(clnc.steps(clnc.generate(devices=200), "uncoded"))
    planner, channel = Planner(view, Weights(), 0), view.snr[None].copy()
    planner.tries(channel, np.zeros(200), repacks=0)
    with pytest.raises(KeyboardInterrupt):
        interrupt_soon()
        planner.tries(channel, np.zeros(200), repacks=10**9)


def test_a_command_ends_even_inside_a_library_that_ignores_ctrl_c():
    code = """
import hashlib, signal, threading
from clnc_lab import cli
from clnc_lab.cli import commands
def deaf(options):
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1, 6400)
commands.solve = deaf
cli.main(["solve", "p.json"])
"""
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=PATIENCE_S)
    assert (ended.returncode, ended.stderr) == (130, FAREWELL)


def test_ctrl_c_in_generated_code_gives_the_usual_status(tmp_path):
    """Making a dataclass or a named tuple runs such code, so any import may be there."""
    (tmp_path / "program.py").write_text("""
import runpy
from clnc_lab.cli import commands
commands.solve = lambda options: exec("raise KeyboardInterrupt")
runpy.run_module("clnc", run_name="__main__")
""")
    words = [sys.executable, "-m", "program", "solve", "p.json"]
    ended = subprocess.run(words, cwd=tmp_path, capture_output=True, timeout=PATIENCE_S)
    assert (ended.returncode, ended.stderr) == (130, FAREWELL)


@posix_only
@pytest.mark.parametrize(
    ("line", "cold", "sign"),
    [
        ("solve p.json --scheme rlnc", False, b"%|"),
        ("compare p.json", False, b"%|"),
        ("solve p.json", True, b"compiling"),
    ],
)
def test_a_terminal_shows_progress_and_the_command_can_be_stopped(line, cold, sign, tmp_path):
    import pty
    import termios

    clnc.generate(devices=300, files=3000).write(tmp_path / "p.json")
    screen, device = pty.openpty()
    termios.tcsetwinsize(device, (24, 80))
    env = os.environ | ({"NUMBA_CACHE_DIR": str(tmp_path)} if cold else {})
    words = [sys.executable, "-m", "clnc", *line.split()]
    with subprocess.Popen(words, cwd=tmp_path, env=env, stderr=device) as process:
        shown = b""
        while sign not in shown and select.select([screen], [], [], PATIENCE_S)[0]:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE_S) == 130 and sign in shown


@pytest.mark.parametrize("scheme", ["clnc", "rlnc", "clnc-plus"])
def test_the_share_done_rises_from_nothing_to_nearly_all(scheme):
    watched = Watched(clnc.find_scheme(scheme))
    problem = clnc.generate(devices=9, min_rate_bps=0)
    assert watched.share_done() == 0
    shares = [watched.share_done() for _ in clnc.steps(problem, watched)]
    assert shares == sorted(shares) and shares[0] == 0 and 0.8 < shares[-1] < 1


def test_a_plan_counts_as_progress_before_its_first_slot_is_played():
    watched = Watched(clnc.find_scheme("clnc-plus"))
    watched(clnc.Run(clnc.generate(devices=9, fading=False)).view)
    assert 0.8 < watched.share_done() < 1
