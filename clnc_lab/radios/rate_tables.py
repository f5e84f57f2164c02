"""Rate tables. A table has rows of (rate in bit/s, the least SINR in dB that carries it)."""

import math
from collections.abc import Callable
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from clnc import channel, formulas, tables
from clnc.arithmetic.ties import TIE
from clnc.errors import InputError, NotApplicable
from clnc.problem import Problem
from clnc.setting import SHANNON

# The bits a symbol of LTE's 15 channel quality indices: 3GPP TS 36.213, table 7.2.3-1.
_LTE_EFFICIENCIES = (0.1523, 0.2344, 0.3770, 0.6016, 0.8770, 1.1758, 1.4766, 1.9141, 2.4063, 2.7305,
                     3.3223, 3.9023, 4.5234, 5.1152, 5.5547)  # fmt: skip
_LTE_GAP_DB = 3  # above Shannon's SINR (assumed)


def as_text(table: Any) -> str:
    """A setting's table as one plain value: "shannon", "lte", or rows like "1e6@10/2e6@15"."""
    if table is None or not isinstance(table, str):
        rows = [] if table is None else tables.rates(table).tolist()
        return "/".join(f"{rate!r}@{sinr!r}" for rate, sinr in rows) or SHANNON
    if (text := table.strip().lower()) in (SHANNON, "lte"):
        return text
    return as_text(from_text(text, 1))


def from_text(text: str, bandwidth_hz: float) -> np.ndarray | None:
    """The table that `as_text` stands for; None for Shannon's rates."""
    if text == SHANNON:
        return None
    if text == "lte":
        bits = np.array(_LTE_EFFICIENCIES)
        sinr_db = np.round(10 * np.log10(2**bits - 1) + _LTE_GAP_DB, 2)
        return np.column_stack([np.round(1e4 * bits) * bandwidth_hz / 1e4, sinr_db])
    try:
        rows = [tuple(map(float, row.split("@"))) for row in text.split("/")]
    except ValueError:
        raise InputError(
            f"rates must be shannon, lte, or rows of RATE@DB such as 1e6@10/2e6@15, not {text!r}"
        ) from None
    return tables.rates(rows)


def least_sinrs(table: np.ndarray) -> np.ndarray:
    return 10 ** (table[:, 1] / 10)


def capacity_bps(problem: Problem, sinr: Any) -> Any:
    """The highest rate of the problem's table that the SINR supports, or 0; or else Shannon's."""
    if problem.rates is None:
        return channel.capacity_bps(sinr, problem.bandwidth_hz)
    steps = np.searchsorted(least_sinrs(problem.rates), sinr * (1 + TIE), side="right")
    return np.append(0, problem.rates[:, 0])[steps]


def is_shannons() -> bool:
    """Whether `clnc.formulas` still has Shannon's capacity of the usual SINR."""
    return _equal_shannons(formulas.sinr, formulas.capacity_bps)


def require_shannon(name: str) -> None:
    """Refuse what is built on Shannon's capacity, if a reader has given the paper's schemes another."""
    if not is_shannons():
        raise NotApplicable(f"{name} needs Shannon's capacity, and clnc.formulas has another")


@cache
def _equal_shannons(sinr: Callable[..., float], capacity: Callable[..., float]) -> bool:
    trials = product([1e-6, 0.1, 3.0, 1e3, 1e9], [1.0, 7.0])
    return all(
        math.isclose(
            capacity(sinr(signal, rest), 1e6), 1e6 * math.log2(1 + signal / rest), rel_tol=1e-6
        )
        for signal, rest in trials
    )
