"""The claims' verdicts, all by one rule."""

from collections.abc import Callable, Sequence

import pandas as pd

from study import values


class Docket:
    """Collects a row for each claim and cell."""

    def __init__(self) -> None:
        self.rows: list[tuple[str, str, str, str, str]] = []

    def judge(
        self, claim: str, check: Callable[[float], tuple[Sequence[object], str]], depends: str
    ) -> None:
        """`check(radius_m)` returns whether each part passes, and the evidence in words.

        The claim `holds` if every part passes, `fails` if none does, and holds `partly` otherwise.
        """
        print(claim)
        for radius_m in values.RADII_M:
            parts, evidence = check(radius_m)
            verdict = "holds" if all(parts) else "partly" if any(parts) else "fails"
            self.rows.append((claim, f"{radius_m:g} m", verdict, evidence, depends))
            print(f"  {radius_m:g} m: {verdict.upper()}. {evidence}")
        print(f"  It depends on {depends}.")

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            self.rows, columns=["claim", "cell", "verdict", "evidence", "depends on"]
        )
