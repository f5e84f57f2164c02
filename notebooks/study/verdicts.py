"""The claims' verdicts, all by one rule."""

from collections.abc import Callable, Iterable, Sequence

import pandas as pd

from clnc.arithmetic import ties
from clnc.arithmetic.intervals import Ratio
from study import values

HOLDS, PARTLY, FAILS = "holds", "partly", "fails"
INCONCLUSIVE = "inconclusive"  # the interval spans the line
BY_CONSTRUCTION = "by construction"  # our code could not do otherwise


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

    def __init__(self) -> None:
        self.rows: list[tuple[str, str, str, str, str]] = []

    def judge(
        self, claim: str, check: Callable[[float], tuple[Sequence[object], str]], depends: str
    ) -> None:
        """`check(radius_m)` returns the verdict on each part, and the evidence in words."""
        print(claim)
        for radius_m in values.RADII_M:
            parts, evidence = check(radius_m)
            verdict = combined(parts)
            self.rows.append((claim, f"{radius_m:g} m", verdict, evidence, depends))
            print(f"  {radius_m:g} m: {verdict.upper()}. {evidence}")
        print(f"  It depends on {depends}.")

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            self.rows, columns=["claim", "cell", "verdict", "evidence", "depends on"]
        )
