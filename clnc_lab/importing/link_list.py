"""Apply a recipe to a list, which has one link or one packet a row."""

from array import array
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import zip_longest
from operator import itemgetter
from statistics import mode
from sys import intern

import numpy as np
import pandas as pd

from clnc.errors import InputError, whole
from clnc.problem import MAX_DEVICES
from clnc_lab.importing import cells, headings, sheet
from clnc_lab.importing.cells import MAX_CELL_CHARACTERS, MISSING, UNCOMPUTED, name_key
from clnc_lab.importing.recipe import Recipe
from clnc_lab.importing.sheet import HEAD_ROWS, Row, Sheet
from clnc_lab.importing.tables import Readings

_SHOWN_VALUES = 8


def top_of(source: Sheet | pd.DataFrame, recipe: Recipe) -> tuple[list[str], list[Row]]:
    """A list's headings, one for each column, and its first rows."""
    if isinstance(source, pd.DataFrame):
        first = enumerate(source.head(HEAD_ROWS).itertuples(index=False), start=1)
        header = [name if isinstance(name, str) else "" for name in source.columns]
        return header, [Row(place, [*map(cells.as_text, row)]) for place, row in first]
    header = source.header(recipe.header)
    under = [row for row in source.filled_head() if row.line > recipe.header]
    body = [row for row in under if row.line not in recipe.skip_lines and row.cells != header]
    width = mode(len(row.cells) for row in body) if body else len(header)
    if len(header) == width - 1 and sheet.is_numbered(body):
        header = ["", *header]  # R leaves out the index's heading
    units = next((sheet.units(row) for row in under if row.line in recipe.skip_lines), [])
    return (
        [  # any unit but these changes what a column means, so its heading must tell of it
            heading if unit.lower() in ("", "db", "dbm") else f"{heading} ({unit})"
            for heading, unit, _ in zip_longest(header, units, range(width), fillvalue="")
        ][:width],
        body,
    )


