"""Digests of the code behind a result, so that stale work is never taken for fresh."""

import dis
import hashlib
import inspect
import sysconfig
from collections.abc import Mapping
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle
import numpy as np

import clnc

_GLOBAL_LOADS = ("LOAD_GLOBAL", "LOAD_NAME")
_PACKAGE = Path(clnc.__file__).parent
_LIBRARY_FOLDERS = (str(_PACKAGE), *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")))


def versions() -> dict[str, str]:
    """The versions of clnc and of the libraries that compute its results."""
    libraries = ("networkx", "numba", "numpy", "scipy")
    return {"clnc": clnc.__version__} | {name: version(name) for name in libraries}


@cache
def code_digest() -> str:
    """Changes with any of clnc's source files or those versions."""
    paths = sorted(_PACKAGE.rglob("*.py"), key=Path.as_posix)
    return _digest([versions(), [path.read_text(encoding="utf-8") for path in paths]])


def scheme_digest(scheme: object) -> str:
    """Changes with a user's function, and with the functions and values that it refers to.

    It does not change when the same cell runs in a new process, as a pickle of it would.
    """
    return scheme if isinstance(scheme, str) else _digest(_describe(scheme, ()))


def _digest(description: object) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()[:16]


def _is_library(value: Any) -> bool:
    module = value if inspect.ismodule(value) else inspect.getmodule(value)
    if module is None or module.__name__ == "__main__":
        return False
    path = getattr(module, "__file__", None)
    return path is None or any(Path(path).is_relative_to(folder) for folder in _LIBRARY_FOLDERS)


def _names(code: CodeType) -> set[str]:
    """The global names that code reads; `co_names` would add the attributes."""
    nested = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    loads = (each for each in dis.get_instructions(code) if each.opname in _GLOBAL_LOADS)
    return {each.argval for each in loads}.union(*nested)


def _describe(value: Any, ancestors: tuple[int, ...]) -> object:
    if value is None or isinstance(value, str | bytes | int | float | complex | np.generic):
        return value
    if id(value) in ancestors:
        return "recursion"

    def parts(*items: Any) -> list[object]:
        return [_describe(item, (*ancestors, id(value))) for item in items]

    if isinstance(value, np.ndarray):
        return parts(value.tolist()) if value.dtype == object else (value.shape, value.tobytes())
    if isinstance(value, Mapping):
        return parts(*value.keys(), *value.values())
    if isinstance(value, list | tuple):
        return parts(*value)
    if isinstance(value, set | frozenset):
        return sorted(map(repr, parts(*value)))
    if isinstance(value, CodeType):
        return parts(value.co_code, value.co_consts, value.co_names)
    if isinstance(value, partial):
        return parts(value.func, value.args, value.keywords)
    if inspect.ismethod(value):
        return parts(value.__func__, value.__self__)
    if isinstance(value, property):
        return parts(value.fget)
    if inspect.ismodule(value):
        return value.__name__ if _is_library(value) else Path(inspect.getfile(value)).read_bytes()
    if inspect.isfunction(value):
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        if _is_library(value):
            return parts(value.__module__, value.__qualname__, getattr(value, "__wrapped__", None))
        used = {name: value.__globals__.get(name) for name in sorted(_names(value.__code__))}
        return parts(value.__code__, value.__defaults__, value.__kwdefaults__, cells, used)
    if inspect.isclass(value):
        if _is_library(value):
            return value.__qualname__
        own = {k: v for k, v in vars(value).items() if k[:2] != "__" or inspect.isfunction(v)}
        return parts(value.__bases__, own)
    if hasattr(value, "__wrapped__"):  # numba, functools.cache, staticmethod
        return parts(value.__wrapped__)
    if isinstance(value, np.ufunc) or inspect.isroutine(value):
        return getattr(value, "__name__", None) or parts(getattr(value, "func", None))
    if hasattr(value, "__dict__"):
        return parts(type(value), vars(value))
    try:
        return cloudpickle.dumps(value)
    except TypeError:
        return type(value).__qualname__
