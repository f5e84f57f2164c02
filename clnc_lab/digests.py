"""A digest of a user's functions and values, with all that they refer to, as Python has loaded them.

If two digests are the same, so is what the functions compute. Where that cannot be shown, there is
no digest: code that may read a file or the environment, or an object that cannot be looked into.
"""

import copyreg
import dis
import hashlib
import sys
import sysconfig
from collections.abc import Iterator
from dataclasses import fields
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

from clnc.problem import Problem

# These count by their names and versions. Any other module is looked into, like a user's own.
_LIBRARIES = ("clnc", "clnc_lab", "networkx", "numba", "numpy", "pandas", "scipy", "xarray")
_STANDARD_FOLDERS = (sysconfig.get_path("stdlib"), str(Path(sys.base_prefix, "DLLs")))
# A name with one of these words may bring in what no digest can see.
_LOOKS_OUTSIDE = {
    *("open", "read", "reader", "readline", "readlines", "load", "loads", "loadmat", "loadtxt"),
    *("fromfile", "genfromtxt", "memmap", "glob", "rglob", "iterdir", "listdir", "scandir"),
    *("argv", "environ", "getenv", "input", "stdin", "connect", "popen", "subprocess", "urlopen"),
    *("eval", "exec", "globals", "import", "modules"),
}
_WRITING_MODES = {"a", "w", "ab", "wb"}
_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__doc__", "__slotnames__", "__firstlineno__", "_abc_impl"),
    *("__annotate_func__", "__annotations_cache__", "__classdictcell__", "__classcell__"),
}


class Doubt(Exception):
    """Nothing can show that this code will give the same results again."""


