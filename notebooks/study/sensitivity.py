"""The cases of the sensitivity notebook: other numbers, other readings, and fewer ingredients."""

from collections.abc import Callable
from typing import Any

import xarray as xr

import clnc
from clnc.schemes import PAPER_SCHEMES
from study import values
from study.record import Study
from study.results import HIGH
from study.variant_kernel import Switches
from study.variants import Variant, idnc_with_several_senders, time_with_waiting_s

_BASE = values.SETTING
NUMBERS: dict[str, dict[str, Any]] = {
    "our defaults": {},
    "power -30 dB": {"max_power_dbm_per_hz": _BASE.max_power_dbm_per_hz - 30},
    "power +30 dB": {"max_power_dbm_per_hz": _BASE.max_power_dbm_per_hz + 30},
    "radius / 5": {"radius_m": _BASE.radius_m / 5},
    "radius x 3": {"radius_m": _BASE.radius_m * 3},
    "path-loss exponent 2": {"path_loss_exponent": 2},
    "path-loss exponent 6": {"path_loss_exponent": 6},
    "no shadowing": {"shadowing_db": 0},
    "shadowing 12 dB": {"shadowing_db": 12},
    "15 % cached": {"demand_ratio": 0.85},
    "85 % cached": {"demand_ratio": 0.15},
    "no fading": {"fading": False},
}


def _both(weights: str = "paper", **switches: Any) -> dict[str, Variant]:
    """A reading that changes RA-IDNC as well, since it is step 1 of CLNC."""
    single = Switches(several_senders=False, **switches)
    return {"clnc": Variant(Switches(**switches), weights), "ra-idnc": Variant(single, weights)}


READINGS: dict[str, dict[str, Any]] = {
    "first sender: most receivers": {"clnc": Variant(Switches(start_from_most_receivers=True))},
    "idnc has several senders": {"idnc": idnc_with_several_senders},
    "step 3 compares capacities": {"clnc": Variant(Switches(compare_capacities=True))},
    "one search of the graph": _both(one_search=True),
    "estimate counts present wants": _both("present wants"),
    "eq. 7 is not weighted": {"clnc": Variant(Switches(count_receivers=False))},
}
WAITING = "wait if the threshold fails"

INGREDIENTS: dict[str, Any] = {
    "clnc": "clnc",
    "one sender (RA-IDNC)": "ra-idnc",
    "full power": Variant(Switches(power_rounds=0)),
    "equal weights": Variant(weights="equal"),
    "single files, no XOR": Variant(Switches(xor=False)),
}


def cases(study: Study) -> Callable[[int], xr.Dataset]:
    """A function of the number of runs that gives times over case, scheme and run."""

    def times(runs: int, label: str, scheme: Any, changes: dict[str, Any]) -> xr.DataArray:
        if label == HIGH:
            changes = changes | {"min_rate_bps": values.HIGH_THRESHOLD_BPS}
        elif label == "idnc":  # it ignores the threshold, which `verify` allows only by that name
            changes = changes | {"min_rate_bps": 0}
        return study.sweep(runs, [scheme], **changes).completion_time.isel(scheme=0, drop=True)

    def case(runs: int, schemes: dict[str, Any], changes: dict[str, Any]) -> xr.Dataset:
        schemes = schemes | ({HIGH: schemes["clnc"]} if "clnc" in schemes else {})
        return xr.Dataset({k: times(runs, k, each, changes) for k, each in schemes.items()})

    def compute(runs: int) -> xr.Dataset:
        own = dict(zip(PAPER_SCHEMES, PAPER_SCHEMES, strict=True))
        tables = {name: case(runs, own, changes) for name, changes in NUMBERS.items()}
        default = tables["our defaults"]
        tables |= {name: default.assign(case(runs, each, {})) for name, each in READINGS.items()}
        waited = study.each_run(runs, _waited)
        tables[WAITING] = default.assign(waited)
        stacked = xr.concat([each.to_dataarray("scheme") for each in tables.values()], "case")
        stacked = stacked.assign_coords(case=list(tables)).assign_attrs(units="s")
        return xr.Dataset({"completion_time": stacked}, attrs=waited.attrs)

    return compute


def _waited(seed: int) -> dict[str, float]:
    low = clnc.generate(_BASE, seed)
    high = clnc.generate(_BASE, seed, min_rate_bps=values.HIGH_THRESHOLD_BPS)
    runs = {"clnc": (low, "clnc"), "ra-idnc": (low, "ra-idnc"), HIGH: (high, "clnc")}
    return {name: time_with_waiting_s(*arguments) for name, arguments in runs.items()}
