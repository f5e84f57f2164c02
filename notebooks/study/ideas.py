"""`clnc-plus` built up one idea at a time, and every scheme's gap to the optimum."""

from dataclasses import replace
from functools import partial
from typing import Any

import clnc
from clnc.beyond.bound import cut_bound
from clnc.beyond.kernels.prices import Weights
from clnc.beyond.plus import FADING, STATIC, fading_slot, static_slot
from study import values
from study.variants import Variant

_UNREHEARSED = replace(FADING, rehearsals=0)
_TREE_PRICES = replace(_UNREHEARSED, weights=Weights(neck=1, load=1), boost_db=0)
_FEW_PACKS = replace(_TREE_PRICES, repacks=30)
_RECIPES = {
    "2. pack links, equal prices": replace(_FEW_PACKS, weights=Weights()),
    "3. relay-tree prices": _FEW_PACKS,
    "4. repack many times": _TREE_PRICES,
    "5. fitted prices": _UNREHEARSED,
}
STEPS: dict[str, Any] = {
    "clnc": "clnc",
    "1. max-min power": Variant(max_min_power=True),
    **{name: partial(fading_slot, recipe=recipe) for name, recipe in _RECIPES.items()},
    "6. rehearse: clnc-plus": partial(fading_slot, recipe=FADING),
}
SEARCH_ONLY = "clnc-plus, no exact search"


def gaps(seed: int) -> dict[str, float]:
    """Every scheme's time, and the cut-set bound, on a static cell of 5 devices and 4 files."""
    problem = clnc.generate(values.SETTING, seed, devices=5, files=4, fading=False)
    schemes: dict[str, Any] = {name: name for name in clnc.SCHEMES}
    schemes[SEARCH_ONLY] = partial(static_slot, recipe=STATIC)
    times_s = {k: clnc.verify(problem, clnc.solve(problem, s, seed)) for k, s in schemes.items()}
    return times_s | {"cut-set bound": cut_bound(problem)}


def large_gaps(seed: int) -> dict[str, float]:
    """Times and the lower bound on a static cell of the default size."""
    problem = clnc.generate(values.SETTING, seed, fading=False)
    schemes = ("ra-idnc", "clnc", "clnc-plus")
    times_s = {name: clnc.solve(problem, name, seed).completion_time for name in schemes}
    return times_s | {"lower bound": clnc.lower_bound(problem)}
