"""The claims' verdicts, all by one rule."""

import pandas as pd


class Docket:
    """Collects a row for each claim."""

    def __init__(self) -> None:
        self.rows: list[tuple[str, str, str]] = []

    def judge(self, claim: str, parts: list[object], evidence: str, depends: str) -> None:
        """`holds` if every part passes, `fails` if none does, and `partly` otherwise."""
        verdict = "holds" if all(parts) else "partly" if any(parts) else "fails"
        self.rows.append((claim, verdict, f"{evidence} Depends on: {depends}."))
        print(f"{claim}: {verdict.upper()}", evidence, f"Depends on: {depends}.", sep="\n")

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=["claim", "verdict", "evidence"])
