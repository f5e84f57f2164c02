"""The two broadcast baselines of section VI (stated in outline; the details are assumed)."""

import numpy as np

from clnc.schedule import Slot, Transmission
from clnc.view import View


def uncoded(view: View) -> Slot:
    """A random device with something useful sends the file that most of its neighbours miss."""
    sender = int(view.rng.choice(np.flatnonzero(view.useful.any(axis=1))))
    missed = view.wanted & view.has[sender] & (view.capacity_bps[sender] > 0)[:, None]
    file = int(missed.sum(axis=0).argmax())
    receivers = tuple(np.flatnonzero(missed[:, file]).tolist())
    return _broadcast(view, Transmission(sender, receivers, (file,)))


def rlnc(view: View) -> Slot:
    """The device of highest rank with something useful sends a random mix of all it knows."""
    listens = (view.capacity_bps > 0) & view.waiting
    by_rank = np.argsort(-view.ranks, kind="stable").tolist()
    sender = next(k for k in by_rank if _teaches(view, k, listens[k]))
    receivers = tuple(np.flatnonzero(listens[sender]).tolist())
    return _broadcast(view, Transmission(sender, receivers, coefficients=view.draw_packet(sender)))


def _teaches(view: View, sender: int, listens: np.ndarray) -> bool:
    if (view.ranks[listens] < view.ranks[sender]).any():
        return True
    own, others = view.caches.span(sender), np.flatnonzero(listens).tolist()
    return any(own.can_teach(view.caches.span(other)) for other in others)


def _broadcast(view: View, transmission: Transmission) -> Slot:
    links = view.capacity_bps[transmission.sender] > 0
    return Slot(float(view.capacity_bps[transmission.sender, links].min()), (transmission,))
