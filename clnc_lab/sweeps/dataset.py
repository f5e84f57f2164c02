"""A sweep's results as an xarray dataset, and as a netCDF file."""

import io
import json
import math
from collections.abc import Iterable, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from clnc.errors import InputError
from clnc.schemes import PAPER_SCHEMES
from clnc.setting import UNITS
from clnc_lab import tails
from clnc_lab.files import PathLike, blaming, check_format, replacing
from clnc_lab.fingerprint import versions
from clnc_lab.sweeps.measures import COUNTS, DESCRIPTIONS, RADIO_DESCRIPTIONS, TIMES_AND_ENERGIES
from clnc_lab.sweeps.plan import Digests, Plan, Results, key, make_plan, problem_seed
from clnc_lab.sweeps.problem_source import source_of

FORMAT = "clnc-sweep/1"
# By a file's first bytes. We write netCDF 3, and xarray saves it again as netCDF4 if it can.
_ENGINES = {b"CDF\x01": "scipy", b"CDF\x02": "scipy", b"\x89HDF": "h5netcdf"}
_WIDE_MARK = b"CDF\x05"


def to_dataset(plan: Plan, results: Results) -> xr.Dataset:
    """One value a run, over (scheme, *varied parameters, run)."""
    dims = ("scheme", *plan.vary, "run")
    shape = (len(plan.schemes), *map(len, plan.vary.values()), plan.runs)
    rows = [results[place] for place in product(plan.cells, range(plan.runs))]
    variables = {}
    radio = {k: each for k, each in RADIO_DESCRIPTIONS.items() if any(k in row for row in rows)}
    described = DESCRIPTIONS | radio
    for name in described | plan.measures:
        # An ideal radio loses no packet and has no silent slot.
        values = np.array([row.get(name, 0.0) for row in rows]).reshape(shape)
        attrs = dict(zip(("long_name", "units"), described.get(name, ()), strict=False))
        variables[name] = (dims, values.astype(np.int32 if name in COUNTS else float), attrs)
    coords: dict[str, Any] = {
        name: (name, _storable(each), {"units": plan.source.units.get(name, "1")})
        for name, each in plan.vary.items()
    }
    seeds = [float(problem_seed(plan.seed, run)) for run in range(plan.runs)]
    coords.update(scheme=list(plan.schemes), run=range(plan.runs), problem_seed=("run", seeds))
    attrs = {
        "format": FORMAT,
        "parameters": json.dumps(plan.fixed),
        "seed": str(plan.seed),
        "versions": json.dumps(versions()),
        "identity": json.dumps(plan.identity),
        "digests": json.dumps(plan.digests),
    }
    places = tails.known_places(plan.schemes, plan.points, plan.sample)
    return _with_places(xr.Dataset(variables, coords, attrs), places)


def marked(data: xr.Dataset) -> xr.Dataset:
    """Say which means never settle, for an older sweep of random cells that does not."""
    identity = json.loads(data.attrs.get("identity", "{}"))
    told = any(tails.UNSETTLED in each.attrs for each in data.values())
    if told or "varied parameters" not in identity or identity.get("problems", "cells") != "cells":
        return data
    fixed = {name: value for name, value in identity.items() if name in UNITS}
    vary = {name: np.ravel(data[name]).tolist() for name in UNITS.keys() & data.coords.keys()}
    try:
        plan = make_plan(source_of(None, None, fixed), vary, PAPER_SCHEMES, {}, 1, 0, "compiled", 1)
    except InputError:  # its user has given the points other labels
        return data
    return _with_places(data.copy(), tails.known_places({}, plan.points, plan.sample))


def _with_places(data: xr.Dataset, places: str) -> xr.Dataset:
    for name in TIMES_AND_ENERGIES.intersection(data):
        data[name].attrs[tails.UNSETTLED] = places
    return data


def _storable(values: list[Any]) -> list[Any]:
    """netCDF 3 has no 64-bit integers; a float holds ours exactly."""
    large = any(isinstance(value, int) and abs(value) >= 2**31 for value in values)
    return list(map(float, values)) if large else values


def check_names(names: Iterable[str]) -> None:
    """Refuse, before any work is done, a parameter or a measure whose name a file cannot hold."""
    for name in names:
        try:
            xr.Dataset({name: ("run", [0.0])}).to_netcdf(engine="scipy")
        except (ValueError, IndexError):
            raise InputError(
                f"netCDF cannot hold the name {name!r}; use Latin letters, digits and underscores"
            ) from None


def write(dataset: xr.Dataset, path: PathLike) -> None:
    """Write netCDF whole; the same data gives the same bytes."""
    content = bytes(dataset.to_netcdf(engine="scipy"))
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def load(path: PathLike) -> xr.Dataset:
    """The dataset in a sweep's file, whatever the file is called."""
    try:
        with open(path, "rb") as stream:
            mark = stream.read(4)
            content = mark + stream.read() if mark in _ENGINES else b""
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if mark == _WIDE_MARK:
        advice = "open it with xarray and the package netCDF4, and save it as NETCDF4"
        raise InputError(f"is netCDF with 64-bit data, which clnc cannot read; {advice}")
    try:
        data = xr.load_dataset(io.BytesIO(content), engine=_ENGINES[mark])
    except ImportError:
        raise InputError("is netCDF4; install the package h5netcdf to read it") from None
    except Exception:  # damaged netCDF fails in many ways
        raise InputError("is no sweep's netCDF file, or is damaged") from None
    with blaming("is no sweep that this version can read"):
        check_format(data.attrs, FORMAT)
    return data


def read(path: Path) -> tuple[Mapping[str, Any], Results, Digests]:
    """A finished sweep's identity, results and digests."""
    dataset = load(path)
    try:
        identity = json.loads(dataset.attrs["identity"])
        varied, results = identity["varied parameters"], dict[tuple[str, int], dict[str, float]]()
        dims = ("scheme", *varied, "run")
        columns = {
            str(k): each.transpose(*dims).values.ravel().tolist() for k, each in dataset.items()
        }
        places = product(*(dataset[dim].values.tolist() for dim in dims))
        for (scheme, *values, run), *row in zip(places, *columns.values(), strict=True):
            results[key(scheme, dict(zip(varied, values, strict=True))), run] = {
                name: value
                for name, value in zip(columns, row, strict=True)
                if name not in DESCRIPTIONS or not math.isnan(value)
            }
        return identity, results, dict(json.loads(dataset.attrs.get("digests", "{}")))
    except (KeyError, TypeError, ValueError):
        raise InputError("is no sweep that this version can extend") from None
