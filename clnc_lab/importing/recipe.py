"""The recipe: all that must be decided in order to read a table of gains."""

from dataclasses import dataclass, field

import numpy as np

from clnc_lab.importing.cells import as_value
from clnc_lab.importing.sheet import Sheet, holds_units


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
    repeats: str | None = None
    trust_values: bool = False
    trace: bool | float = False  # a number is the length of a frame
    time: str | None = None
    encoding: str | None = None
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

    def is_in_db(self, values: np.ndarray) -> bool:
        return not self.linear and np.isrealobj(values)

    def note_skipped(self, role: str, source: Sheet) -> None:
        header = source.header(self.header)
        rows = (row for row in source.head if row.line in self.skip_lines)
        places = [
            f"line {x.line} ({'units' if holds_units(x) else repr(x.cells[0])})" for x in rows
        ]
        places += [f"column {n} ({''.join(header[n - 1 : n])!r})" for n in self.skip_columns]
        if listed := ", ".join(places).replace(" ('')", ""):
            self.notes.append(f"note: skipped in the {role}: {listed}")
