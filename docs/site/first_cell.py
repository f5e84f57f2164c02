# Run this cell first. It fetches clnc into a folder beside this notebook, and installs it with pip.
# That needs git and Python 3.11 or later, and takes a minute or two.
import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

repository, commit = "REPOSITORY", "COMMIT"
clnc_folder = Path(f"clnc-{commit[:7]}").resolve()


def _call(*command: object) -> None:
    words = [str(word) for word in command]
    ended = subprocess.run(words, capture_output=True, text=True, errors="replace")
    if ended.returncode:
        raise RuntimeError(f"{' '.join(words)} failed:\n{ended.stderr[-2000:]}")


if not shutil.which("git"):
    raise RuntimeError("Install git, restart Jupyter, and run this cell again.")
if not (clnc_folder / "pyproject.toml").exists():
    _call("git", "init", clnc_folder)
    _call("git", "-C", clnc_folder, "fetch", "--depth=1", "--", repository, commit)
    _call("git", "-C", clnc_folder, "checkout", commit)
if not importlib.util.find_spec("pip"):
    _call(sys.executable, "-m", "ensurepip")
_call(sys.executable, "-m", "pip", "install", clnc_folder)
sys.path[:0] = [str(clnc_folder), str(clnc_folder / "notebooks")]
importlib.invalidate_caches()