class Log:
    """A list's rows. To save memory, it holds only the columns that the recipe or a check needs.

    Attributes:
        columns: the places of the sender, the receiver, the value and perhaps the transmit power.
        spare: the places of the columns that hold something, but are not used.
        origins: each row's number in its source, from 1.
        left_out: how many rows went for each cause.
    """

    def __init__(
        self, source: Sheet | pd.DataFrame, recipe: Recipe, is_checked: Callable[[str], bool]
    ) -> None:
        self.header, first = top_of(source, recipe)
        self.recipe, self.left_out, place = (
            recipe,
            Counter[str](),
            partial(headings.place, self.header),
        )
        self.columns = [place(name) for name in recipe.columns[:3]]
        self.columns += [place(name) for name in recipe.columns[3:] if headings.is_column(name)]
        if len({*self.columns}) < len(self.columns):
            raise InputError("columns names one column twice")
        self.time = [place(recipe.time)] if recipe.time else []
        conditions = dict[int, list[str]]()
        for name, value in recipe.where:
            conditions.setdefault(place(name), []).append(value)
        used, filled = (
            {*self.columns, *self.time, *conditions},
            sheet.filled([Row(0, self.header), *first]),
        )
        self.spare = [n for n in filled if n not in used and n < len(self.header)]
        picks = [*used, *(n for n in self.spare if is_checked(self.header[n]))]
        if isinstance(source, Sheet):
            self.origins, self.cells = self._collect(source, picks, max(*used, *self.spare) + 1)
        else:
            self.origins = np.arange(len(source)) + 1
            self.cells = {n: source.iloc[:, n].to_numpy() for n in picks}
        self.counted_in = "line" if isinstance(source, Sheet) else "row"
        if not len(self.origins):
            raise InputError("lists no links")
        self._choose(conditions)
        for columns in (self.columns[:2], self.time):
            self._keep(~self._lacking(columns), f"they have no {self._called(*columns)}")

    def readings(self) -> Readings:
        """Each row's link and value."""
        sender, receiver, value, *power = self.columns
        layout, sent_dbm = f"value = {self._called(value)}", None
        if power:
            sent_dbm = np.where(self._lacking(power), np.nan, self._numbers(power[0])[0].real)
            sent_dbm += 30 * (headings.unit_of(self.header[power[0]]) == "dbw")
            layout += f" less each row's transmit power in {self._called(*power)}"
        elif self.recipe.columns[3:] not in ((), ("none",)):
            sent_dbm = np.full(len(self.origins), cells.as_number(self.recipe.columns[3]))
            layout += f" less a transmit power of {sent_dbm[0]:g} dBm"
        if self.recipe.transpose:
            sender, receiver = receiver, sender
        ends = f"sender = {self._called(sender)}, receiver = {self._called(receiver)}"
        devices, names, numbered = self._devices(sender, receiver)
        values, unit = self._numbers(value)
        if np.isnan(values).all():
            raise InputError(f"the gains' column, {self._called(value)}, is empty")
        if unused := ", ".join(map(self._called, self.spare)):
            self.recipe.notes.append(f"note: these columns are not used: {unused}")
        return Readings(
            len(names),
            names,
            devices[:, 0],
            devices[:, 1],
            values,
            f"a list of links, {ends}, {layout}",
            lambda row: self._place(row, value),
            heading=self.header[value],
            ends=(self.header[sender], self.header[receiver]),
            unit=unit,
            ordered=numbered,
            sent_dbm=sent_dbm,
            times=self._times(*self.time) if self.time else None,
            left_out=self.left_out,
            is_list=True,
        )

    def distinct(self, *columns: int) -> tuple[np.ndarray, list[str]]:
        """Which text each cell is, with a column for each, and the texts as they first appear."""
        table = np.column_stack([self.cells[column].astype(object) for column in columns])
        codes, different = pd.factorize(table.ravel(), use_na_sentinel=False)
        blanks = self.recipe.blanks
        texts = [cells.clean(cells.as_text(cell), blanks) for cell in different]
        if UNCOMPUTED in texts:
            raise InputError(f"has a cell of {UNCOMPUTED!r}, which is no value")
        return codes.reshape(table.shape), texts

    def counts(self, column: int) -> Counter[str]:
        """How many rows have each value of a column."""
        codes, texts = self.distinct(column)
        counts = Counter[str]()
        for text, count in zip(texts, np.bincount(codes[:, 0]).tolist(), strict=True):
            counts[cells.value_key(text)] += count
        return counts

    def tally(self, column: int) -> str:
        counts = self.counts(column)
        shown = [f"{key or 'nothing'} in {n}" for key, n in counts.most_common(_SHOWN_VALUES)]
        return f"{', '.join(shown)} of {counts.total()} rows"

    def _collect(
        self, source: Sheet, picks: list[int], least: int
    ) -> tuple[np.ndarray, dict[int, np.ndarray]]:
        """Go through all the lines. Each needs `least` cells, and only the `picks` are kept."""
        start, skipped, width = self.recipe.header, {*self.recipe.skip_lines}, len(self.header)
        pick, lines, kept, header = (
            itemgetter(*picks),
            array("i"),
            list[str](),
            source.header(start),
        )
        for line, row in source.lines_under(start):
            if len(row) != width or row[0][:1] in "#% " or row == header or line in skipped:
                row = [cells.clean(cell, source.blanks) for cell in row]
                causes = {
                    "they are skipped": line in skipped,
                    "they are empty": not any(row),
                    "they are comments": row and sheet.is_comment(row),
                    "they repeat the header": row == header,
                }
                if any(causes.values()):
                    self.left_out[next(filter(causes.get, causes))] += row not in ([], [""])
                    continue
                if len(row) < least or any(row[width:]):
                    raise InputError(f"line {line}: has {len(row)} cells, and others {width}")
            lines.append(line)
            kept.extend(map(intern, pick(row)))  # a log has few different cells
        columns = np.array(kept, dtype=object).reshape(-1, len(picks)).T
        return np.asarray(lines), dict(zip(picks, columns, strict=True))

    def _keep(self, rows: np.ndarray, cause: str) -> None:
        if not rows.any():
            raise InputError(f"has no rows left, since {cause}")
        if not rows.all():
            self.left_out[cause] += int(np.sum(~rows))
            self.cells = {column: own[rows] for column, own in self.cells.items()}
            self.origins = self.origins[rows]

    def _choose(self, conditions: Mapping[int, list[str]]) -> None:
        """Keep the rows that have, in each of these columns, one of its values."""
        good, said = np.ones(len(self.origins), dtype=bool), []
        for column, values in conditions.items():
            codes, texts = self.distinct(column)
            fits = np.isin([*map(cells.value_key, texts)], [*map(cells.value_key, values)])
            said.append(f"{self._called(column)} is {' or '.join(v or 'empty' for v in values)}")
            if not (good := good & fits[codes[:, 0]]).any():
                raise InputError(
                    f"has no row in which {' and '.join(said)}; that column has "
                    f"{self.tally(column)}; choose among those with --where (where= in Python)"
                )
        self._keep(good, f"a row counts only if {' and '.join(said)}")

    def _lacking(self, columns: Sequence[int]) -> np.ndarray:
        """Which rows have a marker of --missing in one column, or at either end of their link."""
        if not columns or not self.recipe.missing:
            return np.zeros(len(self.origins), dtype=bool)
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
                self.recipe.notes.append(
                    f"note: {texts[code]} fits among the values of {self._called(*columns)}, "
                    "so there it is not taken as missing"
                )
        marked |= np.isin(texts, [MISSING, *self.recipe.blanks])
        return marked[codes].any(axis=1)

    def _devices(self, *ends: int) -> tuple[np.ndarray, list[str], bool]:
        """Each row's two devices, their names, and whether those are numbers and so have an order."""
        codes, spellings = self.distinct(*ends)
        names: dict[str, str] = {}
        for code, name in enumerate(spellings):
            if not 0 < len(name) <= MAX_CELL_CHARACTERS:
                row, end = np.argwhere(codes == code)[0]
                raise InputError(self._bad_name(name, row, ends[end], ("sender", "receiver")[end]))
            names.setdefault(name_key(name), name)
            whole("the number of devices", len(names), 1, MAX_DEVICES)
        numbered = all(cells.as_index(key) is not None for key in names)
        index = {key: n for n, key in enumerate(sorted(names, key=int) if numbered else names)}
        devices = np.array([index[name_key(name)] for name in spellings])[codes]
        return devices, [names[key] for key in index], numbered

    def _numbers(self, column: int) -> tuple[np.ndarray, str]:
        """A column's numbers, and the unit that its cells name."""
        if self.cells[column].dtype.kind in "iufc":
            return self.cells[column] + 0.0, ""
        with suppress(ValueError, TypeError):  # plain numbers need no tidying
            return self.cells[column].astype(float), ""
        codes, texts = self.distinct(column)
        values, unit = cells.as_values(texts, lambda n: self._place((codes == n).argmax(), column))
        return values[codes[:, 0]], unit

    def _times(self, column: int) -> np.ndarray:
        codes, texts = self.distinct(column)
        seconds = cells.as_times(texts)[codes[:, 0]]
        if (unread := ~np.isfinite(seconds)).any():
            row, forms = int(unread.argmax()), "a number, 2024-01-31 12:00:00 or 12:00:00"
            text = texts[codes[row, 0]]
            raise InputError(f"{self._place(row, column)}: {text!r} is not a time like {forms}")
        return seconds

    def _bad_name(self, name: str, row: int, column: int, role: str) -> str:
        if name:
            return f"{self._place(row, column)}: the name is too long"
        if not any(self.distinct(column)[1]):
            return f"the {role}s' column, {self._called(column)}, is empty"
        advice = "fill it in, or leave out such rows with --missing '' (missing= in Python)"
        return f"{self._place(row, column)}: the name is missing; {advice}"

    def _place(self, row: int, column: int) -> str:
        return f"{self.counted_in} {self.origins[row]}, column {column + 1}"

    def _called(self, *columns: int) -> str:
        return " or ".join(headings.called(self.header, column) for column in columns)
