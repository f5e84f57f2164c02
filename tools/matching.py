"""Which reading of the paper's prose comes nearest to its published points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from clnc import readings
from clnc.arithmetic import ties
from clnc_lab.sweeps.plan import problem_seed
from study.drawings.results import Point
from study.inputs.cells import SEED, Values
from tools import batch

FIRST_RUNS, MOST_RUNS = 12, 40  # for every reading, and for the nearest quarter of them
FEW_RUNS = 20  # with fewer, the noise looks smaller than it is
FAR = 0.1  # in our trials, the true reading was well within this
TRIALS, CONFIDENCE = 500, 0.99  # high, since eight questions are asked of the same points
PAPER_RUNS = 100  # behind a published point (assumed)
RULER_ERROR = 0.01  # of a point that is read off a printed figure (assumed)
CHOICES = readings.choices()
READINGS = pd.DataFrame(product(*CHOICES.values()), columns=list(CHOICES))


@dataclass(frozen=True)
class Runs:
    """Every reading's runs at some points. Readings that agree on a scheme share its runs."""

    times_s: np.ndarray  # (different jobs, runs), with nan for a run that was spared
    places: np.ndarray  # (readings, points) rows of `times_s`
    scales: np.ndarray  # (points,) each file size over the one that was simulated
    statistic: str

    def logs(self, runs: np.ndarray | slice = slice(None)) -> np.ndarray:
        """(readings, points) the logarithm of each curve's time, from some of the runs."""
        middle_s = getattr(np, f"nan{self.statistic}")(self.times_s[:, runs], axis=1)
        return np.log(np.maximum(middle_s[self.places] * self.scales, np.finfo(float).tiny))


def simulate(values: Values, points: Sequence[Point]) -> Runs:
    """Run all the readings at the points. The reading in `values` plays no part."""
    moves = [{} if each.axis == "file_bits" else {each.axis: each.x} for each in points]
    rows: dict[batch.Job, int] = {}
    places = [
        [
            rows.setdefault(batch.job(each, point.scheme, move), len(rows))
            for point, move in zip(points, moves, strict=True)
        ]
        for each in (replace(values, reading=own) for own in READINGS.to_dict("records"))
    ]
    seeds = [problem_seed(SEED, run) for run in range(min(values.runs, MOST_RUNS))]
    bits = values.setting.file_bits
    scales = np.array([each.x / bits if each.axis == "file_bits" else 1 for each in points])
    times_s = np.full((len(rows), len(seeds)), np.nan)
    runs = Runs(times_s, np.array(places), scales, values.statistic)

    def fill(jobs: list[batch.Job], part: slice, title: str) -> None:
        for job, (found_s, _) in batch.simulate(jobs, seeds[part], title).items():
            times_s[rows[job], part] = found_s

    fill(list(rows), slice(FIRST_RUNS), f"all {len(READINGS)} readings")
    if len(seeds) > FIRST_RUNS:
        nearest = ranked(runs, [each.time_s for each in points]).index[: len(READINGS) // 4]
        needed = [job for job, row in rows.items() if row in runs.places[nearest]]
        fill(needed, slice(FIRST_RUNS, None), f"the nearest {len(nearest)}")
    return runs


def ranked(runs: Runs, times_s: Sequence[float]) -> pd.DataFrame:
    """The readings, nearest first. The distance is the root mean square of the log ratios."""
    distance = np.sqrt(_mean_square(runs.logs() - np.log(times_s))).round(4)
    return READINGS.assign(distance=distance).sort_values("distance", kind="stable")


def told_apart(runs: Runs, times_s: Sequence[float]) -> dict[str, bool]:
    """For each question, whether noise alone could hardly give the nearest answer its lead.

    We suppose that the nearest reading with the other answer made the points. Then we see how
    often the wrong answer would lead by as much.
    """
    if runs.times_s.shape[1] < FEW_RUNS:
        return dict.fromkeys(CHOICES, False)
    rng, order, logs = np.random.default_rng(0), ranked(runs, times_s).index, runs.logs()
    count, squares = runs.times_s.shape[1], _mean_square(logs - np.log(times_s))
    ours = np.array([runs.logs(each) - logs for each in rng.integers(count, size=(TRIALS, count))])
    theirs = np.roll(ours[:, order[0]], 1, axis=0) * np.sqrt(count / PAPER_RUNS)
    theirs += rng.normal(0, RULER_ERROR, theirs.shape)
    # A misfit that the noise does not explain, as from wrong values, counts as more noise.
    misfit = squares[order[0]] / _mean_square(ours[:, order[0]] - theirs).mean()
    noise = (ours - theirs[:, None]) * np.sqrt(max(1, misfit))
    told = {}
    for question in CHOICES:
        same = (READINGS[question] == READINGS[question][order[0]]).to_numpy()
        rival = next(each for each in order if not same[each])
        trials = _mean_square(logs - logs[rival] + noise)
        by_chance = trials[:, ~same].min(axis=1) - trials[:, same].min(axis=1)
        bar = max(0, np.quantile(by_chance, CONFIDENCE))
        told[question] = bool(ties.exceeds(squares[rival], squares[order[0]] + bar))
    return told


def summary(table: pd.DataFrame, told: dict[str, bool], runs: int) -> list[str]:
    """What the points say of each question, in words."""
    best = table.iloc[0]
    lines = [f"The nearest reading is at a distance of {best.distance:.3f}, from {runs} runs."]
    for question in (question for question in CHOICES if told[question]):
        other = table.distance[table[question] != best[question]].min()
        answer = str(best[question]).lower()
        lines.append(
            f"  {question}: {answer}. With the other answer, the nearest is at {other:.3f}."
        )
    if unknown := [question for question in CHOICES if not told[question]]:
        lines.append(f"The points cannot tell apart the answers to: {', '.join(unknown)}.")
    if runs < FEW_RUNS:
        lines.append(f"It takes {FEW_RUNS} runs to tell any apart.")
    if best.distance > FAR:
        lines.append(
            "No reading comes near the points, so trust none of these answers. "
            "Check the values and the units, and whether a mean fails to settle."
        )
    return lines


def _mean_square(log_ratios: np.ndarray) -> np.ndarray:
    return (log_ratios**2).mean(axis=-1)