class Digester:
    """Walks from some objects to all that they refer to. Use a new one for each digest."""

    def __init__(self) -> None:
        # Each object is kept beside its text, so that its id stays its own.
        self._seen: dict[int, tuple[Any, str]] = {}

    def digest(self, *items: Any) -> str | None:
        try:
            return self.text(items)
        except Exception:  # a doubt, or any of the ways in which a strange object can fail
            return None

    def text(self, item: Any) -> str:
        if type(item) in (type(None), bool, int, float, complex, str):
            return repr(item)
        if isinstance(item, bytes | bytearray):
            return hashlib.sha256(item).hexdigest()
        if id(item) not in self._seen:
            self._seen[id(item)] = item, f"a circle through object {len(self._seen)}"
            texts = [type(item).__name__, *map(self.text, self.parts(item))]
            self._seen[id(item)] = item, hashlib.sha256(repr(texts).encode()).hexdigest()
        return self._seen[id(item)][1]

    def parts(self, item: Any) -> list[Any]:
        """What an object's behaviour depends on."""
        if type(item) in (list, tuple):
            return list(item)
        if type(item) in (dict, MappingProxyType):
            return list(item.items())
        if type(item) in (set, frozenset):  # whose order changes from process to process
            return sorted(type(self)().text(each) for each in item)
        if isinstance(item, ModuleType):
            return self.of_module(item)
        if isinstance(item, FunctionType):
            return self._of_function(item)
        if isinstance(item, type):
            return self._of_class(item)
        if isinstance(item, CodeType):
            return self.of_code(item)
        return self._of_instance(item)

    def of_code(self, code: CodeType) -> list[Any]:
        """The instructions, but not their line numbers, so that a comment changes nothing."""
        arguments = code.co_argcount, code.co_kwonlyargcount, code.co_varnames
        return [code.co_code, code.co_consts, code.co_names, code.co_exceptiontable, *arguments]

    def of_module(self, module: ModuleType) -> list[Any]:
        if self.is_library(module.__name__):
            return self.of_library(module.__name__)
        own = {name: value for name, value in vars(module).items() if not name.startswith("__")}
        return [self.of_file(module.__name__), sorted(own.items())]

    def of_library(self, name: str) -> list[Any]:
        return [name, getattr(sys.modules[name.partition(".")[0]], "__version__", sys.version)]

    def of_file(self, module_name: str) -> bytes | None:
        """A worker loads a user's module from its file, which may be newer than what we have."""
        path = module_name != "__main__" and getattr(sys.modules.get(module_name), "__file__", None)
        return Path(path).read_bytes() if path else None

    def is_library(self, name: str) -> bool:
        if (top := name.partition(".")[0]) not in sys.stdlib_module_names:
            return top in _LIBRARIES
        path = getattr(sys.modules.get(top), "__file__", None)  # it may be a user's sched.py
        return path is None or path.startswith(_STANDARD_FOLDERS)

    def counts(self, name: str, member: Any) -> bool:
        """Whether a member of a class can change what it does."""
        return name not in _BOOKKEEPING

    def _of_function(self, function: FunctionType) -> list[Any]:
        home, code = function.__globals__.get("__name__", ""), function.__code__
        if code.co_name == "__annotate__":  # from Python 3.14, which only gives the type hints
            return []
        closure = [cell.cell_contents for cell in function.__closure__ or ()]
        if self.is_library(home):  # its closure may hold a user's function
            _check_names({function.__name__})
            return [*self.of_library(home), function.__qualname__, closure]
        used: dict[str, Any] = {}
        for each in _with_inner(code):
            used |= _looked_up(each, function.__globals__)
        settings = function.__defaults__, function.__kwdefaults__, vars(function)
        return [code, self.of_file(home), sorted(used.items()), closure, *settings]

    def _of_class(self, kind: type) -> list[Any]:
        if self.is_library(kind.__module__):
            return [*self.of_library(kind.__module__), kind.__qualname__]
        own = [pair for pair in vars(kind).items() if self.counts(*pair)]
        return [self.of_file(kind.__module__), kind.__bases__, own]

    def _of_instance(self, item: Any) -> list[Any]:
        kind = type(item)
        if kind is Problem:  # without what it has cached
            return [kind, *(getattr(item, field.name) for field in fields(item))]
        if isinstance(item, property):
            return [item.fget, item.fset]
        if isinstance(item, cached_property):
            return [item.func]
        if isinstance(item, staticmethod | classmethod) or kind.__module__.startswith("numba."):
            return [item.__wrapped__]
        if kind.__name__ == "method":
            return [item.__func__, item.__self__]
        # As for a pickle: a name, or how to make the object again and from what.
        reducer = copyreg.dispatch_table.get(kind)
        recipe = reducer(item) if reducer else item.__reduce_ex__(4)
        if isinstance(recipe, str):
            _check_names({recipe})
            if "vectorized" in recipe:  # `np.frompyfunc` hides the function that it wraps
                raise Doubt
            home = getattr(item, "__module__", None) or kind.__module__
            return [recipe, getattr(item, "__wrapped__", None) or import_module(home)]
        return [list(part) if isinstance(part, Iterator) else part for part in recipe]


def _check_names(names: set[str]) -> None:
    if any(_LOOKS_OUTSIDE.intersection(name.lower().split("_")) for name in names):
        raise Doubt


def _looked_up(code: CodeType, space: dict[str, Any]) -> dict[str, Any]:
    """The global values that some code names, and the modules that it imports."""
    harmless = {"open"} if _WRITING_MODES.intersection(code.co_consts) else set()  # as for a log
    _check_names(set(code.co_names) - harmless)
    steps = list(dis.get_instructions(code))
    names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    found = {name: space[name] for name in (names - harmless) & space.keys()}
    return found | {f"import {module.__name__}": module for module in _imported(steps)}


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def _imported(steps: list[dis.Instruction]) -> Iterator[ModuleType]:
    """The modules that a function imports as it runs. A relative import is a doubt."""
    for place, step in enumerate(steps):
        if step.opname == "IMPORT_NAME":
            level, members = (each.argval for each in steps[place - 2 : place])
            if level != 0:
                raise Doubt
            yield __import__(step.argval, fromlist=members or ())
