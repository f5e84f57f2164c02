"""`clnc-plus`: our scheme under the paper's rules. Notebook 12 teaches it idea by idea.

It prices each delivery, packs the most valuable slot, and gives that slot exact power control.
Under fading it first rehearses on made-up channels. On a static channel it plans ahead.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np

from clnc.arithmetic import ties
from clnc.errors import InputError
from clnc.schedule import Slot
from clnc.schemes.paper import Algorithm3
from clnc.view import View, scheme_rng
from clnc_lab.better.coded_planner import CodedPlanner
from clnc_lab.better.hedging import hedged
from clnc_lab.better.kernels.coded_rollout import Exponents
from clnc_lab.better.kernels.prices import Weights
from clnc_lab.better.overhearing import earshot, with_listeners
from clnc_lab.better.planner import WINDOW, BasePlanner, Planner, Played
from clnc_lab.better.regrouping import regrouped
from clnc_lab.optimum import exact
from clnc_lab.planning.plans import planned_slot, played_ahead, remaining
from clnc_lab.radios.adaptation import fastest_link
from clnc_lab.radios.view import Relaying, feedback, relayable, stranded

QUICK_REPACKS = 25  # for slots that are only rehearsed
_LOOK_AHEAD_EFFORT = 8  # below this, too few futures are tried to tell good slots apart
_CANDIDATES = 8
_FULL_SEARCH_DEVICES = 40
_LEAST_SHARE = 0.4
_FITTED = Weights(
    neck=1.5, last=0.55, load=1.45, wants=0.45, duty=0.3, relay=0.33, share_necks=True
)
_EARSHOTS = (0.5, 0.9)  # between these, sending fresh files first begins to pay
_SHAKE = 0.2  # standard deviation of the log prices of alternative plans


@dataclass(frozen=True)
class Recipe:
    """The constants at effort 1. They were tuned on problem seeds below 1,000,000."""

    weights: Weights | Exponents = _FITTED  # their kind decides between XORs and coded packets
    boost_db: float = 12.0  # links are used in their good slots, so price them above their mean
    repacks: int = 750
    rehearsals: int = 12
    correction: float = 0.35  # how far one round of rehearsals moves a device's log price
    recall: float = 0.85  # the share of earlier corrections that is kept
    time_price: float = 1.0  # as a share of the rehearsed slots' value per time
    plans: int = 1  # whole static plans tried in each slot

    def planner(self, view: View) -> BasePlanner:
        if isinstance(self.weights, Weights):
            return Planner(view, self.weights, self.boost_db)
        return CodedPlanner(view, self.weights, self.boost_db)

    def scaled(self, effort: float, devices: int) -> "Recipe":
        """Repacks and rehearsals gain little past a few times the default.

        A large network gets fewer, since each costs more.
        """
        share = min(effort, 4) * min(max(_FULL_SEARCH_DEVICES / devices, _LEAST_SHARE), 1)
        counts = (self.repacks * share, self.rehearsals * share, self.plans * effort)
        repacks, rehearsals, plans = map(math.ceil, counts)
        return replace(self, repacks=repacks, rehearsals=rehearsals, plans=plans)


FADING = Recipe()
# A search over a table's rungs meets more plateaus, and its rates need 3 dB more than Shannon's.
ON_A_TABLE = Recipe(_FITTED._replace(neck=1.8, load=1.7), boost_db=9.0, repacks=2200)
STATIC = Recipe(boost_db=6.0, repacks=300)
_RELAYING = _FITTED._replace(neck=1.1, last=0.79, load=0.53, wants=0.2, duty=0.37)
_OVERHEARING = _RELAYING._replace(relay=0.43, detour=0.5, overhear=0.74)
FADING_REQUESTS = Recipe(_OVERHEARING, boost_db=7.5, repacks=1200, rehearsals=16, correction=0.17)
_RELAYING_STATIC = _FITTED._replace(neck=1.1, last=0.57, load=0.51, wants=0.23, duty=0.29)
STATIC_REQUESTS = Recipe(
    _RELAYING_STATIC._replace(relay=0.19, detour=0.62, overhear=0.67),
    boost_db=1.7,
    repacks=220,
    plans=2,
)


def clnc_plus(view: View) -> Slot:
    """The scheme at the view's effort."""
    if not view.fading:
        return planned_slot(view, "clnc-plus", static_plan)
    recipe = FADING if view.problem.rates is None else ON_A_TABLE
    recipe = FADING_REQUESTS if view.problem.has_requests else recipe
    recipe = recipe.scaled(view.effort, len(view.has))
    if not (view.lossy and view.problem.has_requests):
        return fading_slot(view, recipe)
    # A lost packet may be overheard. Its file can wait for an XOR, where all hear the same packets.
    fresh = float(np.interp(earshot(view), _EARSHOTS, (0, 1)))
    recipe = replace(recipe, weights=_OVERHEARING._replace(fresh=fresh))
    return with_listeners(view, fading_slot(view, recipe))


CLNC_PLUS = Relaying("clnc-plus", clnc_plus)


def prices(view: View, weights: Weights, boost_db: float = 0) -> np.ndarray:
    """(N, F) what each delivery is worth before any rehearsal, as a share of the dearest one."""
    if view.problem.files > WINDOW:
        raise InputError(f"only {WINDOW} files are priced at once, not {view.problem.files}")
    planner = Planner(view, weights, boost_db)
    planner.tries(view.snr[None].copy(), np.zeros(len(view.has)), repacks=1)
    return planner.pack.prices


