"""Which software computes the results."""

import hashlib
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path

import clnc

_PACKAGES = (Path(clnc.__file__).parent, Path(__file__).parent)


@cache
def versions() -> dict[str, str]:
    """The versions of clnc and of the libraries that compute its results."""
    libraries = ("networkx", "numba", "numpy", "scipy")
    return {"clnc": clnc.__version__} | {name: version(name) for name in libraries}


@cache
def source_digest(counts: Callable[[Path, str], bool] | None = None) -> str:
    """Changes with any source file of clnc or of the lab, or with any of those that count."""
    paths = (path for folder in _PACKAGES for path in sorted(folder.rglob("*"), key=Path.as_posix))
    sources = {path: path.read_text("utf-8") for path in paths if path.suffix in (".py", ".html")}
    texts = [text for path, text in sources.items() if not counts or counts(path, text)]
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()
