"""Progress bars for long work in a terminal."""

import math
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context

from clnc.schedule import Slot
from clnc.view import Scheme, View
from clnc_lab.planning.plans import WATCHER

_QUIET_S = 1.0  # work that ends sooner shows no bar
_TICK_S = 0.2
_BAR = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"


class Watched:
    """A scheme that can tell another thread how far it has come."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        self.view: View | None = None
        self.planned_wants = math.inf

    def __call__(self, view: View) -> Slot:
        self.view, context = view, copy_context()
        context.run(WATCHER.set, self._note_planned)
        return context.run(self.scheme, view)

    def share_done(self) -> float:
        """The share of the wanted files that are delivered, or planned if the scheme plans ahead."""
        if (view := self.view) is None:
            return 0.0
        left = min(self.planned_wants, view.caches.needs().sum())
        return float(1 - left / view.problem.wanted().sum())

    def _note_planned(self, view: View) -> None:
        self.planned_wants = int(view.wanted.sum())


@contextmanager
def progress(label: str, share_done: Callable[[], float] | None = None) -> Iterator[None]:
    """Show a bar in a terminal, or only a clock if there is no way to tell the share done."""
    if not sys.stderr.isatty():
        yield
        return
    from tqdm import tqdm

    ended = threading.Event()

    def draw() -> None:
        if ended.wait(_QUIET_S):
            return
        layout = _BAR if share_done else "{desc}: {elapsed}"
        with tqdm(desc=label, total=1, bar_format=layout, leave=False) as bar:
            while not ended.wait(_TICK_S):
                bar.n = share_done() if share_done else 0
                bar.refresh()

    drawer = threading.Thread(target=draw, daemon=True)
    drawer.start()
    try:
        yield
    finally:
        ended.set()
        drawer.join()
