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
from clnc.caches import Caches
from clnc.errors import NotApplicable
from clnc.schedule import Slot
from clnc.schemes.broadcast import rlnc
from clnc.view import View
from clnc_lab.better import plus
from clnc_lab.better.kernels.coded_rollout import Exponents
from clnc_lab.better.planner import WINDOW, BasePlanner
from clnc_lab.planning.plans import along, planned_slot, played_ahead
from clnc_lab.radios.view import Relaying, stranded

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
# So few runs are noisy, so XORs get the benefit of the doubt, unless nearly all is wanted. These are
# two shares of the mixed files that are wanted, and the share of the XORs' time to beat at each.
_LINES = ((0.7, 1), (0.93, 1.05))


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
    """Whether mixes beat XORs in rehearsed runs, under Rayleigh fading and with nothing lost."""
    try:
        FADING.planner(view)
    except NotApplicable:  # its ranks would not fit into memory
        return False
    view = _short_frame(view) if view.problem.files > WINDOW else view
    xors, mixes = (recipe.planner(view) for recipe in (plus.FADING_REQUESTS, FADING))
    shape = (_FUTURES, 2 * view.problem.files, *view.snr.shape)
    futures, devices = view.mean_snr * view.rng.standard_exponential(shape), len(view.has)

    def pace(planner: BasePlanner) -> float:
        """The share done in a unit of time. On a rate table, a run ends at its first silent slot."""
        bias, needs = np.zeros(len(planner.needs)), planner.needs[:devices]
        runs = [planner.finish(snr, bias, plus.QUICK_REPACKS) for snr in futures]
        done = np.minimum([np.bincount(run.table[:, 2], minlength=devices) for run in runs], needs)
        return done.sum() / needs.sum() / (sum(run.lengths.sum() for run in runs) or 1)

    line = np.interp(xors.needs.sum() / mixes.needs[:devices].sum(), *_LINES)
    return bool(ties.exceeds(line * pace(mixes), pace(xors)))


def _short_frame(view: View) -> View:
    """The view of as many of the wanted files as a planner can see at once."""
    files = view.rng.permutation(np.flatnonzero(view.wanted.any(axis=0)))[:WINDOW]
    has, wants = view.has[:, files], view.wanted[:, files]
    problem = replace(view.problem, has=has, wants=wants, file_names=None, fading_seed=0)
    return replace(view, problem=problem, has=problem.has, caches=Caches.of(problem), memory={})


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
