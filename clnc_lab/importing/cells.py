"""What one cell of a spreadsheet means."""

import cmath
import math
import re
import shlex
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from clnc.errors import InputError

_DASHES = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"))
_NO_LINK = {"", "-", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none"}
_NO_LINK |= {"-inf", "-infinity", "-\u221e"}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
_PART = r"[\d.]+(e[+-]?\d+)?"
# A whole number before an i, such as 2i, is more likely a name than a coefficient.
_COMPLEX = re.compile(rf"(?![1-9]\d*[ij]$)\(?([+-]?{_PART}[+-]|[+-])?{_PART}[ij]\)?", re.ASCII)
_TRUE = {"true", "t", "yes", "y", "x", "\u2713", "wahr", "vrai", "verdadero"}
_FALSE = {"false", "f", "no", "n", "falsch", "faux", "falso"}
_BROADCAST = re.compile(
    rf"(0x|!)?ff([:.-]?ff)+|{2**16 - 1}|{2**32 - 1}|{2**48 - 1}|{2**64 - 1}|255(\.255)+"
    r"|ff02::\w+|\^all|\*|b(road)?cast"
)
MISSING = "<NA>"  # it reads as no number, but is not taken for a blank that nobody explained
UNCOMPUTED = "=?"  # in place of a formula with no value; it is neither a number nor a name
MOST_MARKERS = 20  # more different bad values than this are no markers


def tidy(cell: str) -> str:
    """A cell without stray spaces and invisible marks."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\u200b\u200e\u200f\ufeff]", "", cell))
    return " ".join(cell.replace("\0", "").split())


def clean(cell: str, blanks: Collection[str]) -> str:
    """A tidy cell, or MISSING if the user says that its text marks a missing value."""
    cell = tidy(cell)
    return MISSING if blanks and cell and cell.casefold() in blanks else cell


def as_text(value: Any) -> str:
    """A cell of a data frame as a sheet would hold it."""
    if isinstance(value, str):
        return value
    return "" if pd.isna(value) is True else str(value).removesuffix(".0")


def unit(cell: str) -> str:
    """The unit that ends a cell: "db", "dbm" or nothing."""
    lower = cell.lower()
    return "dbm" if lower.endswith("dbm") else "db" if lower.endswith("db") else ""


def as_number(cell: str) -> float | None:
    """The cell's number, NaN if it says that there is none, or None if it is text."""
    text = cell.lower()
    if not _NUMBER.fullmatch(text):
        text = unicodedata.normalize("NFKC", text).translate(_DASHES)
        text = text.removesuffix(unit(text)).strip().removeprefix("'")
        text = re.sub(r"^([+-]) ", r"\1", text)
        if text in _NO_LINK:
            return math.nan
        if negative := re.fullmatch(r"\((.+)\)|(.+)-", text):  # as accountants write it
            text = "-" + (negative[1] or negative[2])
        if not _NUMBER.fullmatch(text):
            return None
    return float(text.replace(",", "."))


def as_value(cell: str) -> float | complex | None:
    """Like `as_number`, but also infinity and a complex channel coefficient."""
    if (value := as_number(cell)) is not None:
        return value
    if (text := cell.lower().replace(" ", "")).lstrip("+") in ("inf", "infinity", "\u221e"):
        return math.inf
    try:
        return complex(text.replace("i", "j")) if _COMPLEX.fullmatch(text) else None
    except ValueError:
        return None


def is_value(cell: str) -> bool:
    return as_value(cell) is not None


def as_values(cells: Sequence[str], place: Callable[[int], str]) -> tuple[np.ndarray, str]:
    """The cells' values and their unit. Any texts are named in one error, at the `place` of the first."""
    values = {cell: as_value(cell) for cell in dict.fromkeys(cells)}
    if texts := [cell for cell, value in values.items() if value is None]:
        cause = f"{place(cells.index(texts[0]))}: {texts[0]!r} is not a number"
        cause += "".join(f", nor is {text!r}" for text in texts[1:MOST_MARKERS])
        if len(texts) <= MOST_MARKERS and any(map(has_number, values)):
            cause += f"; if that marks missing values, {missing_option(texts)}"
        raise InputError(cause)
    return np.array([values[cell] for cell in cells]), max(map(unit, values), default="")


def has_number(cell: str) -> bool:
    """Whether a cell holds a value, and not text or a word for none."""
    return (value := as_value(cell)) is not None and not cmath.isnan(value)


def as_times(cells: Sequence[str]) -> np.ndarray:
    """Numbers as they are, or dates and clock times in seconds; NaN for any other cell.

    A date must begin with its year, since 01/02 is a different day in different countries.
    """
    if as_number(cells[0]) is not None:
        return np.array([as_number(cell) for cell in cells], dtype=float)
    texts = pd.Series(cells).str.replace(r"^(\d\d?:)", r"2000-01-01 \1", regex=True)
    texts = texts.str.replace(r"[_T ](\d\d)[.:](\d\d)[.:](\d\d)", r" \1:\2:\3", regex=True)
    moments = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
    return (moments - moments.min()).dt.total_seconds().to_numpy()


def as_flag(cell: str) -> bool | None:
    """True or False for the usual spellings, or None for anything else."""
    if cell.lower() in _TRUE or cell.lower() in _FALSE:
        return cell.lower() in _TRUE
    value = as_number(cell)
    return value == 1 if value in (0, 1) else None


def as_index(cell: str) -> int | None:
    """The cell's whole number from 0 up, or None."""
    found = re.fullmatch(r"(\d{1,30})([.,]0+)?", cell, re.ASCII)
    return int(found[1]) if found else None


def counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells read 0, 1, 2, ... or 1, 2, 3, ..., as an index does."""
    indices = [as_index(cell) for cell in cells]
    return indices in (list(range(len(cells))), list(range(1, len(cells) + 1)))


def name_key(name: str) -> str:
    """What two spellings of one name have in common."""
    index = as_index(name)
    return unicodedata.normalize("NFKC", tidy(name)).casefold() if index is None else str(index)


def value_key(cell: str) -> str:
    """What the spellings of one value have in common, such as 1, 1.0 and TRUE."""
    if (value := as_number(cell)) is None or as_index(cell) is not None:
        return {"true": "1", "false": "0"}.get(name_key(cell), name_key(cell))
    return "" if np.isnan(value) else f"{value:.15g}"


def is_broadcast(name: str) -> bool:
    """Whether a name is the address of all devices, such as 65535 or ff:ff:ff:ff:ff:ff."""
    return bool(_BROADCAST.fullmatch(name_key(name)))


def spelt(value: float) -> str:
    """A number without an exponent, since a command takes -1e+30 for an option."""
    return np.format_float_positional(value + 0.0, precision=9, fractional=False, trim="-")


def missing_option(markers: Iterable[str]) -> str:
    return f"add --missing {shlex.join(dict.fromkeys(markers))} (missing= in Python)"
