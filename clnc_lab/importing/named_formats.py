"""Published formats, each read by its own definition. docs/formats.md names the sources."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import dropwhile

from clnc.errors import InputError
from clnc_lab.importing.cells import as_number, has_number, name_key
from clnc_lab.importing.sheet import Row

# A spreadsheet that saves the first line again doubles its quotes, so it is not parsed as JSON.
_SENT_POWER = re.compile(r'\btxpower"*\s*:\s*"*([^\s,;"}]*)')


@dataclass(frozen=True)
class Definition:
    """What a format says about its rows. With no columns, the header's words must decide."""

    name: str = "a list of links"
    columns: Sequence[str] = ()  # the sender, the receiver and the value
    good: Mapping[str, str] = field(default_factory=dict)  # what a row must have, to count
    blank_ends: bool = False  # a row may have no sender or no receiver
    sent_dbm: float | None = None  # of every row


TOSSIM_HEADER = ["kind of line", "source", "destination", "gain"]
TOSSIM = Definition(
    "a TOSSIM file of gain and noise lines", TOSSIM_HEADER[1:], {"kind of line": "gain"}
)


def tossim_lines(rows: list[Row]) -> list[Row]:
    """A line is `gain source destination dB` or `noise node floor deviation`, under no header."""
    tagged = [row for row in rows if row.cells[0].lower() in ("gain", "noise")]
    if 2 * sum(any(map(has_number, row.cells[3:4])) for row in tagged) <= len(rows):
        return []

    def is_title(row: Row) -> bool:
        numbers = [has_number(cell) for cell in row.cells[1:4]]
        return not any(numbers) if row in tagged else sum(numbers) < 3

    lines = dropwhile(is_title, rows)
    return [Row(row.line, [*row.cells[:4], *filter(None, row.cells[4:])]) for row in lines]


def by_header(header: Sequence[str], first_line: str = "") -> Definition:
    """The format that has these columns. `first_line` is the text above them."""
    names = set(map(name_key, header))
    # One packet a row. Older logs have a column of transmit powers, and newer ones a first line.
    columns = ("srcmac", "mac", "rssi") if "srcmac" in names else ("src", "dst", "rssi")
    if {*columns, "crc", "expected"} <= names and (first_line or names & {"srcmac", "pkctr"}):
        good = {"crc": "1", "expected": "1"}
        return Definition("a Mercator log", columns, good, sent_dbm=_sent_dbm(first_line))
    # One burst of packets a row, under a first line of JSON.
    columns = ("src", "dst", "mean_rssi")
    if {"datetime", *columns} <= names and (first_line or "pdr" in names):
        return Definition("a k7 trace", columns, blank_ends=True, sent_dbm=_sent_dbm(first_line))
    return Definition()


def _sent_dbm(first_line: str) -> float | None:
    if not (found := _SENT_POWER.search(first_line)) or found[1] == "null":
        return None
    if not has_number(found[1]):
        raise InputError(f"its first line has a txpower of {found[1]!r}, which is not a number")
    return as_number(found[1])
