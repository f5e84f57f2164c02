"""The waiting of this version beside that of a release, for the benchmark."""

import io
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

ROOT = Path(__file__).parents[3]
RELEASE = "9861e12"
_SWEEP = "sweep --vary devices=10,20,30 --seed 2 --overwrite --out sweep.nc"
_IMPORT = "import --out problem.json --gains notebooks/data/synthetic_gains.csv"
_IMPORT += " --caches notebooks/data/synthetic_caches.csv"
_FIRST_USES = (
    "solve problem.json --engine readable",
    "solve problem.json",
    "solve problem.json --scheme clnc-plus",
    "compare problem.json",
    f"{_SWEEP} --runs 20 --workers 2",
)
# Cells on which a scheme spends nearly all its time in compiled code.
_KERNELS = {
    "clnc": "devices=100, files=40",
    "idnc": "devices=100, files=40",
    "clnc-plus": "devices=40",
    "rlnc-plus": "devices=40",
    "optimal": "devices=7, files=6, fading=False",
}
_TURNS = 21
_ONE_RUN_A_LINE = """
import sys, timeit, clnc
problem = clnc.generate(seed=2_000_000, {cell})
for _ in sys.stdin:
    print(timeit.timeit(lambda: clnc.solve(problem, "{scheme}"), number=1), flush=True)
"""


def _within(tree: Path, **variables: str) -> dict[str, Any]:
    """How to run Python on one version's code, with the libraries of this environment."""
    env = os.environ | {"PYTHONPATH": f"{tree}{os.pathsep}{tree / 'notebooks'}"} | variables
    return {"cwd": tree, "env": env, "text": True}


def _command_s(line: str, tree: Path, **variables: str) -> float:
    (tree / "sweep.nc").unlink(missing_ok=True)
    start = time.perf_counter()
    subprocess.check_output([sys.executable, "-m", *line.split()], **_within(tree, **variables))
    return time.perf_counter() - start


def _first_use_s(line: str, tree: Path) -> float:
    with tempfile.TemporaryDirectory() as empty:
        return _command_s(line, tree, NUMBA_CACHE_DIR=empty)


def _paper_s(tree: Path) -> float:
    """All that `./reproduce.sh --paper` does once the environment is made."""
    return sum(_command_s(f"study.commands.{each}", tree) for each in ("warm_up", "run --paper"))


def _kernel_row(scheme: str, old: Path, new: Path) -> tuple[str, str, str, float]:
    def one_run_s(process: Any) -> float:
        print(file=process.stdin, flush=True)
        return float(process.stdout.readline())

    words = [sys.executable, "-c", _ONE_RUN_A_LINE.format(scheme=scheme, cell=_KERNELS[scheme])]
    start = partial(subprocess.Popen, words, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    with start(**_within(old)) as first, start(**_within(new)) as second:
        _, *turns = [(one_run_s(first), one_run_s(second)) for _ in range(1 + _TURNS)]  # one loads
    old_s, new_s = (f"{statistics.median(each):.3g}" for each in zip(*turns, strict=True))
    ratio = statistics.median(after / before for before, after in turns)
    return f"`{scheme}` on {_KERNELS[scheme]}", old_s, new_s, ratio


def _cases() -> dict[str, Callable[[Path], float]]:
    long_sweeps = [f"clnc {_SWEEP} --runs 1400 --workers {workers}" for workers in (1, 2)]
    return {
        **{f"`{line}`": partial(_command_s, line) for line in long_sweeps},
        "`./reproduce.sh --paper`": _paper_s,
        **{f"first `clnc {each}`": partial(_first_use_s, f"clnc {each}") for each in _FIRST_USES},
    }


def _lay_out(old: Path, new: Path) -> None:
    """Copies of both versions, so that neither touches the repository."""
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(old, filter="data")
    for name in ("clnc", "notebooks", "figures"):
        shutil.copytree(ROOT / name, new / name, ignore=shutil.ignore_patterns("__pycache__"))
    for tree in (old, new):
        _command_s("study.commands.warm_up", tree)
        _command_s(f"clnc {_IMPORT}", tree)


def waiting() -> pd.DataFrame:
    """Seconds for the last release and for this version, with the same libraries.

    The two take turns, twice. A shared machine can only add time, so the ratio is that of their better
    runs. A *first* command has an empty cache of kernels, and `problem.json` is the README's.

    The last five rows check that a quicker compiler has not made slower code. That needs a finer method,
    so there two processes take turns 21 times, run by run. The times and the ratio are medians.
    """
    if subprocess.run(["git", "cat-file", "-e", RELEASE], cwd=ROOT, capture_output=True).returncode:
        return pd.DataFrame({"not measured": [f"this copy's git history lacks {RELEASE}"]})
    rows: list[tuple[Any, ...]] = []
    with tempfile.TemporaryDirectory() as folder:
        old, new = Path(folder, "old"), Path(folder, "new")
        _lay_out(old, new)
        for name, measure in _cases().items():
            old_s, new_s = zip(*((measure(old), measure(new)) for _ in range(2)), strict=True)
            both = [" and ".join(f"{s:.3g}" for s in each) for each in (old_s, new_s)]
            rows.append((name, *both, min(new_s) / min(old_s)))
            print(*rows[-1], sep=" | ", flush=True)
        rows += [_kernel_row(scheme, old, new) for scheme in _KERNELS]
    return pd.DataFrame(rows, columns=["what", RELEASE, "this version", "ratio"])
