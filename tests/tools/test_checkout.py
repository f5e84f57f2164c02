"""The ways in which the repository reaches a reader: by git with their settings, or as a ZIP."""

import os
import shutil
import subprocess
import sys

import pytest


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_autocrlf_changes_no_byte(root, tmp_path):
    names = ["reproduce.sh", "figures/claims.csv", "figures/fit.pdf", "tests/stored/sweep-1.nc"]
    copies = [tmp_path / name.rpartition("/")[2] for name in names]
    for name in (".gitattributes", *names):
        shutil.copy(root / name, tmp_path)
    git = ["git", "-c", "core.autocrlf=true", "-c", "core.safecrlf=false", "-C", tmp_path]
    for words in (["init", "--quiet"], ["add", "."]):
        subprocess.run([*git, *words], check=True)
    for path in copies:
        path.unlink()
    subprocess.run([*git, "checkout-index", "--all", "--force"], check=True)
    assert [path.read_bytes() for path in copies] == [(root / name).read_bytes() for name in names]


def test_without_git_ruff_still_leaves_out_what_was_built(root, tmp_path):
    shutil.copy(root / "pyproject.toml", tmp_path)
    for name in ("build", "tools"):
        (tmp_path / name).mkdir()
        (tmp_path / name / f"in_{name}.py").touch()
    ruff = [sys.executable, "-m", "ruff"]
    if os.name == "nt" and subprocess.run([*ruff, "--version"], capture_output=True).returncode:
        pytest.skip("ruff needs a system library that Wine 8 lacks")
    listed = subprocess.check_output([*ruff, "check", "--show-files"], cwd=tmp_path)
    assert b"in_tools.py" in listed and b"in_build.py" not in listed
