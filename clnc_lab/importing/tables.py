"""A table as its source has it, and the same as a value for each link."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np


def _by_index(row: int, column: int) -> str:
    return f"row {row + 1}, column {column + 1}"


@dataclass
class Table:
    """Numbers with NaN for blanks, any names, and where in its source each number stands."""

    values: np.ndarray
    layout: str
    rows: list[str] | None = None
    columns: list[str] | None = None
    place: Callable[[int, int], str] = _by_index
    ordered: bool = True  # a list of links gives its devices no order
    unit: str = ""
    corner: str = ""
    remarks: list[str] = field(default_factory=list)  # titles, comments and the table's own name
    trace: np.ndarray | None = None
    label: str = ""  # its file and its name in there, or else its role

    def name(self, row: int | np.integer) -> str:
        return self.rows[row] if self.rows else str(row)


@dataclass
class Readings:
    """Values as the source has them, each with its link. NaN is a blank."""

    devices: int
    names: list[str] | None
    senders: np.ndarray
    receivers: np.ndarray
    values: np.ndarray
    layout: str
    place: Callable[[Any], str]
    heading: str = ""  # the words that describe the values
    unit: str = ""
    ordered: bool = True  # a list of named links gives its devices no order
    sent_dbm: Any = 0.0  # an array, if the source tells it
    times: np.ndarray | None = None  # if the values make a trace
    left_out: Counter[str] = field(default_factory=Counter)  # how many rows went, for each cause
    doubts: Sequence[str] = ()  # what a list's other columns give reason to ask

    @property
    def links(self) -> np.ndarray:
        """Each value's place in a flat matrix of gains."""
        return self.senders * self.devices + self.receivers
