"""Stored results: a notebook either recomputes and writes them, or loads and spot-checks them."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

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
from clnc.sweeps.plan import problem_seed
from study import values

FIGURES = Path(__file__).parents[2] / "figures"
QUICK_RUNS = 4
SAMPLE_RUNS = 2


class Study:
    """With no `output_dir`, read figures/ and write nothing; with one, recompute into it."""

    def __init__(self, output_dir: str | None = None, quick: bool = False) -> None:
        self.output = Path(output_dir) if output_dir else None
        self.quick = quick
        self.workers = None if self.output and not quick else 1
        plt.rc("figure", dpi=90)
        plt.rc("figure.constrained_layout", use=True)
        plt.rc("legend", frameon=False)
        plt.rc("axes.spines", top=False, right=False)
        pd.set_option("display.max_colwidth", None, "display.width", 200, "display.max_columns", 30)

    def sweep(self, runs: int, schemes: Any, vary: Any = None, **changes: Any) -> xr.Dataset:
        """`clnc.sweep` at the study's values, after any `changes` to them."""
        setting = values.SETTING.replace(**changes)
        return clnc.sweep(vary, schemes, runs, values.SEED, setting=setting, workers=self.workers)

    def each_run(self, runs: int, measure: Callable[[int], dict[str, Any]]) -> xr.Dataset:
        """Collect `measure(problem seed)`, a dict of numbers or of (dimensions, values) pairs."""
        seeds = [problem_seed(values.SEED, run) for run in range(runs)]
        if self.workers == 1:
            rows = list(map(measure, seeds))
        else:
            with loky.ProcessPoolExecutor() as pool:
                rows = list(pool.map(measure, seeds))
        data = xr.concat([xr.Dataset(row) for row in rows], pd.RangeIndex(runs, name="run"))
        data.coords["problem_seed"] = ("run", np.array(seeds, dtype=float))
        attrs = {"parameters": repr(values.SETTING), "seed": str(values.SEED)}
        return data.assign_attrs(attrs, versions=repr(versions()))

    def data(self, name: str, compute: Callable[[int], xr.Dataset], runs: int = 0) -> xr.Dataset:
        """The dataset that `compute(runs)` gives, kept as data/`name`.nc."""
        runs = QUICK_RUNS if self.quick else runs or values.RUNS
        if self.output:
            fresh = compute(runs)
            fresh.attrs.pop("identity", None)  # it changes with every edit; the sample check stays
            (self.output / "data").mkdir(parents=True, exist_ok=True)
            dataset.write(fresh, self.output / "data" / f"{name}.nc")
            return self.load(name)
        stored = self.load(name)
        check_fresh(name, stored, compute(SAMPLE_RUNS), runs)
        return stored

    def load(self, name: str) -> xr.Dataset:
        """A dataset that this notebook or an earlier one has stored."""
        paths = [folder / "data" / f"{name}.nc" for folder in (self.output or FIGURES, FIGURES)]
        return xr.load_dataset(paths[0] if paths[0].exists() else paths[1], engine="scipy")

    def show(self, figure: Figure, name: str) -> None:
        """Show a figure, and when recomputing keep it as `name`.pdf and `name`.png."""
        for suffix in ("pdf", "png") if self.output else ():
            clnc.plots.save(figure, f"{self.output}/{name}.{suffix}")
        plt.show()

    def table(self, frame: pd.DataFrame, name: str) -> None:
        """Keep a table as `name`.csv, or check that the stored one is the same."""
        text = frame.to_csv(index=False, lineterminator="\n")
        if self.output:
            with replacing(self.output / f"{name}.csv") as scratch:
                scratch.write_text(text, encoding="utf-8")
        elif not self.quick and text != (FIGURES / f"{name}.csv").read_text(encoding="utf-8"):
            raise AssertionError(f"figures/{name}.csv is stale; run ./reproduce.sh")

    def expect(self, condition: Any, claim: str) -> None:
        """Assert what the prose says of the data. Other values or few runs may well refute it."""
        if np.all(condition) or self.quick:
            return
        message = f"the data no longer support the text: {claim}"
        if not self.output:
            raise AssertionError(message)
        warnings.warn(message, stacklevel=2)


def check_fresh(name: str, stored: xr.Dataset, sample: xr.Dataset, runs: int) -> None:
    """Raise unless the stored data has `runs` runs, and begins with the recomputed sample."""
    try:
        xr.testing.assert_allclose(stored.isel(run=slice(sample.sizes["run"])), sample, 1e-9, 0)
        assert (stored.sizes["run"], stored.parameters) == (runs, sample.parameters)
    except AssertionError as error:
        raise AssertionError(f"figures/data/{name}.nc is stale; run ./reproduce.sh") from error
