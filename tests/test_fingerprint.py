"""The digest behind a sweep's workers, the kernels' cache and the script covers both packages."""

import shutil
import subprocess
import sys

import pytest

PROGRAM = """
from clnc_lab.fingerprint import source_digest
from clnc_lab.kernels.disk_cache import is_compiled
print(source_digest(), source_digest(is_compiled))
"""


@pytest.mark.parametrize(
    ("path", "compiled"),
    [
        ("clnc/graph.py", False),
        ("clnc/formulas.py", True),
        ("clnc/algorithms/algorithm1.py", True),
        ("clnc/arithmetic/ties.py", True),
        ("clnc_lab/replay.html", False),
        ("clnc_lab/power_control/max_min.py", True),
        ("clnc_lab/kernels/bridge.py", True),
    ],
)
def test_an_edit_changes_the_digests_that_it_bears_on(path, compiled, root, tmp_path):
    def digests():
        words = [sys.executable, "-c", PROGRAM]
        return subprocess.check_output(words, cwd=tmp_path, text=True).split()

    for name in ("clnc", "clnc_lab"):
        shutil.copytree(root / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    before = digests()
    (tmp_path / path).write_bytes((root / path).read_bytes() + b"\n")
    assert [old != new for old, new in zip(before, digests(), strict=True)] == [True, compiled]
