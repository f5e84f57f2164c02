"""What one cell of a spreadsheet means."""

import math
import re
import unicodedata
from collections.abc import Sequence

_DASHES = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"))
_NO_LINK = {"", "-", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none"}
_MINUS_INFINITY = {"-inf", "-infinity", "-\u221e"}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
_TRUE = {"true", "t", "yes", "y", "x", "\u2713", "wahr", "vrai", "verdadero"}
_FALSE = {"false", "f", "no", "n", "falsch", "faux", "falso"}
MAX_CELL_CHARACTERS = 1_000


def tidy(cell: str) -> str:
    """A cell without stray spaces and invisible marks."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\u200b\u200e\u200f\ufeff]", "", cell))
    return " ".join(cell.split())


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
        if text in _NO_LINK or text in _MINUS_INFINITY:
            return math.nan
        if negative := re.fullmatch(r"\((.+)\)|(.+)-", text):  # as accountants write it
            text = "-" + (negative[1] or negative[2])
        if not _NUMBER.fullmatch(text):
            return None
    return float(text.replace(",", "."))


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
