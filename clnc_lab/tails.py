"""Which means never settle, so that no interval can be given for them.

A slot lasts 1 / rate. If the rate hangs on one link under Rayleigh fading, that has no mean
(notebook 14), and if it is the better of two links, it has no variance.
"""

import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from clnc.arithmetic import ties
from clnc.problem import Problem
from clnc.schemes import PAPER_SCHEMES, BuiltIn, find_scheme, paper
from clnc.view import Scheme

HEAVY_TAIL = 20  # a run this many times the median can rule the mean alone
# An attribute of a sweep's times and energies. It is a JSON list of places such as
# {"scheme": "rlnc", "fading": true}, and a label that a place leaves out may have any value.
UNSETTLED = "unsettled"
_FEW_LINKS = 2

Labels = dict[str, Any]


def ignores_the_fading(scheme: str | Scheme) -> bool:
    """Whether one of the paper's schemes may choose a link without a look at its gain."""
    record = find_scheme(scheme) if scheme in PAPER_SCHEMES else scheme
    if not isinstance(record, BuiltIn):
        return False
    by_receivers = isinstance(record.plan, paper.Algorithm3) and record.plan.reading.most_receivers
    return by_receivers or not record.keeps_threshold


def can_crawl(problem: Problem) -> bool:
    """Whether a fade can make a link's rate as low as you like."""
    return problem.fading_seed is not None and problem.ideal


def leaves_no_choice(problem: Problem) -> bool:
    """Whether a delivery may depend on one or two links, whatever the scheme."""
    links_in = np.isfinite(problem.gain_db).sum(axis=0)
    return problem.has_requests or bool((links_in[problem.waiting()] <= _FEW_LINKS).any())


def heavy_tailed(values: np.ndarray) -> bool:
    """Whether the runs themselves show that single ones rule their mean."""
    sizes = abs(values[~np.isnan(values)])
    median = np.median(sizes) if len(sizes) else 0
    return bool(
        np.isinf(sizes).any() or (median and ties.exceeds(sizes.max(), HEAVY_TAIL * median))
    )


def known_places(
    schemes: Mapping[str, str | Scheme], points: list[Labels], sample: Callable[[Labels], Problem]
) -> str:
    """A sweep's attribute UNSETTLED. `sample` gives a problem of one point."""
    everyones = {name: name for name in PAPER_SCHEMES} | dict(schemes)  # it may be joined to others
    blind = [{"scheme": name} for name, scheme in everyones.items() if ignores_the_fading(scheme)]
    found: list[list[Labels]] = [
        ([{}] if leaves_no_choice(problem) else blind) if can_crawl(problem) else []
        for problem in map(sample, points)
    ]
    if all(each == found[0] for each in found):
        return json.dumps(found[0])
    return json.dumps([who | at for each, at in zip(found, points, strict=True) for who in each])


def unsettled(values: Any) -> Any:
    """For a DataArray over runs and anything else: where the mean over the runs never settles."""
    values = values.transpose(..., "run")
    marks = values.isel(run=0, drop=True).copy(
        data=np.apply_along_axis(heavy_tailed, -1, values.values)
    )
    for place in json.loads(values.attrs.get(UNSETTLED, "[]")):
        here: Any = True
        for name in place.keys() & values.coords.keys():
            here = here & (values[name] == place[name])
        marks = marks | here
    return marks
