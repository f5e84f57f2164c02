"""Whole plans, for static channels: look ahead, and follow a plan for as long as the run does."""

import hashlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import replace
from itertools import count

import numpy as np

from clnc.problem import Problem
from clnc.schedule import Slot
from clnc.view import Scheme, View

# A progress bar sets this, to be told of each view that a scheme reaches as it plans ahead.
WATCHER: ContextVar[Callable[[View], None] | None] = ContextVar("watcher", default=None)


def planned_slot(view: View, name: str, make_plan: Callable[[View], list[Slot]]) -> Slot:
    """The slot that a scheme's plan has for this view. If it has none, plan again from here."""
    key, here = f"clnc: plan of {name}", _standing(view)
    if here not in view.memory.get(key, {}):
        view.memory[key] = {_standing(at): slot for at, slot in along(view, make_plan(view))}
    return view.memory[key][here]


def played_ahead(
    view: View, scheme: Scheme, rng: np.random.Generator
) -> Iterator[tuple[View, Slot]]:
    """A scheme's run from here on. Each view holds only until the next, and keeps the present times."""
    caches, ahead = view.caches.copy(), replace(view, rng=rng, memory={})
    for index in count(view.index):
        now = replace(ahead, index=index, has=caches.has, caches=caches)
        if not now.waiting.any():
            return
        if watcher := WATCHER.get():
            watcher(now)
        yield now, (slot := scheme(now))
        caches.deliver(slot)


def along(view: View, plan: list[Slot]) -> Iterator[tuple[View, Slot]]:
    """Each slot of a finished plan, with the view that it is meant for."""
    return played_ahead(view, lambda now: plan[now.index - view.index], view.rng)


def remaining(view: View) -> Problem:
    """The problem that is left, as if it began now."""
    return replace(view.problem, has=view.has)


def _standing(view: View) -> tuple[int, bytes]:
    """Where a run stands: the slot's number, and a digest of all that the devices know."""
    digest = hashlib.sha256(view.has.tobytes())
    for span in map(view.caches.span, range(len(view.has))) if view.caches.coded else ():
        digest.update(repr(span.rows.shape).encode() + span.rows.tobytes())
    return view.index, digest.digest()
