"""Stored results: a notebook either recomputes and writes them, or loads them if nothing has changed."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

import clnc
from clnc_lab.files import replacing
from clnc_lab.fingerprint import edited_since_loading, versions
from clnc_lab.sweeps import dataset
from clnc_lab.sweeps.measures import COSTS, DESCRIPTIONS
from clnc_lab.sweeps.plan import problem_seed
from clnc_lab.sweeps.workers import pool_of, usable_cores
from study.inputs import cells
from study.inputs.cells import ASSUMED, FITTED, SEED, Values
from study.store import stamps
from study.store.difference import difference, file_difference

FIGURES = Path(__file__).parents[3] / "figures"
QUICK_RUNS = 4
SAMPLE_RUNS = 2
STRICT = "STUDY_STRICT"  # set this variable, and stale data is an error
WORK = "STUDY_WORK"  # a folder in which a sweep's finished runs survive a kill
REFUTED = "The data do not support the text: "

Experiment = Callable[[Values, int], xr.Dataset]


class Study:
    """With no `output_dir`, read figures/ and write nothing; with one, recompute into it.

    A reader's changes are computed on the spot, and marked as not the stored results.

    Attributes:
        cells: our "assumed" and "fitted" values, or in their place "yours" from `values_file`.
    """

    def __init__(
        self, output_dir: str | None = None, quick: bool = False, values_file: str | None = None
    ) -> None:
        self.output = Path(output_dir) if output_dir else None
        self.quick = quick
        self.changed = quick or bool(values_file)
        ours = {"assumed": ASSUMED, "fitted": FITTED}
        self.cells = {"yours": cells.read(values_file)} if values_file else ours
        self._checkpoints: Iterator[Path] | None = None
        self._workers = 1
        plt.rc("figure", dpi=90)
        plt.rc("figure.constrained_layout", use=True)
        plt.rc("legend", frameon=False)
        plt.rc("axes.spines", top=False, right=False)
        pd.set_option("display.max_colwidth", None, "display.width", 200, "display.max_columns", 30)

    def saving(self) -> dict[str, Any]:
        """The keywords with which one `clnc.sweep` uses every core, and carries on after a kill."""
        out = self._checkpoints and next(self._checkpoints)
        return {"out": out, "overwrite": True, "workers": self._workers}

    def sweep(self, runs: int, schemes: Any, vary: Any = None, **changes: Any) -> xr.Dataset:
        """`clnc.sweep` at our assumed values, after any `changes` to them."""
        setting = ASSUMED.setting.replace(**changes)
        return clnc.sweep(vary, schemes, runs, SEED, setting=setting, **self.saving())[list(COSTS)]

    def each_run(
        self, runs: int, measure: Callable[[int], dict[str, Any]], values: Values = ASSUMED
    ) -> xr.Dataset:
        """Collect `measure(problem seed)`, a dict of numbers or of (dimensions, values) pairs."""
        seeds = [problem_seed(SEED, run) for run in range(runs)]
        if self._workers == 1:
            rows = list(map(measure, seeds))
        else:
            with pool_of(self._workers) as pool:
                rows = list(pool.map(measure, seeds))
        data = xr.concat([xr.Dataset(row) for row in rows], pd.RangeIndex(runs, name="run"))
        data.coords["problem_seed"] = ("run", np.array(seeds, dtype=float))
        attrs = {"parameters": repr(values.setting), "seed": str(SEED)}
        return data.assign_attrs(attrs, versions=repr(versions()))

    def each_cell(self, name: str, experiment: Experiment, runs: int = 0) -> xr.Dataset:
        """`experiment(values, runs)` in each cell. Each is kept apart, with the values that made it."""

        def stamped(values: Values, runs: int) -> xr.Dataset:
            unused = DESCRIPTIONS.keys() - COSTS.keys()
            found = experiment(values, runs).drop_vars(unused, errors="ignore")
            return found.assign_attrs(values=values.stamp)

        found = [
            self.data(file_name(name, cell), partial(stamped, values), runs or values.runs)
            for cell, values in self.cells.items()
        ]
        return self._side_by_side(found)

    def earlier_figure(self, name: str, axis: str) -> xr.Dataset:
        """What `each_cell` kept for one of Figs. 2 to 5. Runs of other values or code are refused."""
        found = []
        for cell, values in self.cells.items():
            path = Path("data", f"{file_name(name, cell)}.nc")
            folder = self.output if self.output and (self.output / path).exists() else FIGURES
            found.append(data := _load(folder / path))
            made_with = (data.attrs.get("values"), data[axis].values.tolist())
            enough = self.quick or data.sizes["run"] == values.runs
            if made_with != (values.stamp, values.axis(axis)) or not enough:
                cause = f"other values than the {cell} cell has now"
            elif stamps.read(folder / path).code != stamps.of_the_code():
                cause = "other code or formulas"
            else:
                continue
            advice = "run ./reproduce.sh --paper --accept first"
            raise clnc.InputError(f"figures/{path} was made with {cause}; {advice}")
        return self._side_by_side(found)

    def _side_by_side(self, found: list[xr.Dataset]) -> xr.Dataset:
        names = xr.DataArray(list(self.cells), dims="cell")
        together = xr.concat(found, names, join="exact", combine_attrs="drop_conflicts")
        return together.assign_coords(cell=names)

    def data(self, name: str, compute: Callable[[int], xr.Dataset], runs: int = 0) -> xr.Dataset:
        """The dataset that `compute(runs)` gives, kept as data/`name`.nc."""
        runs = QUICK_RUNS if self.quick else runs or ASSUMED.runs
        stored_path, stamp = FIGURES / "data" / f"{name}.nc", stamps.of(compute)
        if self.output:
            path, fresh = self.output / "data" / f"{name}.nc", self._compute(name, compute, runs)
            for key in ("identity", "digests"):  # they serve only to resume a sweep
                fresh.attrs.pop(key, None)
            path.parent.mkdir(parents=True, exist_ok=True)
            dataset.write(fresh, path)
            stamp.write(path)
            # Where both agree, the stored bits go into the figures, so that those agree too.
            return _load(path if file_difference(stored_path, path) else stored_path)
        if self.quick:
            cause = f"it has only {runs} runs"
        elif not stored_path.exists():
            cause = "none was stored"
        elif stamp.code != (made_with := stamps.read(stored_path)).code:
            if edited_since_loading():
                raise clnc.InputError(
                    "clnc's code was edited after it was loaded; restart the kernel"
                )
            cause = "the package's code or a formula has changed"
        elif stamp != made_with:
            cause = "the experiment or its values have changed"
        elif not (cause := staleness(stored := _load(stored_path), compute(SAMPLE_RUNS), runs)):
            return stored
        self._departs(f"figures/data/{name}.nc", cause)
        return self._compute(name, compute, runs)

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
        text = frame.to_csv(index=False, lineterminator="\n", na_rep="nan")
        self.keep(text.encode, f"{name}.csv")
        stored = FIGURES / f"{name}.csv"
        if not self.output and not self.changed and text != stored.read_text(encoding="utf-8"):
            self._departs(f"figures/{name}.csv", "its text differs")

    def expect(self, condition: Any, claim: str) -> None:
        """Check what the prose says of the data. Other values or few runs may well refute it."""
        if np.all(condition) or self.quick:
            return
        if STRICT in os.environ:
            raise AssertionError(REFUTED + claim)
        print(REFUTED + claim)  # ./reproduce.sh repeats it on the console

    def _departs(self, stored: str, cause: str) -> None:
        if STRICT in os.environ and not self.quick:
            raise AssertionError(f"{stored} is stale, as {cause}; run ./reproduce.sh --accept")
        self.changed = True
        print(f"Computed here. This is not the stored {stored}: {cause}.", flush=True)

    def _compute(self, name: str, compute: Callable[[int], xr.Dataset], runs: int) -> xr.Dataset:
        self._workers = 1 if self.quick else usable_cores()
        if WORK in os.environ:
            self._checkpoints = (Path(os.environ[WORK], f"{name}-{n}.nc") for n in count())
        try:
            return compute(runs)
        finally:
            self._workers, self._checkpoints = 1, None


def file_name(name: str, cell: str) -> str:
    """The name under which one cell's part of a result is kept."""
    return f"{name}_fitted" if cell == "fitted" else name


def staleness(stored: xr.Dataset, sample: xr.Dataset, runs: int) -> str:
    """Why the stored data is not `runs` runs that begin with the sample; empty if it is."""
    if stored.sizes["run"] != runs:
        return f"it has {runs} runs and not {stored.sizes['run']}"
    return difference(stored.isel(run=slice(sample.sizes["run"])), sample) or ""


def _load(path: Path) -> xr.Dataset:
    return xr.load_dataset(path, engine="scipy")
