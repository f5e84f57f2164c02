"""`rlnc-plus`: our scheme under every rule of the paper but instant decoding. Notebook 17 teaches it.

It is the search of `clnc-plus` with other packets and other prices. Each sender recodes all that it
holds, and a packet earns the price of every cluster of devices whose joint rank it raises.

A mix is of use only to a device that collects all of it, so that search sends everybody every
requested file. Where devices request few files, the XORs of `clnc-plus` are quicker, and it sends those.
"""

import copy
from dataclasses import replace
from functools import partial

import numpy as np

from clnc.arithmetic import ties
from clnc.schedule import Slot
from clnc.schemes.broadcast import rlnc
from clnc.view import View
from clnc_lab.better import plus
from clnc_lab.better.kernels.coded_rollout import Exponents
from clnc_lab.better.planner import WINDOW, BasePlanner
from clnc_lab.radios.view import Relaying, feedback, stranded
from clnc_lab.shared.plans import along, planned_slot, played_ahead

# Fitted by an evolution strategy on seeds below 1,000,000, and rounded.
FADING = plus.Recipe(
    Exponents(entry=1.85, lacks=1.35, load=0.3, duty=0.4, size=0.3),
    boost_db=4.0,
    repacks=1100,
    correction=0.3,
    recall=0.92,
    time_price=0.9,
)
STATIC = plus.Recipe(
    Exponents(entry=1.4, lacks=2.1, load=0.9, duty=0.3, size=0.5), boost_db=3.0, repacks=170
)
# A dense site needs few slots, and saves a whole one if its neediest devices never have to send.
DENSE = replace(STATIC, weights=Exponents(entry=2.5, lacks=4, load=1.7, duty=0.3, size=0.5))
_FUTURES = 4  # runs rehearsed with each kind of packet
_CLEAR_GAIN = 0.93  # the share of the XORs' time that mixes must beat, as so few runs are noisy


def rlnc_plus(view: View) -> Slot:
    """The scheme at the view's effort."""
    if not view.fading:
        return planned_slot(view, "rlnc-plus", _static_plan)
    if view.problem.has_requests and _can_xor(view):
        if (key := "clnc: mixes pay") not in view.memory:
            view.memory[key] = _mixes_pay(replace(view, rng=copy.deepcopy(view.rng)))
        if not view.memory[key]:
            return _as_coded(plus.clnc_plus(view), view.problem.files)
    recipe = FADING if view.problem.files <= WINDOW else replace(FADING, repacks=500)
    return plus.fading_slot(view, recipe.scaled(view.effort, len(view.has)))


RLNC_PLUS = Relaying("rlnc-plus", rlnc_plus, coded=True)


def _can_xor(view: View) -> bool:
    """A plan of XORs cannot count on packets that are not yet decoded."""
    return not (view.caches.undecoded().any() if view.problem.has_requests else view.caches.coded)


def _mixes_pay(view: View) -> bool:
    """Whether mixes clearly beat XORs in rehearsed runs. A long frame or a real radio is not rehearsed."""
    if view.problem.files > WINDOW or feedback(view):
        return False
    xors, mixes = (recipe.planner(view) for recipe in (plus.FADING_REQUESTS, FADING))
    futures = [xors.draw_channels(2 * view.problem.files) for _ in range(_FUTURES)]

    def length(planner: BasePlanner) -> float:
        bias = np.zeros(len(planner.needs))
        return sum(planner.finish(snr, bias, plus.QUICK_REPACKS).lengths.sum() for snr in futures)

    return bool(ties.exceeds(_CLEAR_GAIN * length(xors), length(mixes)))


def _static_plan(view: View) -> list[Slot]:
    """The best of our search and of the runs that `clnc-plus` and `rlnc` make from the same seed."""
    broadcast_rng, own_rng = copy.deepcopy(view.rng), copy.deepcopy(view.rng)
    plan = []
    if _can_xor(view):
        plan = [_as_coded(slot, view.problem.files) for slot in plus.static_plan(view)]
    for recipe in _static_recipes(view):
        search = partial(plus.static_slot, recipe=recipe.scaled(view.effort, len(view.has)))
        own = (slot for _, slot in played_ahead(view, search, own_rng))
        plan = plus.shorter(plan, own) if plan else list(own)
    if stranded(view):
        return plan
    best = plus.shorter(plan, (slot for _, slot in played_ahead(view, rlnc, broadcast_rng)))
    return best if best is plan or _keeps_threshold(view, best) else plan


def _static_recipes(view: View) -> list[plus.Recipe]:
    """One or two searches, which together cost no more than that of `clnc-plus`."""
    if view.problem.files > WINDOW:  # the ranks of a long frame take most of the time
        return [replace(STATIC, repacks=STATIC.repacks // 3)]
    if (view.capacity_bps + np.eye(len(view.has)) > 0).all():
        return [replace(each, repacks=each.repacks * 3 // 5) for each in (STATIC, DENSE)]
    return [STATIC]


def _as_coded(slot: Slot, files: int) -> Slot:
    """An XOR is the linear combination whose coefficients are 1 and 0."""
    packets = (
        replace(t, files=(), coefficients=tuple(np.bincount(t.files, minlength=files).tolist()))
        for t in slot.transmissions
    )
    return replace(slot, transmissions=tuple(packets))


def _keeps_threshold(view: View, plan: list[Slot]) -> bool:
    """`rlnc` may ignore C4, and we may not."""
    return all(
        ties.at_least(slot.rate_bps, view.problem.min_rate_bps) or not now.min_rate_bps
        for now, slot in along(view, plan)
    )
