"""The two broadcast baselines of section VI (stated in outline; the details are assumed)."""

from typing import Any

import numpy as np

from clnc.readings import OURS, Reading
from clnc.schedule import Slot, Transmission
from clnc.view import View


def uncoded(view: View, reading: Reading = OURS) -> Slot:
    """A random device with something useful sends the file that most of its neighbours want."""
    able = _members(view.useful.any(axis=1))
    sender = able[view.rng.integers(len(able))]
    missed = view.wanted & view.has[sender] & (view.capacity_bps[sender] > 0)[:, None]
    file = int(missed.sum(axis=0).argmax())
    return _broadcast(view, Transmission(sender, _members(missed[:, file]), (file,)), reading)


def rlnc(view: View, reading: Reading = OURS) -> Slot:
    """The device of highest rank with something useful sends a random mix of all it knows."""
    listens = (view.capacity_bps > 0) & view.waiting
    ranks = view.ranks
    if view.problem.has_requests:  # it mixes no file that nobody wanted
        ranks = ranks - (view.has & ~view.caches.worth_mixing()).sum(axis=1)
    by_rank = (-ranks).argsort(kind="stable").tolist()
    sender = next(k for k in by_rank if _teaches(view, k, listens[k]))
    receivers = _members(listens[sender])
    packet = Transmission(sender, receivers, coefficients=view.draw_packet(sender))
    return _broadcast(view, packet, reading)


def _teaches(view: View, sender: int, listens: np.ndarray) -> bool:
    if not view.problem.has_requests and (view.ranks[listens] < view.ranks[sender]).any():
        return True
    return any(view.caches.can_teach(sender, _members(listens)))


def _broadcast(view: View, packet: Transmission, reading: Reading) -> Slot:
    """A slot at the rate of the sender's weakest link. We count even a device that needs nothing."""
    capacities_bps = view.capacity_bps[packet.sender]
    if reading.scheduled_devices:
        capacities_bps = capacities_bps[list(packet.receivers)]
    return Slot(min(each for each in capacities_bps.tolist() if each > 0), (packet,))


def _members(devices: Any) -> tuple[int, ...]:
    return tuple(devices.nonzero()[0].tolist())
