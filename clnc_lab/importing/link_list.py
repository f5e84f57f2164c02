"""Apply a recipe to a list, which has one link or one packet a row."""

import re
from array import array
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from itertools import zip_longest
from operator import itemgetter
from statistics import mode
from sys import intern
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from clnc.errors import InputError, whole
from clnc.tables import MAX_DEVICES
from clnc_lab.importing import cells, headings, sheet
from clnc_lab.importing.cells import name_key
from clnc_lab.importing.recipe import Recipe
from clnc_lab.importing.sheet import Row, Sheet
from clnc_lab.importing.tables import Readings

Listing: TypeAlias = Sheet | pd.DataFrame
_ONE_POWER = re.compile(r"[+-]?\d+(\.\d+)? ?dBm", re.I | re.ASCII)  # in place of a column
_SHOWN_VALUES = 8


def top_of(source: Listing, recipe: Recipe) -> tuple[list[str], list[Row], list[int]]:
    """A list's headings, one for each column; its first rows; and the columns that are filled."""
    if isinstance(source, pd.DataFrame):
        header = [name if isinstance(name, str) else "" for name in source.columns]
        first = source.head(sheet.HEAD_ROWS).itertuples(index=False)
        return header, [Row(0, [*map(cells.as_text, row)]) for row in first], [*range(len(header))]
    header = source.header(recipe.header)
    under = [row for row in source.filled_head() if row.line > recipe.header]
    body = [row for row in under if row.line not in recipe.skip_lines and row.cells != header]
    width = mode(len(row.cells) for row in body) if body else len(header)
    if len(header) == width - 1 and sheet.is_numbered(body):
        header = ["", *header]  # R leaves out the index's heading
    # Any other unit than these changes what a column means, so its heading must tell of it.
    units = next((sheet.units(row) for row in under if row.line in recipe.skip_lines), [])
    units = ["" if unit.lower() in ("", "db", "dbm") else f" ({unit})" for unit in units]
    columns = zip_longest(header, units, [""] * width, fillvalue="")
    header = ["".join(parts).lstrip("#% ") for parts in columns][:width]
    return header, body, [n for n in sheet.filled([Row(0, header), *body]) if n < width]


