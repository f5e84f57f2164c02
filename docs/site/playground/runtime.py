"""Python for the browser: Pyodide and the wheels in runtime.lock, fetched once and checked."""

import hashlib
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, cast

from tools.environment import pip_variables

LOCK = Path(__file__).with_name("runtime.lock")
_PIP = (sys.executable, "-I", "-m", "pip", "download", "--no-deps", "--disable-pip-version-check")
_PYODIDES_PLATFORM = ("--python-version=3.14.2", "--platform=pyemscripten_2026_0_wasm32")
_PYODIDES_FILES = (
    "pyodide.mjs",
    "pyodide.asm.mjs",
    "pyodide.asm.wasm",
    "pyodide-lock.json",
    "python_stdlib.zip",
)


class Unavailable(Exception):
    """A file could not be fetched. The message says why, and is fit to be published."""


class WrongFile(Exception):
    """A fetched file is not the one that was pinned."""


def write(cache: Path, folder: Path) -> None:
    """Put Pyodide's files into `folder`, and each wheel under its library's name."""
    pins = (line.split() for line in LOCK.read_text(encoding="utf-8").splitlines())
    pyodide, *wheels = (_fetched(cache / name, sha256) for sha256, name in pins)
    folder.mkdir(parents=True)
    with tarfile.open(pyodide) as package:
        for name in _PYODIDES_FILES:
            member = cast(IO[bytes], package.extractfile(f"package/{name}"))
            (folder / name).write_bytes(member.read())
    for wheel in wheels:
        shutil.copyfile(wheel, folder / f"{wheel.name.partition('-')[0]}.whl")


def _fetched(path: Path, sha256: str) -> Path:
    if path.exists() and _sha256(path) == sha256:
        return path
    with TemporaryDirectory() as scratch:
        _download(path.name, scratch)
        (new,) = Path(scratch).iterdir()
        if _sha256(new) != sha256:
            raise WrongFile(f"The download of {path.name} lacks the hash that {LOCK.name} pins")
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(new, path)
    return path


def _download(name: str, folder: str) -> None:
    library, version, *_ = name.removesuffix(".tgz").split("-")
    if name.endswith(".whl"):
        command, variables = [*_PIP, *_PYODIDES_PLATFORM, f"{library}=={version}"], pip_variables()
    elif npm := shutil.which("npm"):
        command, variables = [npm, "pack", "--loglevel=error", f"{library}@{version}"], None
    else:
        raise Unavailable("npm, which fetches Pyodide, was not installed")
    # Their errors go to the terminal alone, since they can name a private host.
    if subprocess.call(command, cwd=folder, env=variables, stdout=subprocess.DEVNULL):
        raise Unavailable(f"{library} {version} could not be downloaded")


def _sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
