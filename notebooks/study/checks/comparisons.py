"""One cell's curves, and comparisons between their points that know when a mean may be used."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import clnc
from clnc_lab import tails
from clnc_lab.intervals import Ratio, of_means
from study.checks import verdicts
from study.inputs.cells import HIGH, Values


class Point(NamedTuple):
    """The runs of one scheme at one point of a figure."""

    runs: np.ndarray
    settles: bool = True  # whether their mean does


def mean_settles(values: Values, scheme: str, point: dict[str, Any], times_s: np.ndarray) -> bool:
    """Not if one fade can make a slot of any length (notebook 14), or if one run rules the rest."""
    problem = _sample(values.setting.replace(**point, erasure=0))
    blind = tails.ignores_the_fading(values.scheme("clnc" if scheme == HIGH else scheme))
    if tails.can_crawl(problem) and (blind or tails.leaves_no_choice(problem)):
        return False
    return not tails.heavy_tailed(times_s)


_sample = lru_cache(clnc.generate)


class Curves:
    """The runs behind one cell's figures, each of which is keyed by the parameter on its axis."""

    def __init__(self, values: Values, figures: Mapping[str, xr.Dataset]) -> None:
        # At a demand of 0 nothing is sent, so there is nothing to compare.
        figures = {axis: data.isel({axis: data[axis] > 0}) for axis, data in figures.items()}
        self.axes = {axis: data[axis].values.tolist() for axis, data in figures.items()}
        self.time: dict[tuple[str, str], list[Point]] = {}
        self.slots: dict[tuple[str, str], list[Point]] = {}
        for axis, data in figures.items():
            times_s, slots = (
                data[measure].transpose("scheme", axis, "run").values
                for measure in ("completion_time", "slots")
            )
            for place, scheme in enumerate(data.scheme.values.tolist()):
                self.slots[axis, scheme] = list(map(Point, slots[place]))
                self.time[axis, scheme] = [
                    Point(runs_s, mean_settles(values, scheme, {axis: x}, runs_s))
                    for x, runs_s in zip(self.axes[axis], times_s[place], strict=True)
                ]

    def usual(self, scheme: str) -> Point:
        """The time with no parameter moved but the file size, which only scales it."""
        return self.time["file_bits", scheme][0]

    def slot_length(self, axis: str, scheme: str) -> list[Point]:
        pairs = zip(self.time[axis, scheme], self.slots[axis, scheme], strict=True)
        return [Point(time.runs / np.maximum(slots.runs, 1), time.settles) for time, slots in pairs]


@dataclass
class Comparison:
    """That a ratio of averages lies under a line, or over it."""

    part: str
    points: list[Point]
    under: float | None = None
    over: float | None = None
    formula: Callable[..., Any] = np.divide  # of the points' averages
    only_refutes: bool = False  # it counts only if it clearly fails

    @property
    def typical(self) -> bool:
        """Whether geometric means must stand in for the means."""
        return not all(point.settles for point in self.points)

    @cached_property
    def margin(self) -> float:
        """The factor by which the plain means keep to their side of the line; under 1 if not."""
        with np.errstate(all="ignore"):
            ratio = self.formula(*(point.runs.mean() for point in self.points))
            return float(np.nan_to_num(self._room(ratio)))

    @cached_property
    def ratio(self) -> Ratio:
        """The estimate and its 95 % interval. A time of zero can leave them undefined."""
        into, back = (np.log, np.exp) if self.typical else (np.asarray, np.asarray)

        with np.errstate(divide="ignore"):
            samples = [into(point.runs) for point in self.points]
        return of_means(lambda *means: self.formula(*map(back, means)), *samples)

    @property
    def verdict(self) -> str:
        if self.over is not None:
            return verdicts.over(self.ratio, self.over)
        return verdicts.under(self.ratio, self.under or 1)

    @property
    def clearance(self) -> float:
        """Like `margin`, for the end of the interval that is least kind to the claim."""
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(self._room(np.array(self.ratio[1:])).min()))

    def _room(self, ratio: Any) -> Any:
        return (self.under or 1) / ratio if self.over is None else ratio / self.over

    def __str__(self) -> str:
        value, low, high = (f"{float(f'{each:.4g}'):.10g}" for each in self.ratio)
        ends = "no interval" if np.isnan(self.ratio.low) else f"{low} to {high}"
        return f"{'typically ' * self.typical}{value} ({ends}) for {self.part}"
