"""Which software computes the results."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import clnc


def versions() -> dict[str, str]:
    """The versions of clnc and of the libraries that compute its results."""
    libraries = ("networkx", "numba", "numpy", "scipy")
    return {"clnc": clnc.__version__} | {name: version(name) for name in libraries}


@cache
def code_digest() -> str:
    """Changes with any of clnc's source files or those versions; all workers must agree on it."""
    paths = sorted(Path(clnc.__file__).parent.rglob("*.py"), key=Path.as_posix)
    sources = [path.read_text(encoding="utf-8") for path in paths]
    return hashlib.sha256(repr([versions(), sources]).encode()).hexdigest()
