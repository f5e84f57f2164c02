"""The recipe: all that must be decided in order to read a table of gains."""

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass
class Recipe:
    """What the user said about the gains, and the remarks to give back."""

    linear: bool = False
    loss: bool = False
    transpose: bool = False
    trust_values: bool = False
    budget_db: float = 0  # the transmit power over the noise
    columns: Sequence[str | int] = ()
    where: Sequence[tuple[str | int, str]] = ()  # a column, and a value that it may have
    markers: Sequence[float] = ()
    blanks: frozenset[str] = frozenset()  # the markers that are text
    repeats: str | None = None
    trace: bool | float = False  # a number is the length of a frame
    time: str | int | None = None
    encoding: str | None = None
    notes: list[str] = field(default_factory=list)

    def note_skipped(self, role: str, places: Sequence[str]) -> None:
        if places:
            self.notes.append(f"note: skipped in the {role}: {', '.join(places)}")
