"""The `sweep` function: reuse what is saved, compute the rest, save as it arrives."""

import os
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import loky
import xarray as xr
from tqdm import tqdm

from clnc.errors import InputError, whole
from clnc.files import PathLike, blaming
from clnc.schemes import PAPER_SCHEMES
from clnc.setting import Setting, resolve
from clnc.sweeps import dataset, workers
from clnc.sweeps.dataset import Results
from clnc.sweeps.journal import Journal, open_journal
from clnc.sweeps.plan import Job, Plan, make_plan
from clnc.view import Scheme

MAX_WORKERS = 1024
_SAVE_EVERY_S = 0.5
_RUNS_A_JOB = 10  # at 20 devices and 20 files; fewer for larger problems


def sweep(
    vary: Mapping[str, Iterable[Any]] | None = None,
    schemes: Iterable[str | Scheme] | Mapping[str, str | Scheme] = PAPER_SCHEMES,
    runs: int = 200,
    seed: int = 0,
    *,
    setting: Setting | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    dask: Any = None,
    engine: str = "compiled",
    effort: float = 1,
    progress: bool | None = None,
    **parameters: Any,
) -> xr.Dataset:
    """Solve `runs` random problems with each scheme, at each combination of the varied values.

    Run r solves `generate(point, seed * 1_000_000 + r)`, so schemes and points are paired, and no
    value depends on the workers, the engine, or what else the sweep holds.

    Args:
        vary: parameters of `Setting`, each with its values.
        schemes: names and your own functions, or a dict that names them.
        setting, parameters: the fixed values; keywords override the setting.
        out: a netCDF file. Progress is kept in `out`.partial, so the same call carries on after
            any interruption. A finished result is extended if this sweep contains it.
        overwrite: replace saved work that this sweep cannot use, which is otherwise an error.
        workers: processes on this machine; all cores by default.
        dask: a Dask client or a scheduler's address, to run there instead.
        progress: show a bar; by default only in a terminal or in Jupyter.
    """
    setting = resolve(setting, parameters)
    plan = make_plan(setting, vary or {}, schemes, runs, seed, engine, effort)
    for name in parameters.keys() & plan.vary.keys():
        raise InputError(f"{name} is both varied and set")
    count = loky.cpu_count() if workers is None else whole("workers", workers, 1, MAX_WORKERS)
    if out is None:
        return _complete(plan, {}, None, count, dask, progress)

    out = Path(out)
    if out.is_dir() or not out.parent.is_dir():
        raise InputError(f"{out}: cannot be written: it is a folder, or its folder does not exist")
    results: Results = {}
    if out.exists():
        results = _usable(plan, out, overwrite)
    partial = out.with_name(out.name + ".partial")
    with open_journal(partial) as journal:
        saved = _usable(plan, partial, overwrite, journal)
        journal.start(plan.identity, keep=bool(saved))
        data = _complete(plan, results | saved, journal, count, dask, progress)
        dataset.write(data, out)
    return data


def _usable(plan: Plan, path: Path, overwrite: bool, journal: Journal | None = None) -> Results:
    """The runs in a finished file or a journal, provided that this sweep contains them all."""
    try:
        with blaming(path):
            identity, results = journal.read() if journal else dataset.read(path)
            for name, value in identity.items() if results else ():
                if name not in plan.identity:
                    raise InputError(f"holds another sweep, with {name}")
                if value != plan.identity[name]:
                    now = plan.identity[name]
                    raise InputError(f"holds another sweep, with {name} {value} and not {now}")
            keys = {plan.key(name, point) for name in plan.schemes for point in plan.points}
            if any(key not in keys or run >= plan.runs for key, run in results):
                raise InputError("holds runs or points that this sweep would drop")
    except InputError as error:
        if overwrite:
            return {}
        raise InputError(f"{error}; choose another output, or ask to overwrite") from None
    return results


def _missing_jobs(plan: Plan, results: Results) -> Iterator[Job]:
    for point in plan.points:
        size = max(1, min(_RUNS_A_JOB, _RUNS_A_JOB * 20**3 // (point.devices**2 * point.files)))
        for name in plan.schemes:
            key = plan.key(name, point)
            runs = [run for run in range(plan.runs) if (key, run) not in results]
            step = size if plan.schemes[name] in PAPER_SCHEMES else max(1, size // 5)
            for start in range(0, len(runs), step):
                yield plan.job(name, point, runs[start : start + step])


def _complete(
    plan: Plan, results: Results, journal: Journal | None, cores: int, dask: Any, bar: bool | None
) -> xr.Dataset:
    # Interleaved, so that the time left is estimated from a fair sample of the work.
    jobs = sorted(_missing_jobs(plan, results), key=lambda job: job.runs[0])
    if dask is not None:
        finished = workers.run_on_dask(jobs, dask)
    elif min(cores, len(jobs)) > 1:
        finished = workers.run_on_cores(jobs, min(cores, len(jobs)))
    else:
        finished = workers.run_here(jobs)
    if bar is None:  # Jupyter's server sets this for its kernels; papermill and nbval do not
        bar = sys.stderr.isatty() or (
            "JPY_SESSION_NAME" in os.environ and "ipykernel" in sys.modules
        )
    total = len(plan.schemes) * len(plan.points) * plan.runs
    unsaved: Results = {}
    saved_at = 0.0
    meter = tqdm(total=total, initial=len(results), unit="run", smoothing=0.02, disable=not bar)
    with meter, closing(finished):
        try:
            for job, values in finished:
                new = {(job.key, run): each for run, each in zip(job.runs, values, strict=True)}
                results |= new
                meter.update(len(new))
                if journal:
                    unsaved |= new
                    if time.monotonic() - saved_at > _SAVE_EVERY_S:
                        journal.add(unsaved)
                        unsaved, saved_at = {}, time.monotonic()
        finally:
            if journal:
                journal.add(unsaved)
    return dataset.to_dataset(plan, results)