def fading_slot(view: View, recipe: Recipe) -> Slot:
    """Rehearse to correct the prices and to learn what time is worth, then pack this slot."""
    planner, time_price = recipe.planner(view), 0.0
    key = f"clnc: bias of {type(planner).__name__}"
    bias = view.memory.setdefault(key, np.zeros(len(planner.needs)))
    if recipe.rehearsals >= 4:  # fewer would say more about luck than about the network
        rehearsed = planner.tries(planner.draw_channels(recipe.rehearsals), bias, QUICK_REPACKS)
        if len(rehearsed.lengths):
            time_price = recipe.time_price * rehearsed.values.sum() / rehearsed.lengths.sum()
            bias[:] = recipe.recall * bias + recipe.correction * _behind(planner, rehearsed)
    channel = view.snr[None].copy()
    best = planner.tries(channel, bias, recipe.repacks, time_price)
    if not len(best.lengths):  # on a real radio, the priced relays may have no rate in this slot
        return cast(Slot, fastest_link(view, relayable(view), 0, planner.pack.coded))
    if (radio := feedback(view)) and radio.chance:
        slot = planner.slot(best)
        return hedged(view, radio.chance, slot, planner.worth(slot))
    can_look = planner.sees_all and radio is None and view.effort >= _LOOK_AHEAD_EFFORT
    if can_look and isinstance(planner, Planner):
        rivals = (
            planner.tries(channel, _shaken(view, bias), recipe.repacks // 8, time_price * factor)
            for factor in np.geomspace(0.7, 1.3, _CANDIDATES - 1)
        )
        best = _look_ahead(planner, [best, *rivals], bias, futures=int(view.effort / 2))
    return planner.slot(best)


def _behind(planner: BasePlanner, rehearsed: Played) -> np.ndarray:
    """By how much each need's share exceeds its share of the rehearsed packets."""
    needs, served, devices = planner.needs, planner.served(rehearsed), len(planner.view.has)
    shares = needs / needs[:devices].sum() - served / max(served[:devices].sum(), 1)
    return np.clip(shares * np.count_nonzero(needs[:devices]), -3, 3)


def _look_ahead(planner: Planner, slots: list[Played], bias: np.ndarray, futures: int) -> Played:
    """Run each candidate to the end through shared futures, dropping the worse half each round."""
    view = planner.view
    slots = list({slot.table.tobytes(): slot for slot in slots}.values())
    afters = np.repeat(view.has[None], len(slots), axis=0)
    for after, slot in zip(afters, slots, strict=True):
        after[slot.table[:, 2], slot.table[:, 3]] = True
    totals, alive = np.zeros(len(slots)), np.arange(len(slots))
    totals[0] = -0.1 * slots[0].lengths[0]  # the plain choice keeps the benefit of the doubt
    while len(alive) > 1:
        for _ in range(futures):
            channels = planner.draw_channels(min(3 * int(view.wanted.sum(axis=1).max()) + 3, 64))
            for each in alive:
                rest = planner.finish(channels, bias, QUICK_REPACKS, afters[each])
                totals[each] += slots[each].lengths[0] + rest.lengths.sum()
        alive, futures = alive[ties.order(totals[alive])[: -(-len(alive) // 2)]], futures * 3 // 2
    return slots[alive[0]]


def static_slot(view: View, recipe: Recipe) -> Slot:
    """Follow the shortest whole plan known, after trying some more from here with shaken prices."""
    planner, channel = recipe.planner(view), view.snr[None].copy()
    bias = view.memory.get("bias", np.zeros(len(planner.needs)))
    if not planner.sees_all:
        return planner.slot(planner.tries(channel, bias, 2 * recipe.repacks))
    rest = view.memory.get("rest")
    if rest is None or not len(rest.lengths):
        rest = planner.finish(channel, bias, 4 * recipe.repacks)
    for _ in range(recipe.plans):
        trial = planner.finish(channel, shaken := _shaken(view, bias), recipe.repacks)
        if ties.exceeds(rest.lengths.sum(), trial.lengths.sum()):
            rest, bias = trial, shaken
    view.memory.update(bias=bias, rest=rest.later())
    return planner.slot(rest)


def static_plan(view: View) -> list[Slot]:
    """The optimum if it is within reach; else the best of our search and the paper's schemes."""
    problem, recipe = remaining(view), STATIC_REQUESTS if view.problem.has_requests else STATIC
    recipe = recipe.scaled(view.effort, len(view.has))
    if problem.ideal and (slots := exact.brief_search(problem, view.effort)[1]):
        return slots
    rng = scheme_rng(int(view.rng.integers(2**32)))
    plan = [slot for _, slot in played_ahead(view, partial(static_slot, recipe=recipe), rng)]
    if problem.ideal and not stranded(view):
        for rival in (Algorithm3(compiled=True), Algorithm3(compiled=True, max_senders=1)):
            plan = shorter(plan, rival.whole_run(problem))
    if view.problem.has_requests:
        plan = shorter(plan, regrouped(view, plan))
        plan = shorter(plan, (slot for _, slot in played_ahead(view, _overheard_slot, rng)))
    return plan


def _overheard_slot(view: View) -> Slot:
    planner, bias = STATIC_REQUESTS.planner(view), np.zeros(len(view.has))
    best = planner.tries(view.snr[None].copy(), bias, QUICK_REPACKS)
    return with_listeners(view, planner.slot(best))


def shorter(plan: list[Slot], rival: Iterable[Slot]) -> list[Slot]:
    """The plan, or the rival's if that is shorter. The rival is run only until it has lost."""
    limit, spent, slots = sum(1 / slot.rate_bps for slot in plan), 0.0, []
    for slot in rival:
        spent += 1 / slot.rate_bps
        if ties.at_least(spent, limit):
            return plan
        slots.append(slot)
    return slots


def _shaken(view: View, bias: np.ndarray) -> np.ndarray:
    return bias + view.rng.normal(0, _SHAKE, len(bias))
