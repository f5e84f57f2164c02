"""A job is a few runs of one scheme at one point. A run that fails is named and can be repeated."""

import shlex
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from clnc.errors import InputError, InvalidSchedule
from clnc.loop import solve
from clnc.problem import Problem
from clnc.schemes import PAPER_SCHEMES
from clnc.sweeps.measures import every_measure
from clnc.sweeps.plan import Measure, Plan, Point, problem_seed
from clnc.sweeps.problem_source import function_name
from clnc.verification import verify
from clnc.view import Scheme

_RUNS_A_JOB = 10  # at 20 devices and 20 files; fewer for larger problems


class Job(NamedTuple):
    """All that a worker needs."""

    key: str
    runs: tuple[int, ...]
    seed: int
    make: Any
    keywords: dict[str, Any]
    scheme: str | Scheme
    measures: dict[str, Measure]
    engine: str
    effort: float


class Outcome(NamedTuple):
    """The measures of a job's runs, up to the first that failed, and what was at fault there."""

    rows: list[dict[str, float]]
    error: Exception | None = None
    part: str = ""


def make_jobs(plan: Plan, runs: Mapping[str, list[int]]) -> list[Job]:
    """Jobs for the given runs of each key, interleaved so that the time left is estimated fairly."""
    jobs = (job for key, each in runs.items() for job in _jobs_at(plan, key, each))
    return sorted(jobs, key=lambda job: job.runs[0])


def _jobs_at(plan: Plan, key: str, runs: list[int]) -> Iterator[Job]:
    name, point = plan.cells[key]
    keywords, scheme, size = plan.for_problem(point), plan.scheme_at(name, point), 2
    if plan.source.kind == "cells":
        work = keywords.get("devices", 20) ** 2 * keywords.get("files", 20) / 20**3
        size = int(_RUNS_A_JOB / max(work, 1)) // (1 if scheme in PAPER_SCHEMES else 5) or 1
    how = (scheme, plan.measures, plan.engine, point.get("effort", plan.effort))
    for start in range(0, len(runs), size):
        yield Job(
            key, tuple(runs[start : start + size]), plan.seed, plan.source.make, keywords, *how
        )


def perform(job: Job) -> Outcome:
    """Solve a job's runs. A scheme that is not clnc's own has each schedule verified."""
    rows: list[dict[str, float]] = []
    for run in job.runs:
        seed, part = problem_seed(job.seed, run), "making the problem for "
        try:
            problem = job.make(seed, **job.keywords)
            if not isinstance(problem, Problem):
                raise InputError(f"problems returned {type(problem).__name__}, not a clnc.Problem")
            part = ""
            schedule = solve(problem, job.scheme, seed, engine=job.engine, effort=job.effort)
            if callable(job.scheme):
                verify(problem, schedule)
            row = every_measure(problem, schedule)
            for name, measure in job.measures.items():
                part = f"measure {name} of "
                row[name] = _as_number(measure(problem, schedule))
        except Exception as error:
            return Outcome(rows, error, part)
        rows.append(row)
    return Outcome(rows)


def _as_number(value: Any) -> float:
    value = value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value
    if not isinstance(value, Real):
        raise InputError(f"a measure must return one number, not {type(value).__name__}")
    return float(value)


def where(plan: Plan, key: str, run: int) -> str:
    """A run's scheme, point and seed, in words."""
    name, point = plan.cells[key]
    return ", ".join(
        [f"scheme {name}", *_pairs(point), f"problem seed {problem_seed(plan.seed, run)}"]
    )


def explained(plan: Plan, job: Job, outcome: Outcome, advice: str) -> Exception:
    """A failed run's error, of its own type, with the run's name and the line that repeats it."""
    error, run = outcome.error, job.runs[len(outcome.rows)]
    assert error is not None
    context = f"({outcome.part}{where(plan, job.key, run)}).{advice} Repeat it with: "
    context += _repeat(plan, job, problem_seed(plan.seed, run))
    if isinstance(error, InvalidSchedule):
        error.rule = f"{error.rule} {context}"
    elif all(isinstance(each, str) for each in error.args) and len(error.args) < 2:
        error.args = (" ".join([*error.args, context]),)
    if context not in str(error):
        error.add_note(context)
    return error


def _repeat(plan: Plan, job: Job, seed: int) -> str:
    name, point = plan.cells[job.key]
    scheme, effort = plan.schemes[name], f"effort={job.effort!r}" * (job.effort != 1)
    if isinstance(scheme, str) and (command := plan.source.command(seed, job.keywords)):
        options = ["--scheme", scheme, "--seed", str(seed), *[f"--{effort}"] * bool(effort)]
        return f"{command} --out run.json && clnc solve run.json {shlex.join(options)}"
    code = repr(scheme) if isinstance(scheme, str) else function_name(scheme, "scheme")
    if keywords := plan.for_scheme(name, point):
        code = f"lambda view: {code}({', '.join(['view', *_pairs(keywords)])})"
    arguments = ", ".join(filter(None, ["problem", code, str(seed), effort]))
    problem = plan.source.python(seed, job.keywords)
    return f"problem = {problem}; clnc.verify(problem, schedule := clnc.solve({arguments}))"


def _pairs(point: Point) -> Iterable[str]:
    return (f"{name}={value!r}" for name, value in point.items())
