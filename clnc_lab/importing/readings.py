"""What the user asked for, and the raw numbers that a source gave."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np


@dataclass
class Request:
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


@dataclass
class Readings:
    """Values as the source has them, each with its link. NaN is a blank."""

    devices: int
    names: list[str] | None
    senders: np.ndarray
    receivers: np.ndarray
    values: np.ndarray
    layout: str
    place: Callable[[int], str]
    heading: str = ""  # the words that describe the values
    unit: str = ""
    ordered: bool = True  # a list of named links gives its devices no order
    sent_dbm: np.ndarray | None = None
    times: np.ndarray | None = None  # if the values make a trace
    columns: Sequence[str] = ()  # a list's sender, receiver and value, as in --columns
    doubts: Sequence[str] = ()  # what its other columns give reason to ask
