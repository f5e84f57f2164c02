"""The recipe: all that must be decided in order to read a table of gains."""

import shlex
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from clnc.errors import InputError, number, one_of, whole
from clnc_lab.importing.cells import as_text, as_value, tidy

REPEATS = ("mean", "median", "min", "max", "last")
_SNR_BUDGET_DB = 40  # a power this near the noise means that the "gains" are really SNRs
_FLAGS = ("linear", "loss", "transpose", "mirror", "trust_values", "as_given")


@dataclass(frozen=True)
class Recipe:
    """Options of `import_problem`, first as the user gave them and then as we propose them."""

    header: int = 0  # lines and columns count from 1, and 0 is none
    names: int = 0
    skip_lines: tuple[int, ...] = ()
    skip_columns: tuple[int, ...] = ()
    columns: tuple[str, ...] = ()  # only a list has these
    where: tuple[tuple[str, str], ...] = ()  # a column, and a value that it may have
    missing: tuple[str, ...] = ()
    linear: bool = False
    loss: bool = False
    transpose: bool = False
    mirror: bool = False
    repeats: str | None = None
    trust_values: bool = False
    trace: bool | float = False  # a number is the length of a frame
    time: str | None = None
    encoding: str | None = None
    as_given: bool = False
    budget_db: float = 0  # the transmit power over the noise
    notes: list[str] = field(default_factory=list)  # for the report; all copies share them

    @property
    def markers(self) -> list[float]:
        """The numbers that stand for no value."""
        values = map(as_value, self.missing)
        return [value for value in values if isinstance(value, float) and not np.isnan(value)]

    @property
    def blanks(self) -> set[str]:
        """The texts that stand for no value."""
        return {text.casefold() for text in self.missing if as_value(text) not in self.markers}

    @property
    def are_snrs(self) -> bool:
        return self.budget_db <= _SNR_BUDGET_DB

    def is_in_db(self, values: np.ndarray) -> bool:
        return not self.linear and np.isrealobj(values)

    def options(self) -> dict[str, Any]:
        """The arguments of `import_problem` that read the gains in this way, with no guess."""
        where, columns = tuple(map("=".join, self.where)), ",".join(self.columns) or None
        return vars(self) | {"where": where or None, "columns": columns, "as_given": True}


def from_options(options: Mapping[str, Any], budget_db: float) -> Recipe:
    """The recipe as far as the arguments of `import_problem` give it."""
    trace, time, repeats = options["trace"], options["time"], options["repeats"]
    trace = trace if isinstance(trace, bool) else number("trace", trace, 1e-12)
    own: dict[str, Any] = {name: bool(options[name]) for name in _FLAGS}
    own |= {name: whole(name, options[name]) for name in ("header", "names")}
    for name in ("skip_lines", "skip_columns"):
        own[name] = tuple(whole(name, each, 1) for each in _listed(options[name]))
    if own["names"] and options["columns"] is not None:
        raise InputError("give names for a matrix, or columns for a list, but not both")
    return Recipe(
        columns=() if options["columns"] is None else _columns(options["columns"]),
        where=() if options["where"] is None else _conditions(options["where"]),
        missing=tuple(tidy(str(each)) for each in _listed(options["missing"])),
        repeats=None if repeats is None else one_of("repeats", repeats, REPEATS),
        trace=trace or time is not None,
        time=None if time is None else as_text(time),
        encoding=options["encoding"],
        budget_db=budget_db,
        **own,
    )


def command(options: Mapping[str, Any], in_memory: Collection[str]) -> str:
    """The options as a command, or as a call if some of the tables are no files."""
    if in_memory:
        said = (f"{name}={name if name in in_memory else repr(x)}" for name, x in options.items())
        return f"clnc.import_problem({', '.join(said)})"
    words = ["clnc", "import"]
    for name, value in {**options, "out": "problem.json"}.items():
        flag = f"--{name.replace('_', '-')}"
        for text in map(as_text, () if value is True else _listed(value)):
            words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
        words += [flag] * (value is True)
    return shlex.join(words)


def _listed(values: Any) -> np.ndarray:
    return np.ravel(np.array(values, dtype=object))


def _columns(columns: Any) -> tuple[str, ...]:
    names = columns.split(",") if isinstance(columns, str) else columns
    if not isinstance(names, Sequence) or len(names) not in (3, 4):
        parts = "the sender, the receiver, the value and perhaps the transmit power"
        raise InputError(f"columns must name {parts}, not {columns!r}")
    return tuple(map(as_text, names))


def _conditions(where: Any) -> tuple[tuple[str, str], ...]:
    """Pairs of a column and a value, from texts like "hops=0" or a mapping like {"hops": 0}."""
    if isinstance(where, Mapping):
        for name in (name for name in where if not _listed(where[name]).size):
            raise InputError(f"where has no value for {name!r}")
        return tuple((as_text(n), tidy(as_text(x))) for n in where for x in _listed(where[n]))
    for text in (x for x in _listed(where) if not isinstance(x, str) or "=" not in x):
        raise InputError(f"where needs COLUMN=VALUE, as in hops=0, and not {text!r}")
    parts = (text.partition("=") for text in _listed(where))
    return tuple((name, tidy(value)) for name, _, value in parts)
