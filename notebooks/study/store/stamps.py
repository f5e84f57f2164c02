"""What a stored dataset was computed from. Unlike a sweep's digest, it is the same on every machine."""

import ast
import linecache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

import clnc
from clnc_lab.digests import Digester
from clnc_lab.fingerprint import source_files
from study.inputs.cells import ASSUMED, FITTED, Values

_STUDY = Path(__file__).parents[1]
_OF_THE_STUDY = ("examples.py", "inputs/cells.py", "inputs/thresholds.py", "store/record.py")
_COMPUTES_NO_RUN = {"cli", "importing", "plots"}  # folders of the packages


class Stamp(NamedTuple):
    """Two digests: of our code with its formulas, and of a notebook's experiment with its values."""

    code: str | None
    experiment: str | None

    def write(self, dataset: Path) -> None:
        (path := path_of(dataset)).parent.mkdir(exist_ok=True)
        path.write_bytes(f"{self.code}\n{self.experiment}\n".encode())


def path_of(dataset: Path) -> Path:
    """A stamp has a file of its own, since it changes far more often than its data."""
    return dataset.parent / "stamps" / f"{dataset.stem}.txt"


def read(dataset: Path) -> Stamp:
    """The stored stamp. One that is missing equals no other."""
    path = path_of(dataset)
    code, _, experiment = (path.read_text("utf-8") if path.exists() else "").partition("\n")
    return Stamp(code, experiment.strip())


def of_the_code() -> str | None:
    ours = [path for path in source_files() if path.parent.name not in _COMPUTES_NO_RUN]
    paths = [path for path in ours if path.suffix == ".py"] + [_STUDY / x for x in _OF_THE_STUDY]
    formulas = [each for name, each in vars(clnc.formulas).items() if not name.startswith("__")]
    return _Portable().digest([path.read_text("utf-8") for path in paths], formulas)


def of(experiment: Any) -> Stamp:
    return Stamp(of_the_code(), _Portable().digest(experiment, ASSUMED, FITTED))


class _Portable(Digester):
    """Goes by the source and by nine digits, which no version of Python and no processor changes."""

    def text(self, item: Any) -> str:
        if isinstance(item, np.ndarray | np.generic):
            item = item.tolist()
        if isinstance(item, Values):  # without what only changes a drawing
            item = item.setting, item.high_threshold_bps, item.reading, item.axes, item.runs
        if type(item).__name__ == "Study":  # it only says where the results are kept
            item = None
        return f"{item:.9g}" if isinstance(item, float) else super().text(item)

    def of_code(self, code: CodeType) -> list[Any]:
        """The whole statement that holds a function, since a lambda has no lines of its own."""
        lines, start = linecache.getlines(code.co_filename), code.co_firstlineno
        whole = next(x for x in ast.parse("".join(lines)).body if (x.end_lineno or 0) >= start)
        return [
            code.co_name,
            *map(str.rstrip, lines[min(start, whole.lineno) - 1 : whole.end_lineno]),
        ]

    def of_module(self, module: ModuleType) -> list[Any]:
        """Of an earlier lesson, only what it defines. Its functions lead to the imports that count."""
        if self.is_library(name := module.__name__):
            return [name]
        own = vars(module).items()
        return sorted(
            pair
            for pair in own
            if getattr(pair[1], "__module__", name) == name and pair[0][0] != "_"
        )

    def of_library(self, name: str) -> list[Any]:
        return [name.lstrip("_")]  # Python moves a class from _collections to collections

    def of_file(self, module_name: str) -> None:
        return None

    def is_library(self, name: str) -> bool:
        return name.partition(".")[0] in ("study", "matplotlib") or super().is_library(name)

    def counts(self, name: str, member: Any) -> bool:
        """Not what Python adds to a class by itself, which differs between its versions."""
        if isinstance(member, FunctionType):
            made_for_it = member.__code__.co_filename == "<string>" or "__annotate" in name
            return not made_for_it and not self.is_library(member.__globals__["__name__"])
        return not name.startswith("_")
