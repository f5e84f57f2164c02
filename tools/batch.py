"""Many cells and readings at once. A scheme that two of them share is run only once."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import loky
import numpy as np
from tqdm import tqdm

import clnc
from clnc_lab.sweeps.workers import pool_of
from study.inputs import cells
from study.inputs.cells import HIGH, Values


class Job(NamedTuple):
    scheme: str
    departures: tuple[tuple[str, Any], ...]  # from our reading
    setting: clnc.Setting


def job(values: Values, curve: str, point: Mapping[str, Any]) -> Job:
    """What gives one curve of a cell at one point."""
    name, setting = ("clnc", values.high_setting) if curve == HIGH else (curve, values.setting)
    departures = tuple(clnc.readings.departures(name, values.reading).items())
    return Job(name, departures, setting.replace(**point))


def simulate(jobs: Iterable[Job], seeds: Sequence[int], title: str) -> dict[Job, np.ndarray]:
    """For each job, a row of completion times and a row of slot counts. It shows a progress bar."""
    distinct = list(dict.fromkeys(jobs))
    with pool_of(loky.cpu_count()) as pool:
        found = pool.map(partial(_runs, seeds), distinct)
        bar = tqdm(found, title, len(distinct), unit="point", mininterval=1, smoothing=0)
        return dict(zip(distinct, bar, strict=True))


def _runs(seeds: Sequence[int], job: Job) -> np.ndarray:
    scheme = cells.scheme(job.scheme, dict(job.departures))
    schedules = (clnc.solve(clnc.generate(job.setting, seed), scheme, seed) for seed in seeds)
    return np.transpose([(each.completion_time, len(each.slots)) for each in schedules])
