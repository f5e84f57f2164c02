"""`clnc-plus`: our scheme under the paper's rules. Notebook 12 teaches it idea by idea.

It prices each delivery, packs the most valuable slot, and gives that slot exact power control.
Under fading it first rehearses on made-up channels. On a static channel it plans ahead.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from clnc.beyond import exact
from clnc.beyond.kernels.prices import Weights
from clnc.beyond.planner import Planner, Played
from clnc.loop import solve
from clnc.schedule import Slot
from clnc.view import View

_QUICK_REPACKS = 25  # for slots that are only rehearsed
_LOOK_AHEAD_EFFORT = 8  # below this, too few futures are tried to tell good slots apart
_CANDIDATES = 8
_FITTED = Weights(
    neck=1.5, last=0.55, load=1.45, wants=0.45, duty=0.3, relay=0.33, share_necks=True
)
_SHAKE = 0.2  # standard deviation of the log prices of alternative plans


@dataclass(frozen=True)
class Recipe:
    """The constants at effort 1. They were tuned on problem seeds below 1,000,000."""

    weights: Weights = _FITTED
    boost_db: float = 12.0  # links are used in their good slots, so price them above their mean
    repacks: int = 1000
    rehearsals: int = 20
    correction: float = 0.35  # how far one round of rehearsals moves a device's log price
    recall: float = 0.85  # the share of earlier corrections that is kept
    time_price: float = 0.94  # as a share of the rehearsed slots' value per time
    plans: int = 1  # whole static plans tried in each slot

    def scaled(self, effort: float) -> "Recipe":
        """Repacks and rehearsals gain little past a few times the default."""
        share = min(effort, 4)
        counts = (self.repacks * share, self.rehearsals * share, self.plans * effort)
        repacks, rehearsals, plans = map(math.ceil, counts)
        return replace(self, repacks=repacks, rehearsals=rehearsals, plans=plans)


FADING = Recipe()
STATIC = Recipe(boost_db=6.0, repacks=300)


def clnc_plus(view: View) -> Slot:
    """The scheme at the view's effort."""
    if view.fading:
        return fading_slot(view, FADING.scaled(view.effort))
    if "plan" not in view.memory:
        view.memory["plan"] = _static_plan(view)
    return view.memory["plan"][view.index]


def fading_slot(view: View, recipe: Recipe) -> Slot:
    """Rehearse to correct the prices and to learn what time is worth, then pack this slot."""
    planner = Planner(view, recipe.weights, recipe.boost_db)
    bias, time_price = view.memory.setdefault("bias", np.zeros(len(view.has))), 0.0
    if recipe.rehearsals >= 4:  # fewer would say more about luck than about the network
        rehearsed = planner.tries(planner.draw_channels(recipe.rehearsals), bias, _QUICK_REPACKS)
        time_price = recipe.time_price * rehearsed.values.sum() / rehearsed.lengths.sum()
        wants = (~view.has).sum(axis=1)
        served = np.bincount(rehearsed.table[:, 2], minlength=len(wants))
        behind = (wants / wants.sum() - served / served.sum()) * np.count_nonzero(wants)
        bias[:] = recipe.recall * bias + recipe.correction * np.clip(behind, -3, 3)
    channel = view.snr[None].copy()
    best = planner.tries(channel, bias, recipe.repacks, time_price)
    if view.effort >= _LOOK_AHEAD_EFFORT and planner.sees_all:
        rivals = (
            planner.tries(channel, _shaken(view, bias), recipe.repacks // 8, time_price * factor)
            for factor in np.geomspace(0.7, 1.3, _CANDIDATES - 1)
        )
        best = _look_ahead(planner, [best, *rivals], bias, futures=int(view.effort / 2))
    return planner.slot(best.deliveries(0))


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
            channels = planner.draw_channels(min(3 * int((~view.has).sum(axis=1).max()) + 3, 64))
            for each in alive:
                rest = planner.finish(afters[each], channels, bias, _QUICK_REPACKS)
                totals[each] += slots[each].lengths[0] + rest.lengths.sum()
        alive, futures = alive[np.argsort(totals[alive])[: -(-len(alive) // 2)]], futures * 3 // 2
    return slots[alive[0]]


def static_slot(view: View, recipe: Recipe) -> Slot:
    """Follow the shortest whole plan known, after trying some more from here with shaken prices."""
    planner, channel = Planner(view, recipe.weights, recipe.boost_db), view.snr[None].copy()
    bias = view.memory.get("bias", np.zeros(len(view.has)))
    if not planner.sees_all:
        return planner.slot(planner.tries(channel, bias, 4 * recipe.repacks).deliveries(0))
    rest = view.memory.get("rest") or planner.finish(view.has, channel, bias, 4 * recipe.repacks)
    for _ in range(recipe.plans):
        trial = planner.finish(view.has, channel, shaken := _shaken(view, bias), recipe.repacks)
        if trial.lengths.sum() < rest.lengths.sum():
            rest, bias = trial, shaken
    later = rest.table[rest.table[:, 0] > 0] - [1, 0, 0, 0]
    view.memory.update(bias=bias, rest=Played(later, rest.lengths[1:], rest.values[1:]))
    return planner.slot(rest.deliveries(0))


def _static_plan(view: View) -> tuple[Slot, ...]:
    """The optimum if it is within reach; else the best of our search and the paper's schemes."""
    problem, recipe = view.problem, STATIC.scaled(view.effort)
    _, slots = exact.brief_search(problem, view.effort)
    if slots:
        return tuple(slots)
    searched = solve(problem, lambda each: static_slot(each, recipe), int(view.rng.integers(2**32)))
    rivals = [searched, solve(problem, "clnc"), solve(problem, "ra-idnc")]
    return min(rivals, key=lambda schedule: schedule.completion_time).slots


def _shaken(view: View, bias: np.ndarray) -> np.ndarray:
    return bias + view.rng.normal(0, _SHAKE, len(bias))
