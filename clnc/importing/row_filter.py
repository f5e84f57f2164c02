"""The rows of a list that count: those that the user asks for."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from clnc.errors import InputError
from clnc.importing import headings
from clnc.importing.cells import as_index, as_number, as_text, name_key, tidy
from clnc.importing.log import Log

_SHOWN_VALUES = 8


def parse(where: Any) -> list[tuple[Any, str]]:
    """Pairs of a column and a value, from texts like "hops=0" or a mapping like {"hops": 0}."""
    if isinstance(where, Mapping):
        values = {name: np.ravel(np.array(each, dtype=object)) for name, each in where.items()}
        if empty := [name for name in where if not values[name].size]:
            raise InputError(f"where has no value for {empty[0]!r}")
        return [(name, tidy(as_text(value))) for name in where for value in values[name]]
    texts = where if isinstance(where, Sequence) and not isinstance(where, str) else [where]
    for text in texts:
        if not isinstance(text, str) or "=" not in text:
            raise InputError(f"where needs COLUMN=VALUE, as in hops=0, and not {text!r}")
    return [(name, tidy(value)) for name, _, value in (text.partition("=") for text in texts)]


def keep(log: Log, conditions: Mapping[int, list[str]], notes: list[str]) -> None:
    """Keep the rows that have, in each of these columns, one of its values."""
    good, said = np.ones(len(log.origins), dtype=bool), []
    for column, values in conditions.items():
        codes, texts = log.distinct(column)
        fits = np.isin(list(map(_key, texts)), list(map(_key, values)))[codes]
        allowed = " or ".join(value or "empty" for value in values)
        said.append(f"{headings.called(log.header, column)} is {allowed}")
        if not (good := good & fits).any():
            raise InputError(
                f"has no row in which {' and '.join(said)}; that column has {_tally(log, column)}"
            )
    if conditions:
        log.keep(good, f"since a row counts only if {' and '.join(said)}", notes)


def _key(cell: str) -> str:
    """What the spellings of one value have in common, such as 1, 1.0 and TRUE."""
    if (value := as_number(cell)) is None or as_index(cell) is not None:
        return {"true": "1", "false": "0"}.get(name_key(cell), name_key(cell))
    return "" if np.isnan(value) else f"{value:.15g}"


def _counts(log: Log, column: int) -> Counter[str]:
    """How many rows have each value of a column."""
    codes, texts = log.distinct(column)
    counts = Counter[str]()
    for text, count in zip(texts, np.bincount(codes).tolist(), strict=True):
        counts[_key(text)] += count
    return counts


def _tally(log: Log, column: int) -> str:
    counts = _counts(log, column)
    shown = [f"{key or 'nothing'} in {count}" for key, count in counts.most_common(_SHOWN_VALUES)]
    return f"{', '.join(shown)} of {counts.total()} rows"
