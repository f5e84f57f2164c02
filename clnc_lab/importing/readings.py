"""The raw numbers that a source gave."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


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
