"""What section VI says of Figs. 2 to 5, as comparisons. The words and the cut-offs are ours."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np

from clnc.arithmetic import ties
from clnc.schemes import PAPER_SCHEMES
from study.checks.comparisons import Comparison, Curves
from study.inputs.cells import CURVES, FIGURE_OF, HIGH, RATE_UNAWARE

RIVALS = PAPER_SCHEMES[1:]
CODED = PAPER_SCHEMES[:4]
BROADCASTS = ["uncoded", "rlnc"]

Comparisons = Iterator[Comparison]


@dataclass(frozen=True)
class Statement:
    """A claim about the figure that has `axis`, or about every figure if that is None."""

    claim: str
    axis: str | None
    comparisons: Callable[[Curves], Comparisons]
    measure: str  # what the comparisons' ratios are
    depends: str
    number: int | None = None  # among the twelve that the fit was scored on
    aimed_at: bool = True  # a weaker form of one of those was aimed at too


def _fastest(curves: Curves) -> Comparisons:
    axes = [axis for axis in FIGURE_OF if axis in curves.axes]
    for rival, own, axis in product(RIVALS, ("clnc", HIGH), axes):
        for pair in zip(curves.time[axis, own], curves.time[axis, rival], strict=True):
            yield Comparison(rival, list(pair), under=1)


def _faster(own: str, rivals: Sequence[str], line: float, curves: Curves) -> Comparisons:
    for rival in rivals:
        yield Comparison(rival, [curves.usual(own), curves.usual(rival)], under=line)


def _grows(axis: str, schemes: Sequence[str], factor: float, curves: Curves) -> Comparisons:
    for scheme in schemes if len(curves.axes[axis]) > 1 else ():
        first, *_, last = curves.time[axis, scheme]
        yield Comparison(scheme, [last, first], over=factor)


def _rises(axis: str, schemes: Sequence[str], curves: Curves) -> Comparisons:
    """It ends higher than it starts, and no step is clearly downwards."""
    yield from _grows(axis, schemes, 1, curves)
    for scheme in schemes:
        for before, after in pairwise(curves.time[axis, scheme]):
            yield Comparison(scheme, [after, before], over=1, only_refutes=True)


def _alike(curves: Curves) -> Comparisons:
    def spread(*times_s: Any) -> Any:
        return np.max(times_s, axis=0) / np.min(times_s, axis=0)

    shortest = [curves.time["files", scheme][0] for scheme in CODED]
    yield Comparison(f"a frame of {curves.axes['files'][0]}", shortest, under=2, formula=spread)


def _rises_least(curves: Curves) -> Comparisons:
    def rise_over_rise(own_first: Any, own_last: Any, first: Any, last: Any) -> Any:
        return np.maximum(own_last - own_first, 0) / np.maximum(last - first, 0)

    for rival in RIVALS if len(curves.axes["files"]) > 1 else ():
        ends = [curves.time["files", name][end] for name in ("clnc", rival) for end in (0, -1)]
        yield Comparison(rival, ends, under=1, formula=rise_over_rise)


def _fewer_longer(curves: Curves) -> Comparisons:
    for scheme in BROADCASTS:
        for pair in zip(*(curves.slots["files", k] for k in (scheme, "clnc")), strict=True):
            yield Comparison(f"{scheme}'s number of slots", list(pair), under=1)
        for pair in zip(*(curves.slot_length("files", k) for k in (scheme, "clnc")), strict=True):
            yield Comparison(f"{scheme}'s slot length", list(pair), over=1)


def _falls_behind(curves: Curves) -> Comparisons:
    def widening(first: Any, last: Any, clnc_first: Any, clnc_last: Any) -> Any:
        return (last / clnc_last) / (first / clnc_first)

    if len(curves.axes["devices"]) > 1:
        ends = [curves.time["devices", k][end] for k in ("ra-idnc", "clnc") for end in (0, -1)]
        yield Comparison("its own time", [ends[1], ends[0]], over=1)
        yield Comparison("its time over CLNC's", ends, over=1, formula=widening)


def _fewer_slots_more_time(curves: Curves) -> Comparisons:
    pair = ("idnc", "ra-idnc")
    yield Comparison("the slots", [curves.slots["file_bits", k][0] for k in pair], under=1)
    yield Comparison("the time", [curves.usual(k) for k in pair], over=1)


_FACTOR = "From the first point to the last, the factor is"
_THRESHOLDS = (
    "our thresholds, step 3 (notebook 15), and what we do when no link meets one (assumed)"
)
_FEW_DEVICES = "the number of devices: with few, uncoded broadcast needs more slots (notebook 10)"
_READING = "our numbers, and our reading of the first sender and of step 3 (notebook 15)"
_WEAKEST = "the strength of the weakest links"

TWELVE = [
    Statement(
        "CLNC is the best of the paper's schemes in Figures 2 to 5",
        None,
        _fastest,
        "At the closest point and threshold, CLNC's time over the other's is",
        _READING,
        number=1,
    ),
    Statement(
        "CLNC's lead is at least a tenth",
        "file_bits",
        partial(_faster, "clnc", RIVALS, 0.9),
        "CLNC's time over the other's is",
        _READING,
        number=2,
    ),
    Statement(
        "RA-IDNC beats the three rate-unaware schemes",
        "file_bits",
        partial(_faster, "ra-idnc", RATE_UNAWARE, 1),
        "RA-IDNC's time over the other's is",
        _WEAKEST,
        number=3,
    ),
    Statement(
        "Every scheme's time rises with the files",
        "files",
        partial(_rises, "files", CURVES),
        _FACTOR,
        "our grid",
        number=4,
    ),
    Statement(
        "The coded schemes are alike for few files",
        "files",
        _alike,
        "The slowest one's time over the fastest one's is",
        f"{_WEAKEST}, and our factor of two",
        number=5,
    ),
    Statement(
        "CLNC's time rises least with the files",
        "files",
        _rises_least,
        "The seconds that CLNC adds, over those that the other adds, are",
        _READING,
        number=6,
    ),
    Statement(
        "Uncoded and RLNC use fewer, longer slots than CLNC",
        "files",
        _fewer_longer,
        "At the closest point, the ratio to CLNC's is",
        f"our cached share, and {_WEAKEST}",
        number=7,
    ),
    Statement(
        "The higher threshold saves at least 5 %",
        "file_bits",
        partial(_faster, HIGH, ["clnc"], 0.95),
        "It multiplies the time by",
        _THRESHOLDS,
        number=8,
    ),
    Statement(
        "Every scheme's time rises by a tenth or more with the demand",
        "demand_ratio",
        partial(_grows, "demand_ratio", CURVES, 1.1),
        _FACTOR,
        f"the broadcasts' rate, and on {_FEW_DEVICES}",
        number=9,
    ),
    Statement(
        "Uncoded's and RLNC's times rise by a tenth or more with the devices",
        "devices",
        partial(_grows, "devices", BROADCASTS, 1.1),
        _FACTOR,
        "our grid",
        number=10,
    ),
    Statement(
        "RA-IDNC falls behind in large networks",
        "devices",
        _falls_behind,
        _FACTOR,
        "the room for a second sender",
        number=11,
    ),
    Statement(
        "IDNC uses fewer slots than RA-IDNC, and more time",
        "file_bits",
        _fewer_slots_more_time,
        "The ratio of IDNC to RA-IDNC is",
        f"{_WEAKEST}, and the number of IDNC's senders",
        number=12,
    ),
]
# The paper's own words for three of those, which have no cut-off, and another reading of its demand.
OTHERS = [
    Statement(
        "The higher of two thresholds shortens the time in Figure 4",
        "file_bits",
        partial(_faster, HIGH, ["clnc"], 1),
        "It multiplies the time by",
        _THRESHOLDS,
    ),
    Statement(
        "Uncoded and RLNC get worse as the network grows",
        "devices",
        partial(_rises, "devices", BROADCASTS),
        _FACTOR,
        "our grid",
    ),
    Statement(
        "Every scheme's time rises with the demand, as the share lacked",
        "demand_ratio",
        partial(_rises, "demand_ratio", CURVES),
        _FACTOR,
        _FEW_DEVICES,
    ),
    Statement(
        "Every scheme's time rises with the demand, as the share requested",
        "request_ratio",
        partial(_rises, "request_ratio", CURVES),
        _FACTOR,
        f"{_FEW_DEVICES}, and on RLNC mixing every file that anybody wants (assumed)",
        aimed_at=False,
    ),
]


def margins(curves: Curves) -> dict[int | None, float]:
    """For each of the twelve, the room that its closest comparison of plain means has."""
    return {s.number: min(each.margin for each in s.comparisons(curves)) for s in TWELVE}


def missed(curves: Curves) -> list[int | None]:
    """The numbers of those of the twelve that the plain means do not meet."""
    return [number for number, margin in margins(curves).items() if not ties.exceeds(margin, 1)]
