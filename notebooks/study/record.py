"""Stored results: a notebook either recomputes and writes them, or loads and spot-checks them."""

import hashlib
import os
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import locket
import loky
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

import clnc
from clnc.files import replacing
from clnc.sweeps import dataset
from clnc.sweeps.fingerprint import versions
from clnc.sweeps.measures import Measures
from clnc.sweeps.plan import problem_seed
from clnc.sweeps.workers import pool_of
from study import agreement
from study.cells import ASSUMED, RADII_M, SEED

FIGURES = Path(__file__).parents[2] / "figures"
QUICK_RUNS = 4
SAMPLE_RUNS = 2
STRICT = "STUDY_STRICT"  # set this variable, and stale data is an error
WORK = "STUDY_WORK"  # a folder in which finished work survives a kill


class Study:
    """With no `output_dir`, read figures/ and write nothing; with one, recompute into it.

    A reader's changes are computed on the spot, and marked as not the stored results.
    """

    def __init__(self, output_dir: str | None = None, quick: bool = False) -> None:
        self.output = Path(output_dir) if output_dir else None
        self.quick = quick
        self.changed = quick
        self._checkpoints: Iterator[Path] | None = None
        self._workers: int | None = 1
        plt.rc("figure", dpi=90)
        plt.rc("figure.constrained_layout", use=True)
        plt.rc("legend", frameon=False)
        plt.rc("axes.spines", top=False, right=False)
        pd.set_option("display.max_colwidth", None, "display.width", 200, "display.max_columns", 30)

    def sweep(self, runs: int, schemes: Any, vary: Any = None, **changes: Any) -> xr.Dataset:
        """`clnc.sweep` at the study's values, after any `changes` to them."""
        setting = ASSUMED.setting.replace(**changes)
        saving: dict[str, Any] = {"out": self._checkpoints and next(self._checkpoints)}
        saving |= {"overwrite": True, "workers": self._workers}
        data = clnc.sweep(vary, schemes, runs, SEED, setting=setting, **saving)
        return data[list(Measures._fields)]  # no figure needs more

    def each_run(self, runs: int, measure: Callable[[int], dict[str, Any]]) -> xr.Dataset:
        """Collect `measure(problem seed)`, a dict of numbers or of (dimensions, values) pairs."""
        seeds = [problem_seed(SEED, run) for run in range(runs)]
        if self._workers == 1:
            rows = list(map(measure, seeds))
        else:
            with pool_of(loky.cpu_count()) as pool:
                rows = list(pool.map(measure, seeds))
        data = xr.concat([xr.Dataset(row) for row in rows], pd.RangeIndex(runs, name="run"))
        data.coords["problem_seed"] = ("run", np.array(seeds, dtype=float))
        attrs = {"parameters": repr(ASSUMED.setting), "seed": str(SEED)}
        return data.assign_attrs(attrs, versions=repr(versions()))

    def each_cell(self, runs: int, measure: Callable[..., dict[str, Any]]) -> xr.Dataset:
        """`each_run` of `measure(problem seed, radius_m=...)`, for each of the study's radii."""
        cells = [self.each_run(runs, partial(measure, radius_m=each)) for each in RADII_M]
        return xr.concat(cells, pd.Index(RADII_M, name="radius_m"))

    def data(self, name: str, compute: Callable[[int], xr.Dataset], runs: int = 0) -> xr.Dataset:
        """The dataset that `compute(runs)` gives, kept as data/`name`.nc."""
        runs = QUICK_RUNS if self.quick else runs or ASSUMED.runs
        stored_path = FIGURES / "data" / f"{name}.nc"
        if self.output:
            path = self.output / "data" / f"{name}.nc"
            if not (path.exists() and WORK in os.environ):
                fresh = self._compute(name, compute, runs)
                fresh.attrs.pop("identity", None)  # it changes with every edit to the code
                path.parent.mkdir(parents=True, exist_ok=True)
                dataset.write(fresh, path)
            # Where both agree, the stored bits go into the figures, so that those agree too.
            return _load(path if agreement.file_difference(stored_path, path) else stored_path)
        if self.quick:
            cause = f"it has only {runs} runs"
        elif not stored_path.exists():
            cause = "none was stored"
        elif not (cause := staleness(stored := _load(stored_path), compute(SAMPLE_RUNS), runs)):
            return stored
        self._departs(f"figures/data/{name}.nc", cause)
        return self._compute(name, compute, runs)

    def earlier_data(self, name: str, compute: Callable[[int], xr.Dataset]) -> xr.Dataset:
        """Like `data`, for a dataset that an earlier notebook keeps."""
        if self.output and not (self.output / "data" / f"{name}.nc").exists():
            return _load(FIGURES / "data" / f"{name}.nc")
        return self.data(name, compute)

    def shared(self, inputs: str, compute: Callable[[], xr.Dataset]) -> xr.Dataset:
        """What several notebooks need. In a run of ./reproduce.sh, only the first computes it."""
        if WORK not in os.environ:
            return compute()
        path = Path(os.environ[WORK]).with_name(f"{hashlib.sha256(inputs.encode()).hexdigest()}.nc")
        with locket.lock_file(path.with_suffix(".lock")):
            if not path.exists():
                # The later checkpoints must have the same names if a rerun finds this done.
                later, self._checkpoints = self._checkpoints, None
                dataset.write(compute(), path)
                self._checkpoints = later
        return _load(path)

    def show(self, figure: Figure, name: str) -> None:
        """Show a figure, and when recomputing keep it as `name`.pdf and `name`.png."""
        for suffix in ("pdf", "png") if self.output else ():
            clnc.plots.save(figure, f"{self.output}/{name}.{suffix}")
        plt.show()

    def keep(self, make: Callable[[], bytes], name: str) -> None:
        """When recomputing, keep what `make` returns as the file `name`."""
        if self.output:
            with replacing(self.output / name) as scratch:
                scratch.write_bytes(make())

    def table(self, frame: pd.DataFrame, name: str) -> None:
        """Keep a table as `name`.csv, or check that the stored one is the same."""
        text = frame.to_csv(index=False, lineterminator="\n")
        if self.output:
            with replacing(self.output / f"{name}.csv") as scratch:
                scratch.write_text(text, encoding="utf-8")
        elif not self.changed and text != (FIGURES / f"{name}.csv").read_text(encoding="utf-8"):
            self._departs(f"figures/{name}.csv", "its text differs")

    def expect(self, condition: Any, claim: str) -> None:
        """Check what the prose says of the data. Other values or few runs may well refute it."""
        if np.all(condition) or self.quick:
            return
        message = f"the data no longer support the text: {claim}"
        if STRICT in os.environ:
            raise AssertionError(message)
        warnings.warn(message, stacklevel=2)

    def _departs(self, stored: str, cause: str) -> None:
        if STRICT in os.environ and not self.quick:
            raise AssertionError(f"{stored} is stale, as {cause}; run ./reproduce.sh")
        self.changed = True
        print(f"Computed here. This is not the stored {stored}: {cause}.", flush=True)

    def _compute(self, name: str, compute: Callable[[int], xr.Dataset], runs: int) -> xr.Dataset:
        self._workers = 1 if self.quick else None
        if WORK in os.environ:
            self._checkpoints = (Path(os.environ[WORK], f"{name}-{n}.nc") for n in count())
        try:
            return compute(runs)
        finally:
            self._workers, self._checkpoints = 1, None


def staleness(stored: xr.Dataset, sample: xr.Dataset, runs: int) -> str:
    """Why the stored data is not `runs` runs that begin with the sample; empty if it is."""
    if stored.sizes["run"] != runs:
        return f"it has {runs} runs and not {stored.sizes['run']}"
    return agreement.difference(stored.isel(run=slice(sample.sizes["run"])), sample) or ""


def _load(path: Path) -> xr.Dataset:
    return xr.load_dataset(path, engine="scipy")
