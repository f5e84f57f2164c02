"""Which software computes the results."""

import hashlib
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path

import clnc
from clnc.algorithms import FORMULAS_AT_START
from clnc_lab.digests import Digester

_PACKAGES = (Path(clnc.__file__).parent, Path(__file__).parent)


@cache
def versions() -> dict[str, str]:
    """The versions of clnc and of the libraries that compute its results."""
    libraries = ("networkx", "numba", "numpy", "scipy")
    return {"clnc": clnc.__version__} | {name: version(name) for name in libraries}


@cache
def source_digest(counts: Callable[[Path, str], bool] | None = None) -> str:
    """Changes with any source file of clnc or of the lab, or with any of those that count."""
    sources = {path: path.read_text("utf-8") for path in source_files()}
    texts = [text for path, text in sources.items() if not counts or counts(path, text)]
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()


def source_files() -> list[Path]:
    paths = (path for folder in _PACKAGES for path in sorted(folder.rglob("*"), key=Path.as_posix))
    return [path for path in paths if path.suffix in (".py", ".html")]


def software() -> tuple[object, ...]:
    """All of ours that decides a result. A program may have replaced a formula with its own."""
    formulas = [each for name, each in vars(clnc.formulas).items() if not name.startswith("__")]
    loaded = [(each, getattr(each, "__code__", None)) for each in formulas]
    return versions(), source_digest(), Digester().digest(loaded)


def formulas_replaced() -> bool:
    """Whether a program has put its own in the place of a formula. No other process would see that."""
    return not FORMULAS_AT_START.items() <= vars(clnc.formulas).items()


def edited_since_loading() -> bool:
    """Whether this process may be running other code than the files now hold."""
    return any(path.stat().st_mtime > clnc.lab.LOADED_AT_S for path in source_files())
