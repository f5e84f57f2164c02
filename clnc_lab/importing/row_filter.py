"""The rows of a list that count: those that the user asks for, and no column disqualifies."""

import re
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from clnc.errors import InputError
from clnc_lab.importing import headings
from clnc_lab.importing.cells import as_index, as_number, as_text, name_key, tidy
from clnc_lab.importing.log import Log
from clnc_lab.importing.recipe import Recipe

_SHOWN_VALUES = 8
# These are searched for in a heading's words, with a space between each two.
_CHECKSUM = re.compile(r"(is |good |valid )?(crc|fcs|checksum) ?(ok|good|valid|pass|passed)?")
_GOOD = re.compile(
    r"crc|fcs|checksum|status|\b(is)?(valid(ity)?|ok|good|success(ful)?|expected|decoded)\b"
)
_BAD = re.compile(
    r"invalid|corrupt|malformed|\bbad|\bfail|\berr(or)?\b|crc ?err|\blost\b|\bdropped"
)
_RELAYED = re.compile(r"relay|forwarded|\bvia\b")
_HOPS = re.compile(r"\b(n|num)?hop(s|count|cnt|limit|start)?\b|\bttl\b")
_NO_VERDICT = re.compile(r"\b(rate|ratio|percent|packets|pkts|std|channel|freq|frequency)\b")
_YES = {"1", "ok", "good", "valid", "pass", "passed", "success", "yes", "y"}
_NO = {"0", "bad", "invalid", "fail", "failed", "error", "no", "n"}

Conditions = dict[int, list[str]]  # for each column, the values that a row may have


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


def may_disqualify(heading: str) -> bool:
    """Whether a heading speaks of validity or of hops."""
    said = _said(heading)
    speaks = any(pattern.search(said) for pattern in (_GOOD, _BAD, _RELAYED, _HOPS))
    return speaks and not _NO_VERDICT.search(said)


def keep(log: Log, conditions: Conditions, suspects: list[int], recipe: Recipe) -> list[str]:
    """Keep the rows that count, and return what must be asked about the `suspects`.

    `conditions` gains the columns that decided. What a question proposes is applied as well, so that
    the other checks see the rows that would be left.
    """
    for column in suspects:
        if _CHECKSUM.fullmatch(_said(log.header[column])):
            values = _counts(log, column).keys()
            if values <= _YES | _NO and values & _NO:
                conditions[column] = sorted(values & _YES) or ["1"]
    _apply(log, conditions, recipe.notes)
    causes, options = [], []
    for column in () if recipe.trust_values else suspects:
        if column not in conditions and (value := _proposal(log, column)) is not None:
            causes.append(f"{headings.called(log.header, column)} ({_tally(log, column)})")
            options.append(f"{headings.spelling(log.header, column)}={value}")
            _apply(log, {column: [value]}, recipe.notes)
    question = (
        f"some rows may be corrupt or relayed packets, by {' and '.join(causes)}; say which rows "
        f"count, for example add --where {shlex.join(options)} (where= in Python)"
    )
    return [question] if causes else []


def _proposal(log: Log, column: int) -> str | None:
    """The value that the good rows are likely to have, if the column tells rows apart."""
    said = _said(log.header[column])
    values = [key for key, _ in _counts(log, column).most_common()]
    if len(values) < 2:
        return None
    if _HOPS.search(said):
        counts = sorted((key for key in values if key.isdecimal()), key=int) or values[:1]
        return counts[-1] if re.search("ttl|limit", said) else counts[0]
    numbers = [key for key in values if re.fullmatch(r"-?[\d.]+|0x\w+|[\da-f]{4,}", key)]
    if "status" in said:  # its numbers may mean anything
        likely = _YES - {"1"}
    elif 2 * len(set(numbers) - {"-1", "0", "1"}) > len(values) and not _RELAYED.search(said):
        return None  # the checksum itself, or a count
    elif _BAD.search(said) or _RELAYED.search(said):
        likely = {"0", "no", "n", "", "ok"}
    else:
        likely = _YES
    return next((key for key in values if key in likely), values[0])


def _apply(log: Log, conditions: Conditions, notes: list[str]) -> None:
    """Keep the rows that have, in each of these columns, one of its values."""
    good, said = np.ones(len(log.origins), dtype=bool), []
    for column, values in conditions.items():
        codes, texts = log.distinct(column)
        fits = np.isin(list(map(_key, texts)), list(map(_key, values)))[codes]
        allowed = " or ".join(value or "empty" for value in values)
        said.append(f"{headings.called(log.header, column)} is {allowed}")
        if not (good := good & fits).any():
            raise InputError(
                f"has no row in which {' and '.join(said)}; that column has {_tally(log, column)}; "
                "choose among those with --where (where= in Python)"
            )
    if conditions:
        log.keep(good, f"since a row counts only if {' and '.join(said)}", notes)


def _said(heading: str) -> str:
    return " ".join(headings.words(heading))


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
