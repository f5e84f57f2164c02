"""The claims' verdicts, all by one rule."""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

import pandas as pd

from clnc.arithmetic import ties
from clnc_lab.intervals import Ratio

HOLDS, PARTLY, FAILS = "holds", "partly", "fails"
INCONCLUSIVE = "inconclusive"  # the interval spans the line
BY_CONSTRUCTION = "by construction"  # our code could not do otherwise
MET, MISSED = "met by the fit", "missed by the fit"  # the fit aimed at it, so neither is evidence


class Row(NamedTuple):
    """One claim in one cell, as claims.csv has it."""

    claim: str
    cell: str
    verdict: str
    evidence: str
    depends: str
    statement: str = ""  # its number, if it is one of the twelve


def under(ratio: Ratio, line: float = 1) -> str:
    """The verdict on the claim that a ratio is under the line."""
    if ties.exceeds(line, ratio.high):
        return HOLDS
    return FAILS if ties.at_least(ratio.low, line) else INCONCLUSIVE


def over(ratio: Ratio, line: float = 1) -> str:
    """The verdict on the claim that a ratio is over the line."""
    if ties.exceeds(ratio.low, line):
        return HOLDS
    return FAILS if ties.at_least(line, ratio.high) else INCONCLUSIVE


def by_construction(confirmed: object) -> str:
    """For a part that only a fault in our code could break."""
    return BY_CONSTRUCTION if confirmed else FAILS


def combined(parts: Iterable[object]) -> str:
    """A claim's verdict from those of its parts. True stands for `holds`, and False for `fails`."""
    found = {part if isinstance(part, str) else HOLDS if part else FAILS for part in parts}
    if FAILS in found:
        return PARTLY if found & {HOLDS, BY_CONSTRUCTION} else FAILS
    if INCONCLUSIVE in found:
        return INCONCLUSIVE
    return HOLDS if HOLDS in found else BY_CONSTRUCTION


def everywhere(points: Iterable[str]) -> str:
    """The verdict on a part that is claimed of every point, so that one failure refutes it."""
    verdict = combined(points)
    return FAILS if verdict == PARTLY else verdict


def tally(verdicts: Iterable[str]) -> str:
    """How often each verdict occurs, as in "6 yes, 2 inconclusive"."""
    found = list(verdicts)
    words = {HOLDS: "yes", INCONCLUSIVE: "inconclusive", FAILS: "no"}
    return ", ".join(f"{found.count(key)} {word}" for key, word in words.items() if key in found)


class Docket:
    """Collects a row for each claim and cell."""

    def __init__(self, cells: Iterable[str]) -> None:
        self.cells = list(cells)
        self.rows: list[Row] = []

    def judge(
        self, claim: str, check: Callable[[str], tuple[Sequence[object], str]], depends: str
    ) -> None:
        """`check(cell)` returns the verdict on each part, and the evidence in words."""
        found = zip(self.cells, map(check, self.cells), strict=True)
        self.enter(
            [Row(claim, cell, combined(parts), why, depends) for cell, (parts, why) in found]
        )

    def enter(self, rows: Iterable[Row]) -> None:
        """Keep some rows, and print them claim by claim."""
        for _, group in groupby(rows, lambda row: row.claim):
            first, *_ = own = list(group)
            print(f"{first.statement}. " * bool(first.statement) + first.claim)
            for row in own:
                print(f"  {row.cell}: {row.verdict.upper()}. {row.evidence}")
            print(f"  It depends on {first.depends}.")
            self.rows += own

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows).rename(columns={"depends": "depends on"})
