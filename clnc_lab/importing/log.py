"""The cells of a list of links, column by column, and what they hold: names, numbers or times."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from clnc.errors import InputError, whole
from clnc.problem import MAX_DEVICES
from clnc_lab.importing import cells
from clnc_lab.importing.cells import MAX_CELL_CHARACTERS, UNCOMPUTED, name_key
from clnc_lab.importing.headings import called


@dataclass
class Log:
    """The columns that count, by their places in the header."""

    header: list[str]
    cells: dict[int, np.ndarray]
    origins: np.ndarray  # each row's number in its source, from 1
    counted_in: str  # "line" or "row"
    blanks: Collection[str]

    def place(self, row: int, column: int) -> str:
        return f"{self.counted_in} {self.origins[row]}, column {column + 1}"

    def keep(self, rows: np.ndarray, reason: str, notes: list[str]) -> None:
        """Keep the marked rows, and tell why the others go."""
        if not rows.any():
            raise InputError(f"has no rows left, {reason}")
        notes.append(f"note: {len(rows) - rows.sum()} of {len(rows)} rows are left out, {reason}")
        self.cells = {column: own[rows] for column, own in self.cells.items()}
        self.origins = self.origins[rows]

    def distinct(self, *columns: int) -> tuple[np.ndarray, list[str]]:
        """Which text each cell is, row by row, and the different texts as they first appear."""
        table = np.column_stack([self.cells[column].astype(object) for column in columns])
        codes, different = pd.factorize(table.ravel(), use_na_sentinel=False)
        texts = [cells.clean(cells.as_text(cell), self.blanks) for cell in different]
        if UNCOMPUTED in texts:
            raise InputError(f"has a cell of {UNCOMPUTED!r}, which is no value")
        return codes, texts

    def devices(self, ends: Sequence[int]) -> tuple[np.ndarray, list[str], bool]:
        """Each row's two devices, their names, and whether those are numbers and so have an order."""
        codes, spellings = self.distinct(*ends)
        names: dict[str, str] = {}
        for code, name in enumerate(spellings):
            if not 0 < len(name) <= MAX_CELL_CHARACTERS:
                row, end = divmod(int((codes == code).argmax()), 2)
                raise InputError(self._bad_name(name, row, ends[end], ("sender", "receiver")[end]))
            names.setdefault(name_key(name), name)
            whole("the number of devices", len(names), 1, MAX_DEVICES)
        numbered = all(cells.as_index(key) is not None for key in names)
        index = {key: n for n, key in enumerate(sorted(names, key=int) if numbered else names)}
        devices = np.array([index[name_key(name)] for name in spellings])[codes]
        return devices.reshape(-1, 2), [names[key] for key in index], numbered

    def numbers(self, column: int) -> tuple[np.ndarray, str]:
        """A column's numbers, and the unit that its cells name."""
        if self.cells[column].dtype.kind in "iufc":
            return self.cells[column] + 0.0, ""
        with suppress(ValueError, TypeError):  # plain numbers need no tidying
            return self.cells[column].astype(float), ""
        codes, texts = self.distinct(column)
        values, unit = cells.as_values(texts, partial(self._first_place, codes, column))
        return values[codes], unit

    def times(self, column: int) -> np.ndarray:
        codes, texts = self.distinct(column)
        seconds = cells.as_times(texts)
        if (unread := ~np.isfinite(seconds)).any():
            code, forms = int(unread.argmax()), "a number, 2024-01-31 12:00:00 or 12:00:00"
            place = self._first_place(codes, column, code)
            raise InputError(f"{place}: {texts[code]!r} is not a time like {forms}")
        return seconds[codes]

    def _bad_name(self, name: str, row: int, column: int, role: str) -> str:
        if name:
            return f"{self.place(row, column)}: the name is too long"
        if not any(self.distinct(column)[1]):
            return f"the {role}s' column, {called(self.header, column)}, is empty"
        advice = "fill it in, or leave out such rows with --missing '' (missing= in Python)"
        return f"{self.place(row, column)}: the name is missing; {advice}"

    def _first_place(self, codes: np.ndarray, column: int, code: int) -> str:
        return self.place(int((codes == code).argmax()), column)