class Log:
    """A list's rows that count. To save memory, it has only the columns that are used or checked.

    Attributes:
        columns: the places of the sender, the receiver, the value and perhaps the transmit power.
        spare: the places of the columns that hold something, but are not used.
        cells: the columns by their places. The index has each row's number in its source.
    """

    def __init__(self, source: Listing, recipe: Recipe, is_checked: Callable[[str], bool]) -> None:
        self.header, _, filled = top_of(source, recipe)
        self.recipe, self.left_out = recipe, Counter[str]()
        self.counted_in = "line" if isinstance(source, Sheet) else "row"
        powers = [x for x in recipe.columns[3:] if x != "none" and not _ONE_POWER.fullmatch(x)]
        self.columns = [headings.place(self.header, x) for x in (*recipe.columns[:3], *powers)]
        if len({*self.columns}) < len(self.columns):
            raise InputError("columns names one column twice")
        self.time = [headings.place(self.header, recipe.time)] if recipe.time else []
        conditions = dict[int, list[str]]()
        for name, value in recipe.where:
            conditions.setdefault(headings.place(self.header, name), []).append(value)
        used = {*self.columns, *self.time, *conditions}
        self.spare = [n for n in filled if n not in used]
        picks = [*used, *(n for n in self.spare if is_checked(self.header[n]))]
        if isinstance(source, Sheet):
            self.cells = self._collect(source, picks, least=max(*used, *filled) + 1)
        else:
            self.cells = source.iloc[:, picks].set_axis(picks, axis=1)
            self.cells.index = range(1, len(source) + 1)
        if self.cells.empty:
            raise InputError("lists no links")
        self._choose(conditions)
        ends = " or ".join(map(self._called, self.columns[:2]))
        self._keep(~self._lacking(*self.columns[:2]), f"they have no {ends}")
        self._keep(~self._lacking(*self.time), "they have no time")

    def readings(self, doubts: list[str]) -> Readings:
        """Each row's link and value."""
        *ends, value = self.columns[:3]
        ends = ends[::-1] if self.recipe.transpose else ends
        layout = "a list of links, sender = {}, receiver = {}, value = {}"
        layout = layout.format(*map(self._called, (*ends, value)))
        sent_dbm: Any = 0.0
        if power := self.columns[3:]:
            sent_dbm = self._numbers(*power)[0].real + headings.to_dbm(self.header[power[0]], True)
            sent_dbm[self._lacking(*power)] = np.nan
            layout += f" less each row's transmit power in {self._called(*power)}"
        elif self.recipe.columns[3:] not in ((), ("none",)):
            sent_dbm = np.full(len(self.cells), cells.as_number(self.recipe.columns[3]))
            layout += f" less a transmit power of {sent_dbm[0]:g} dBm"
        if unused := self._called(*self.spare):
            self.recipe.notes.append(f"note: these columns are not used: {unused}")
        devices, names, numbered = self._devices(*ends)
        values, unit = self._numbers(value)
        return Readings(
            len(names),
            names,
            devices[:, 0],
            devices[:, 1],
            values,
            layout,
            lambda row: self._place(row, value),
            heading=self.header[value],
            unit=unit,
            ordered=numbered,
            sent_dbm=sent_dbm,
            times=self._times(*self.time) if self.time else None,
            left_out=self.left_out,
            doubts=doubts,
        )

    def distinct(self, *columns: int) -> tuple[np.ndarray, list[str]]:
        """Which text each cell is, with a column for each, and the texts as they first appear."""
        table = self.cells[[*columns]].astype(object).to_numpy()
        codes, different = pd.factorize(table.ravel(), use_na_sentinel=False)
        blanks = self.recipe.blanks
        texts = [cells.clean(cells.as_text(cell), blanks) for cell in different]
        sheet.check_lengths(texts, self._called(*columns))
        if cells.UNCOMPUTED in texts:
            raise InputError(f"has a cell of {cells.UNCOMPUTED!r}, which is no value")
        return codes.reshape(table.shape), texts

    def keys(self, column: int) -> pd.Series:
        """Each row's value in a column, in one spelling."""
        codes, texts = self.distinct(column)
        return pd.Series([*map(cells.value_key, texts)], dtype=object)[codes[:, 0]]

    def tally(self, column: int) -> str:
        counts = Counter(self.keys(column)).most_common(_SHOWN_VALUES)
        shown = ", ".join(f"{key or 'nothing'} in {count}" for key, count in counts)
        return f"{shown} of {len(self.cells)} rows"

    def _collect(self, source: Sheet, picks: list[int], least: int) -> pd.DataFrame:
        """Go through all the lines. Each needs `least` cells, and only the `picks` are kept."""
        header, width = source.header(self.recipe.header), len(self.header)
        pick, skipped = itemgetter(*picks), {*self.recipe.skip_lines}
        lines, kept = array("i"), list[str]()
        for line, row in source.lines_under(self.recipe.header):
            if len(row) != width or row[0][:1] in "#% " or row == header or line in skipped:
                if (row := [cells.clean(cell, source.blanks) for cell in row]) in ([], [""]):
                    continue
                if line in skipped or not any(row) or sheet.is_comment(row) or row == header:
                    kind = "skipped" if line in skipped else "empty, comments or the header again"
                    self.left_out[f"they are {kind}"] += 1
                    continue
                if len(row) < least or any(row[width:]):
                    raise InputError(f"line {line}: has {len(row)} cells, and others {width}")
            lines.append(line)
            kept.extend(map(intern, pick(row)))  # a log has few different cells
        table = np.array(kept, dtype=object).reshape(-1, len(picks))
        return pd.DataFrame(table, np.asarray(lines), picks, dtype=object, copy=False)

    def _keep(self, rows: np.ndarray, cause: str) -> None:
        if not rows.any():
            raise InputError(f"has no rows left, since {cause}")
        self.left_out[cause] += int(np.sum(~rows))
        self.cells = self.cells[rows]

    def _choose(self, conditions: dict[int, list[str]]) -> None:
        """Keep the rows that have, in each of these columns, one of its values."""
        good, said = np.ones(len(self.cells), dtype=bool), []
        for column, values in conditions.items():
            good &= self.keys(column).isin(map(cells.value_key, values)).to_numpy()
            said.append(f"{self._called(column)} is {' or '.join(v or 'empty' for v in values)}")
            if not good.any():
                advice = f"that column has {self.tally(column)}; choose with --where (where=)"
                raise InputError(f"has no row in which {' and '.join(said)}; {advice}")
        self._keep(good, f"a row counts only if {' and '.join(said)}")

    def _lacking(self, *columns: int) -> np.ndarray:
        """Which rows have a marker of --missing in one column, or at either end of their link."""
        if not columns or not self.recipe.missing:
            return np.zeros(len(self.cells), dtype=bool)
        codes, texts = self.distinct(*columns)
        numbers = np.array([*map(cells.as_number, texts)], dtype=float)
        marked = np.isin(numbers, self.recipe.markers)
        others = numbers[~marked & ~np.isnan(numbers)]
        lowest, highest = others.min(initial=np.inf), others.max(initial=-np.inf)
        links = codes[codes[:, 0] != codes[:, -1]]
        for code in np.flatnonzero(marked):
            # A marker such as 0 or 127 may also be a true name, time or power.
            number, has_numbers = numbers[code], others.size or marked.all()
            among = number == 0 or lowest <= number <= highest + 1
            at_both_ends = number > 0 and (links == code).any(axis=0).all()
            if has_numbers and (among or at_both_ends) and not cells.is_broadcast(texts[code]):
                marked[code] = False
                fact = f"{texts[code]} fits among the values of {self._called(*columns)}"
                self.recipe.notes.append(f"note: {fact}, so there it is not taken as missing")
        marked |= np.isin(texts, [cells.MISSING, *self.recipe.blanks])
        return marked[codes].any(axis=1)

    def _devices(self, *ends: int) -> tuple[np.ndarray, list[str], bool]:
        """Each row's two devices, their names, and whether those are numbers and so have an order."""
        codes, spellings = self.distinct(*ends)
        names: dict[str, str] = {}
        for code, name in enumerate(spellings):
            if not name:
                row, end = np.argwhere(codes == code)[0]
                if (codes[:, end] == code).all():
                    role = ("senders", "receivers")[end]
                    raise InputError(f"the {role}' column, {self._called(ends[end])}, is empty")
                advice = f"fill it in, or {cells.missing_option([''])}"
                raise InputError(f"{self._place(row, ends[end])}: the name is missing; {advice}")
            names.setdefault(name_key(name), name)
            whole("the number of devices", len(names), 1, MAX_DEVICES)
        numbered = all(cells.as_index(key) is not None for key in names)
        index = {key: n for n, key in enumerate(sorted(names, key=int) if numbered else names)}
        devices = np.array([index[name_key(name)] for name in spellings])[codes]
        return devices, [names[key] for key in index], numbered

    def _numbers(self, column: int) -> tuple[np.ndarray, str]:
        """A column's numbers, and the unit that its cells name."""
        own = self.cells[column].to_numpy()
        with suppress(ValueError, TypeError):  # plain numbers need no tidying
            return own + 0.0 if own.dtype.kind in "iufc" else own.astype(float), ""
        codes, texts = self.distinct(column)
        values, unit = cells.as_values(texts, lambda n: self._place((codes == n).argmax(), column))
        return values[codes[:, 0]], unit

    def _times(self, column: int) -> np.ndarray:
        codes, texts = self.distinct(column)
        seconds = cells.as_times(texts)[codes[:, 0]]
        for row in np.flatnonzero(~np.isfinite(seconds)):
            text, forms = texts[codes[row, 0]], "5, 12:00:00 or 2024-01-31 12:00:00"
            raise InputError(f"{self._place(row, column)}: {text!r} is not a time like {forms}")
        return seconds

    def _place(self, row: int | np.integer, column: int) -> str:
        return f"{self.counted_in} {self.cells.index[row]}, column {column + 1}"

    def _called(self, *columns: int) -> str:
        return headings.called(self.header, *columns)
