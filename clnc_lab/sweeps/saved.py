"""Which saved runs may be reused: those whose code and inputs have the same digest as now."""

import json
import math
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from clnc.errors import InputError
from clnc_lab.files import blaming
from clnc_lab.sweeps import dataset
from clnc_lab.sweeps.jobs import where
from clnc_lab.sweeps.journal import Journal
from clnc_lab.sweeps.measures import DESCRIPTIONS, RADIO_DESCRIPTIONS
from clnc_lab.sweeps.plan import Digests, Plan, Results
from clnc_lab.sweeps.problem_source import UNFILED

TOLERANCE = 1e-9
_SPOT_CHECKS = 3  # runs of each scheme


class Store(NamedTuple):
    """Saved runs, with the digest under which each scheme's were made."""

    results: Results
    digests: Digests


def usable(plan: Plan, path: Path, overwrite: bool, journal: Journal | None = None) -> Store:
    """The runs in a finished file or a journal, provided that they belong to this sweep.

    A finished file is about to be replaced, so this sweep must also contain all of it.
    """
    try:
        with blaming(path):
            identity, results, digests = journal.read() if journal else dataset.read(path)
            if results:
                _check_identity(identity, plan.identity)
            if not journal and not overwrite:
                if len(wanted(plan, results)) < len(results):
                    raise InputError("holds runs or points that this sweep would drop")
                for name in next(iter(results.values()), {}):
                    if name not in DESCRIPTIONS | RADIO_DESCRIPTIONS | plan.measures:
                        raise InputError(f"holds the measure {name}, which this sweep would drop")
    except InputError as error:
        if overwrite:
            return Store({}, {})
        raise InputError(f"{error}; choose another output, or ask to overwrite") from None
    return Store(results, digests)


def _check_identity(saved: Mapping[str, Any], now: Mapping[str, Any]) -> None:
    if now["problems"] != "a function":
        saved, now = UNFILED | dict(saved), UNFILED | dict(now)
    for name, value in ({"problems": "cells"} | dict(saved)).items():
        if name == "code" or name.startswith("scheme "):  # digests, which older files hold
            continue
        if name not in now:
            raise InputError(f"holds another sweep, with {name}")
        if value != now[name]:
            raise InputError(f"holds another sweep, with {name} {value} and not {now[name]}")


def changed(plan: Plan, store: Store) -> set[str]:
    """The schemes of this sweep for which nothing shows that the store's runs still hold."""
    return {name for name, now in plan.digests.items() if not now or store.digests.get(name) != now}


def wanted(plan: Plan, results: Results) -> Results:
    """The runs that this sweep contains."""
    return {
        (k, run): row for (k, run), row in results.items() if run < plan.runs and k in plan.cells
    }


def without(results: Results, schemes: Collection[str]) -> Results:
    """The runs of all other schemes, at whatever point."""
    dropped = {key for key in {key for key, _ in results} if json.loads(key)[0] in schemes}
    return {place: row for place, row in results.items() if place[0] not in dropped}


def spot_checks(plan: Plan, results: Results) -> dict[str, list[int]]:
    """A few runs of each scheme, for each key. They may show a change that no digest can see."""
    chosen: dict[str, list[int]] = {}
    for name in plan.schemes:
        own = sorted(place for place in results if plan.cells[place[0]].name == name)
        for key, run in own[:: len(own) // _SPOT_CHECKS + 1]:
            chosen.setdefault(key, []).append(run)
    return chosen


def differences(plan: Plan, saved: Results, fresh: Results) -> dict[str, str]:
    """For each scheme with a run that has come out differently, the first such run in words."""
    found: dict[str, str] = {}
    for place in sorted(saved.keys() & fresh.keys()):
        for name, old in saved[place].items():
            new = fresh[place].get(name, old)
            if not math.isclose(old, new, rel_tol=TOLERANCE) and not np.isnan([old, new]).all():
                words = f"{where(plan, *place)}: {name} was {old:.10g} and is now {new:.10g}"
                found.setdefault(plan.cells[place[0]].name, words)
    return found
