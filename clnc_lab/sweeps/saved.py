"""Which saved runs may be reused. They are judged by what the code now gives, and not by its text."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from clnc.errors import InputError
from clnc_lab.files import blaming
from clnc_lab.sweeps import dataset
from clnc_lab.sweeps.journal import Journal
from clnc_lab.sweeps.measures import DESCRIPTIONS, RADIO_DESCRIPTIONS
from clnc_lab.sweeps.plan import Plan, Results
from clnc_lab.sweeps.problem_source import UNFILED

TOLERANCE = 1e-9
LEAST_SAMPLE = 10  # runs of each scheme
_SAMPLE_SHARE, _SAMPLE_SHARE_CAP = 0.05, 100


def usable(plan: Plan, path: Path, overwrite: bool, journal: Journal | None = None) -> Results:
    """The runs in a finished file or a journal, provided that they belong to this sweep.

    A finished file is about to be replaced, so this sweep must also contain all of it.
    """
    try:
        with blaming(path):
            identity, results = journal.read() if journal else dataset.read(path)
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
            return {}
        raise InputError(f"{error}; choose another output, or ask to overwrite") from None
    return results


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


def wanted(plan: Plan, results: Results, but: Collection[str] = ()) -> Results:
    """The runs that this sweep contains, without those of some schemes."""
    return {
        (key, run): row
        for (key, run), row in results.items()
        if run < plan.runs and key in plan.cells and plan.cells[key].name not in but
    }


def sample(plan: Plan, results: Results) -> dict[str, list[int]]:
    """For each scheme: runs from every point, from early to late, and the slowest run of all."""
    by_scheme: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for key, run in sorted(results):
        by_scheme[plan.cells[key].name][key].append(run)
    chosen = {}
    for points in by_scheme.values():
        saved = [(key, run) for key, runs in points.items() for run in runs]
        size = max(LEAST_SAMPLE, min(_SAMPLE_SHARE * len(saved), _SAMPLE_SHARE_CAP))
        each = math.ceil(size / len(points))
        # The points take turns along the runs, so that together they meet many problems.
        shares = np.linspace(0, 1, each * len(points)).reshape(each, len(points)).T
        for (key, runs), own in zip(points.items(), shares, strict=True):
            chosen[key] = {runs[int(share * (len(runs) - 1) + 0.501)] for share in own}
        key, slowest = max(saved, key=lambda place: results[place]["completion_time"])
        chosen[key].add(slowest)
    return {key: sorted(runs) for key, runs in chosen.items()}


def difference(saved: Mapping[str, float], fresh: Mapping[str, float]) -> str | None:
    """The first measure in which two results of one run differ, in words."""
    for name, old in saved.items():
        new = fresh.get(name, old)
        if not math.isclose(old, new, rel_tol=TOLERANCE) and not np.isnan([old, new]).all():
            return f"{name} was {old:.10g} and is now {new:.10g}"
    return None
