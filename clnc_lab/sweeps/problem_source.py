"""Where a sweep's problems come from: random cells, a given site, or a user's function."""

import inspect
import math
import os
import reprlib
import shlex
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any

import numpy as np

from clnc.errors import InputError, one_of
from clnc.problem import Problem
from clnc.setting import IDEAL_RADIO, UNITS, Setting, checked_value, generate, resolve
from clnc_lab.files.problems import read_problem
from clnc_lab.sweeps import sites

UNFILED = IDEAL_RADIO | {"request_ratio": Setting.request_ratio}  # a sweep leaves these values out
_UNKNOWN_WORK = 5


@dataclass(frozen=True)
class ProblemSource:
    """Makes the problem of each run.

    Attributes:
        kind: "cells", "a site" or "a function".
        make: takes the seed, and the parameters as keywords.
        names: the parameters that `make` is known to take.
        given: the fixed values that the user chose.
        checked: takes a parameter's name and value, and returns the value or refuses it.
        takes_any: whether `make` has **keywords, and so takes every name.
        path: the site's file, if it has one.
        size: the devices and the files of a cell or a site, unless they are given.
    """

    kind: str
    make: Callable[..., Problem]
    names: tuple[str, ...]
    given: dict[str, Any]
    checked: Callable[[str, Any], Any]
    units: Mapping[str, str] = field(default_factory=dict)
    takes_any: bool = False
    path: str | None = None
    size: tuple[int, int] = (Setting.devices, Setting.files)

    def described(self) -> dict[str, Any]:
        """The fixed values, as they are filed with the results."""
        if self.kind == "cells":
            values = asdict(Setting(**self.given))
            return {k: v for k, v in values.items() if k not in UNFILED or v != UNFILED[k]}
        return {name: _summary(value) for name, value in self.given.items()}

    def work(self, values: Mapping[str, Any]) -> float:
        """Roughly how long a run takes, where that on a default cell takes 1."""
        if self.kind == "a function":
            return _UNKNOWN_WORK
        devices, files = self.size
        return values.get("devices", devices) ** 2 * values.get("files", files) / 20**3

    def python(self, seed: int, values: Mapping[str, Any]) -> str:
        """The Python that makes one run's problem."""
        keywords = "".join(f", {name}={reprlib.repr(value)}" for name, value in values.items())
        if self.kind == "a function":
            return f"{function_name(self.make, 'problems')}({seed}{keywords})"
        if self.kind == "cells":
            return f"clnc.generate(seed={seed}{keywords})"
        site = f"clnc.read_problem({self.path!r})" if self.path else "site"
        return f"clnc.redraw({site}, {seed}{keywords})"

    def command(self, seed: int, values: Mapping[str, Any]) -> str | None:
        """The command that makes one run's problem, if there is one."""
        if self.kind != "cells" and not self.path:
            return None
        words = ["clnc", "generate", *(["--problem", self.path] if self.path else [])]
        assignments = [f"{name}={value}".lower() for name, value in values.items()]
        return shlex.join([*words, "--seed", str(seed), *["--set"] * bool(values), *assignments])


def source_of(problems: Any, setting: Setting | None, fixed: dict[str, Any]) -> ProblemSource:
    """The source that `sweep`'s arguments ask for."""
    if problems is None:
        default, chosen = asdict(Setting()), asdict(resolve(setting, fixed))
        given = {
            name: value for name, value in chosen.items() if name in fixed or value != default[name]
        }
        return ProblemSource(
            "cells", partial(generate, None), tuple(UNITS), given, checked_value, UNITS
        )
    if setting is not None:
        raise InputError("setting describes random cells, so it cannot go with problems")
    if callable(problems):
        names, takes_any = keywords_of(problems)
        for name in () if takes_any else fixed:
            one_of("parameter", name, names)
        return ProblemSource("a function", problems, names, fixed, plain_value, takes_any=takes_any)
    path = os.fspath(problems) if isinstance(problems, str | os.PathLike) else None
    site = problems if path is None else read_problem(path)
    if not isinstance(site, Problem):
        kind = type(site).__name__
        raise InputError(f"problems must be a function, a Problem or a file's path, not {kind}")
    given = {name: sites.checked(name, value) for name, value in fixed.items()}
    make, size = partial(sites.redraw, site), (site.devices, site.files)
    return ProblemSource(
        "a site", make, tuple(sites.UNITS), given, sites.checked, sites.UNITS, path=path, size=size
    )


def keywords_of(function: Callable[..., Any]) -> tuple[tuple[str, ...], bool]:
    """The names that a function takes after its first argument, and whether it takes any other."""
    try:
        parameters = list(inspect.signature(function).parameters.values())[1:]
    except (TypeError, ValueError):
        return (), False
    names = [p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    return tuple(names), any(p.kind == p.VAR_KEYWORD for p in parameters)


def function_name(function: Any, otherwise: str) -> str:
    name = getattr(function, "__name__", "")
    return name if name.isidentifier() else otherwise


def plain_value(name: str, value: Any) -> Any:
    """A varied value in one of the types that a sweep's file can hold."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, int | float) and not math.isnan(value):
        if isinstance(value, int) and abs(value) > 2**53:
            raise InputError(f"{name}: a whole number must be at most 2**53; give {value} as text")
        return value
    if isinstance(value, str) and "\0" not in value:
        return value
    raise InputError(
        f"each value of {name} must be a number, a bool or a text, not {reprlib.repr(value)}; "
        "vary a label, and look the object up in your function"
    )


def _summary(value: Any) -> Any:
    try:
        return plain_value("", value)
    except InputError:
        return f"<{type(value).__name__}>"
