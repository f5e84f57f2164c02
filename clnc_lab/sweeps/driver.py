"""The `sweep` function: reuse what is saved, compute the rest, save as it arrives."""

import os
import sys
import warnings
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from itertools import islice
from pathlib import Path
from typing import Any

import xarray as xr

from clnc.errors import InputError, one_of, whole
from clnc.schemes import PAPER_SCHEMES
from clnc.setting import Setting
from clnc.view import Scheme
from clnc_lab.files import PathLike
from clnc_lab.sweeps import dataset, jobs, saved
from clnc_lab.sweeps.cluster import on_dask
from clnc_lab.sweeps.journal import open_journal
from clnc_lab.sweeps.plan import Measure, Plan, Results, make_plan
from clnc_lab.sweeps.problem_source import source_of
from clnc_lab.sweeps.work import Work
from clnc_lab.sweeps.workers import Runner, on_cores, usable_cores

MAX_WORKERS = 1024
_NOT_NETCDF = (".csv", ".tsv", ".xls", ".xlsx")


def sweep(
    vary: Mapping[str, Iterable[Any]] | None = None,
    schemes: Iterable[str | Scheme] | Mapping[str, str | Scheme] = PAPER_SCHEMES,
    runs: int = 200,
    seed: int = 0,
    *,
    setting: Setting | None = None,
    problems: Any = None,
    measures: Mapping[str, Measure] | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    redo: Iterable[str] = (),
    workers: int | None = None,
    dask: Any = None,
    engine: str = "compiled",
    effort: float = 1,
    progress: bool | None = None,
    **parameters: Any,
) -> xr.Dataset:
    """Solve `runs` random problems with each scheme, at each combination of the varied values.

    Run r has the problem seed `seed * 1_000_000 + r`, so schemes and points are paired, and no
    value depends on the workers, the engine, or what else the sweep holds.

    Args:
        vary: names, each with its values: parameters of the problems, `effort`, or keywords that
            your own schemes take after the view.
        schemes: names and your own functions, or a dict that names them.
        runs: the number of problems at each point.
        seed: chooses those problems.
        setting, parameters: the fixed values; keywords override the setting.
        problems: in place of random cells, a function `f(seed, **point)` that returns a Problem;
            or a Problem or its file, whose caches and fading are drawn again for each run.
        measures: further variables, each a function `f(problem, schedule)` that returns a number.
        out: a netCDF file. Progress is kept in `out`.partial, so the same call carries on after
            any interruption. Saved runs are reused if their code and inputs have the same digest.
            Otherwise they are computed again, and must come out the same.
        overwrite: replace saved work that differs from this sweep's, which is otherwise an error.
        redo: the names of schemes whose saved runs are to be computed again.
        workers: processes on this machine; all cores by default.
        dask: a Dask client or a scheduler's address, to run there instead.
        engine, effort: as for `solve`.
        progress: show a bar; by default only in a terminal or in Jupyter.

    Returns:
        The completion time and the other measures, over scheme, each varied parameter, and run.
    """
    source = source_of(problems, setting, parameters)
    plan = make_plan(source, vary or {}, schemes, measures or {}, runs, seed, engine, effort)
    if both := parameters.keys() & plan.vary.keys():
        raise InputError(f"{min(both)} is both varied and set")
    redo = {one_of("scheme", k, plan.schemes) for k in ([redo] if isinstance(redo, str) else redo)}
    cores = usable_cores() if workers is None else whole("workers", workers, 1, MAX_WORKERS)
    if progress is None:  # Jupyter's server sets this for its kernels; papermill and nbval do not
        in_jupyter = "JPY_SESSION_NAME" in os.environ and "ipykernel" in sys.modules
        progress = sys.stderr.isatty() or in_jupyter

    def place(advice: str) -> AbstractContextManager[Runner]:
        if dask is not None:
            return on_dask(dask, advice)
        every_job = jobs.make_jobs(plan, dict.fromkeys(plan.cells, range(plan.runs)))
        return on_cores(len(list(islice(every_job, cores))))

    if out is None:
        with place(" Give `out`, and a sweep can carry on after such a fault.") as runner:
            return dataset.to_dataset(plan, Work(plan, runner, progress).complete({}))
    out = _checked_output(plan, Path(out))
    finished = saved.usable(plan, out, overwrite) if out.exists() else saved.Store({}, {})
    partial = out.with_name(out.name + ".partial")
    with open_journal(partial) as journal:
        begun = saved.usable(plan, partial, overwrite, journal)
        redone = journal.redone() | redo
        with place(" Finished runs are saved; the same sweep carries on from them.") as runner:
            work = Work(plan, runner, progress, journal)
            kept = saved.without(begun.results, work.stale(begun, redo))
            stale = work.stale(finished, redone)
            journal.start(plan.identity, plan.digests, kept, redo)
            reused = saved.wanted(plan, saved.without(finished.results, stale) | kept)
            results = work.complete(reused)
        if not overwrite:
            _refuse_changes(plan, out, saved.without(finished.results, redone), results)
        data = dataset.to_dataset(plan, results)
        dataset.write(data, out)
        left = {} if overwrite else {k: row for k, row in kept.items() if k not in results}
        journal.keep_only(left)
    if left:
        warnings.warn(f"{partial} keeps {len(left)} runs that this sweep leaves out", stacklevel=2)
    return data


def _refuse_changes(plan: Plan, out: Path, before: Results, now: Results) -> None:
    if changes := saved.differences(plan, before, now):
        names = list(changes)
        raise InputError(
            f"{out}: saved runs come out differently now ({'; '.join(changes.values())}). To "
            f"replace them, give redo={names} or --redo {','.join(names)}, or ask to overwrite"
        )


def _checked_output(plan: Plan, out: Path) -> Path:
    if out.is_dir() or not out.parent.is_dir():
        raise InputError(f"{out}: cannot be written: it is a folder, or its folder does not exist")
    if out.suffix.lower() in _NOT_NETCDF:
        better = out.with_suffix(".nc")
        raise InputError(
            f"{out}: a sweep is saved as netCDF, so name it {better}; "
            f"then `clnc report {better} --csv {out.with_suffix('.csv')}` writes a row for each run"
        )
    dataset.check_names([*plan.vary, *plan.measures])
    return out
