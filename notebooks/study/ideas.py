"""`clnc-plus` built up one idea at a time, for notebook 12."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import clnc
from clnc_lab.better.kernels.packing import OPENINGS
from clnc_lab.better.kernels.prices import Weights
from clnc_lab.better.planner import Planner
from clnc_lab.better.plus import FADING, STATIC, fading_slot, static_slot

_UNREHEARSED = replace(FADING, rehearsals=0)
_NECK_TIMES_LOAD = Weights(neck=1, load=1)
_TREE_PRICES = replace(_UNREHEARSED, weights=_NECK_TIMES_LOAD, boost_db=0)
_EQUAL_PRICES = replace(_TREE_PRICES, weights=Weights())
_RECIPES = {
    # The search's first packs each start from nothing, at a trial rate of their own.
    "2. pack links": replace(_EQUAL_PRICES, repacks=OPENINGS - 1),
    "3. repack many times": _EQUAL_PRICES,
    "4. prices from relay trees": _TREE_PRICES,
    "the same, with fitted exponents": _UNREHEARSED,
    "5. rehearse: clnc-plus": FADING,
}
STEPS: dict[str, Any] = {
    "clnc": "clnc",
    "1. max-min power": clnc.make_scheme("max-min", power=clnc.power.max_min),
    **{name: partial(fading_slot, recipe=recipe) for name, recipe in _RECIPES.items()},
}
without_exact_search = partial(static_slot, recipe=STATIC)


def tree_prices(view: clnc.View) -> np.ndarray:
    """(N, F) the package's prices with no fitted exponents, as shares of the dearest."""
    planner = Planner(view, _NECK_TIMES_LOAD, boost_db=0)
    planner.tries(view.snr[None].copy(), np.zeros(len(view.has)), repacks=1)
    return planner.pack.prices
