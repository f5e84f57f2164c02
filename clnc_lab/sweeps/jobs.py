"""A job is a few runs, which share what problems they can. A run that fails can be repeated."""

import heapq
import shlex
from collections.abc import Container, Iterable, Iterator, Mapping
from functools import partial
from itertools import repeat
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from clnc.errors import InputError, InvalidSchedule
from clnc.loop import begin, finish
from clnc.problem import Problem
from clnc.schemes import PAPER_SCHEMES, BuiltIn, find_scheme
from clnc_lab.sweeps.measures import every_measure
from clnc_lab.sweeps.plan import Cell, Measure, Plan, Point, Results, problem_seed
from clnc_lab.sweeps.problem_source import ProblemSource, function_name

# In runs of a paper's scheme on the default cell. Jobs start small, so that a short sweep is spread.
_FIRST_JOB, _FULL_JOB = 10, 50
_TO_KEEP_A_RUN_WHOLE = 3  # times that, since two jobs share nothing if they go to two workers
_SLOW_SCHEME = 50  # ours, a user's, or any on the readable engine


class Job(NamedTuple):
    """All that a worker needs."""

    runs: list[tuple[Cell, int]]
    seed: int
    make: Any
    measures: dict[str, Measure]
    engine: str


class Failure(NamedTuple):
    """A run's error, and what was at fault if that was not the scheme."""

    run: int
    error: Exception
    part: str


class Outcome(NamedTuple):
    """The measures of a job's runs. Those of a cell end at its first failure."""

    results: Results
    failures: dict[str, Failure]


def make_jobs(
    plan: Plan, runs: Mapping[str, Iterable[int]], failed: Container[str] = ()
) -> Iterator[Job]:
    """Jobs for the rising runs of each key, leaving out the keys that have `failed` by then.

    They go run by run, so that the time left is estimated fairly. A point's schemes come together,
    to share its problem, and the largest point first, since its fading serves the smaller ones.
    """
    cells = sorted((plan.cells[key] for key in runs), key=lambda c: (-c.work, repr(c.for_problem)))
    turns = heapq.merge(*(zip(runs[cell.key], repeat(n)) for n, cell in enumerate(cells)))
    make = partial(plan.source.make, **plan.source.given)
    job = Job([], plan.seed, make, plan.measures, plan.engine)
    spent, full, last_run = 0.0, _FIRST_JOB, 0
    for run, n in turns:
        if spent >= full * (_TO_KEEP_A_RUN_WHOLE if run == last_run else 1):
            yield job
            job, spent, full = job._replace(runs=[]), 0.0, min(full + 1, _FULL_JOB)
        if cells[n].key not in failed:
            job.runs.append((cells[n], run))
            spent, last_run = spent + _cost(plan, cells[n]), run
    if job.runs:
        yield job


def _cost(plan: Plan, cell: Cell) -> float:
    papers = cell.scheme in PAPER_SCHEMES or isinstance(cell.scheme, BuiltIn)  # or a reading of one
    quick = papers and plan.engine == "compiled"
    return max(cell.work, 1) * (1 if quick else _SLOW_SCHEME)


def perform(job: Job) -> Outcome:
    """Solve a job's runs."""
    outcome, drawn_for = Outcome({}, {}), None
    for cell, run in job.runs:
        if cell.key in outcome.failures:
            continue
        seed, part = problem_seed(job.seed, run), "making the problem for "
        try:
            if drawn_for != (cell.for_problem, run):  # or the last scheme's problem serves again
                problem, drawn_for = job.make(seed, **cell.for_problem), (cell.for_problem, run)
            if not isinstance(problem, Problem):
                raise InputError(f"problems returned {type(problem).__name__}, not a clnc.Problem")
            plan, part = find_scheme(cell.bound_scheme(), job.engine), ""
            delivery = begin(problem, plan, seed, cell.effort, backoff_db=None)
            schedule = finish(delivery, plan)
            row = every_measure(problem, schedule, delivery.decoded)
            for name, measure in job.measures.items():
                part = f"measure {name} of "
                row[name] = _as_number(measure(problem, schedule))
            outcome.results[cell.key, run] = row
        except Exception as error:
            outcome.failures[cell.key] = Failure(run, error, part)
    return outcome


def _as_number(value: Any) -> float:
    value = value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value
    if not isinstance(value, Real):
        raise InputError(f"a measure must return one number, not {type(value).__name__}")
    return float(value)


def where(plan: Plan, key: str, run: int) -> str:
    """A run's scheme, point and seed, in words."""
    cell, seed = plan.cells[key], problem_seed(plan.seed, run)
    return ", ".join([f"scheme {cell.name}", *_pairs(cell.point), f"problem seed {seed}"])


def explained(plan: Plan, key: str, failure: Failure, advice: str) -> Exception:
    """A failed run's error, of its own type, with the run's name and the line that repeats it."""
    run, error, part = failure
    context = f"({part}{where(plan, key, run)}).{advice} Repeat it with: "
    context += _repeat(plan.source, plan.cells[key], problem_seed(plan.seed, run))
    if isinstance(error, InvalidSchedule):
        error.rule = f"{error.rule} {context}"
    elif all(isinstance(each, str) for each in error.args) and len(error.args) < 2:
        error.args = (" ".join([*error.args, context]),)
    if context not in str(error):
        error.add_note(context)
    return error


def _repeat(source: ProblemSource, cell: Cell, seed: int) -> str:
    scheme, effort = cell.scheme, f"effort={cell.effort!r}" * (cell.effort != 1)
    keywords = source.given | cell.for_problem
    if isinstance(scheme, str) and (command := source.command(seed, keywords)):
        options = ["--scheme", scheme, "--seed", str(seed), *[f"--{effort}"] * bool(effort)]
        return f"{command} --out run.json && clnc solve run.json {shlex.join(options)}"
    code = repr(scheme) if isinstance(scheme, str) else function_name(scheme, "scheme")
    if cell.for_scheme:
        code = f"lambda view: {code}({', '.join(['view', *_pairs(cell.for_scheme)])})"
    arguments = ", ".join(filter(None, ["problem", code, str(seed), effort]))
    problem = source.python(seed, keywords)
    return f"problem = {problem}; schedule = clnc.solve({arguments})"


def _pairs(point: Point) -> Iterable[str]:
    return (f"{name}={value!r}" for name, value in point.items())
