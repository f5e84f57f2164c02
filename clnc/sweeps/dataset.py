"""A sweep's results as an xarray dataset, and as a netCDF file."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from clnc.errors import InputError
from clnc.files import PathLike, replacing
from clnc.measures import DESCRIPTIONS, Measures
from clnc.setting import UNITS
from clnc.sweeps.fingerprint import versions
from clnc.sweeps.plan import Plan, problem_seed

FORMAT = "clnc-sweep/1"

Results = dict[tuple[str, int], Sequence[float]]  # (Plan.key, run) -> Measures


def to_dataset(plan: Plan, results: Results) -> xr.Dataset:
    """One value a run, over (scheme, *varied parameters, run)."""
    dims = ("scheme", *plan.vary, "run")
    shape = (len(plan.schemes), *map(len, plan.vary.values()), plan.runs, len(Measures._fields))
    keys = (plan.key(name, point) for name in plan.schemes for point in plan.points)
    table = np.array([results[key, run] for key in keys for run in range(plan.runs)]).reshape(shape)
    variables = {}
    for column, (name, kind) in enumerate(Measures.__annotations__.items()):
        attrs = dict(zip(("long_name", "units"), DESCRIPTIONS[name], strict=True))
        variables[name] = (
            dims,
            table[..., column].astype(np.int32 if kind is int else float),
            attrs,
        )
    coords: dict[str, Any] = {k: (k, each, {"units": UNITS[k]}) for k, each in plan.vary.items()}
    # netCDF 3 has no 64-bit integers; a float holds these seeds exactly.
    seeds = [float(problem_seed(plan.seed, run)) for run in range(plan.runs)]
    coords |= {
        "scheme": list(plan.schemes),
        "run": range(plan.runs),
        "problem_seed": ("run", seeds),
    }
    parameters = {k: value for k, value in asdict(plan.setting).items() if k not in plan.vary}
    attrs = {
        "format": FORMAT,
        "parameters": json.dumps(parameters | {"effort": plan.effort}),
        "seed": str(plan.seed),
        "versions": json.dumps(versions()),
        "identity": json.dumps(plan.identity),
    }
    return xr.Dataset(variables, coords, attrs)


def write(dataset: xr.Dataset, path: PathLike) -> None:
    """Write netCDF whole; the same data gives the same bytes."""
    content = bytes(dataset.to_netcdf(engine="scipy"))
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def read(path: Path) -> tuple[Mapping[str, Any], Results]:
    """A finished sweep's identity and results."""
    try:
        dataset = xr.load_dataset(path, engine="scipy")
        if dataset.attrs["format"] != FORMAT:
            raise ValueError
        identity = json.loads(dataset.attrs["identity"])
        dims = ("scheme", *identity["varied parameters"], "run")
        columns = [dataset[name].transpose(*dims).values.ravel().tolist() for name in DESCRIPTIONS]
        cells = product(*(dataset[dim].values.tolist() for dim in dims))
        rows = zip(cells, zip(*columns, strict=True), strict=True)
        return identity, {(json.dumps(cell[:-1]), cell[-1]): values for cell, values in rows}
    except Exception:  # damaged netCDF fails in many ways
        raise InputError("exists, and is no sweep that this version can extend") from None
