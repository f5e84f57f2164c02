"""CLNC and the two IDNC baselines as schemes: from a view to the algorithms, and back to a slot."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np

from clnc import channel, formulas
from clnc.algorithms import NONE, algorithm1, playing
from clnc.algorithms.algorithm2 import room_for_search
from clnc.algorithms.algorithm3 import Draft, Rules, room_for_draft
from clnc.algorithms.idnc import widest_xor
from clnc.algorithms.offers import room_for_offers
from clnc.algorithms.playing import Devices
from clnc.arithmetic import ties
from clnc.arithmetic.sets import overlap
from clnc.power import Groups, worst_sinr
from clnc.problem import Problem
from clnc.readings import OURS, Reading
from clnc.schedule import Slot, Transmission, slot_from
from clnc.tables import MAX_DEVICES
from clnc.view import View

__all__ = ["clnc", "growth", "ra_idnc", "sum_rate_bps"]

# A whole run is played in blocks of slots. These three numbers change only the speed.
_MOST_SLOTS, _MOST_GAINS, _FILES_A_SLOT = 24, 15_000, 8


def clnc(view: View) -> Slot:
    """Algorithm 3 (reconstructed), uncompiled."""
    return Algorithm3()(view)


def ra_idnc(view: View) -> Slot:
    """Its first step alone: the heaviest set that Algorithm 2 finds for any one sender and rate."""
    return Algorithm3(max_senders=1)(view)


def growth(view: View) -> Iterator[Slot]:
    """The slot after each step of Algorithm 3, from RA-IDNC's to CLNC's."""
    last = clnc(view)
    for senders in range(1, len(last.transmissions)):
        yield Algorithm3(max_senders=senders)(view)
    yield last


def sum_rate_bps(slot: Slot) -> float:
    """What step 3 compares."""
    receivers = sum(len(each.receivers) for each in slot.transmissions)
    return formulas.sum_rate_bps(slot.rate_bps, receivers)


def idnc(view: View, reading: Reading = OURS, compiled: bool = False) -> Slot:
    """The one sender and XOR that serve most devices, at the rate of the slowest of them.

    With several senders, it chooses again and again among the idle devices, all at full power.
    """
    linked = view.capacity_bps > 0
    packets = [_widest_packet(view, linked, compiled)]
    if not reading.several_senders:
        (packet,) = packets
        return Slot(min(view.capacity_bps[packet.sender, packet.receivers].tolist()), (packet,))
    while True:
        busy = [packets[-1].sender, *packets[-1].receivers]
        linked[busy] = linked[:, busy] = False
        if not (linked & view.useful).any():
            break
        packets.append(_widest_packet(view, linked, compiled))
    groups = {packet.sender: packet.receivers for packet in packets}
    sinr = worst_sinr(view.snr, groups, np.ones(len(groups))).min()
    return Slot(float(channel.capacity_bps(sinr, view.problem.bandwidth_hz)), tuple(packets))


def _widest_packet(view: View, linked: np.ndarray, compiled: bool) -> Transmission:
    if compiled:
        from clnc_lab.kernels import engine

        sender, files = engine.widest_xor(view.has, view.wanted, linked)
    else:
        files = np.full(len(linked), NONE)
        sender = widest_xor(room_for_search(view.has, view.wanted), linked, files)
    (receivers,) = (files != NONE).nonzero()
    xor = tuple(sorted(set(files[receivers].tolist())))
    return Transmission(sender, tuple(receivers.tolist()), xor)


@dataclass(frozen=True)
class Algorithm3:
    """The scheme under any reading, and with any of the parts that `make_scheme` describes."""

    reading: Reading = OURS
    compiled: bool = False
    max_senders: int = MAX_DEVICES
    max_rounds: int = algorithm1.MAX_ROUNDS
    xor: bool = True
    weights: Callable[[View, np.ndarray], np.ndarray] | None = None  # also told who waits
    power: Callable[[np.ndarray, Groups], np.ndarray] | None = None
    window: Callable[[View], np.ndarray] | None = None

    @property
    def has_users_parts(self) -> bool:
        return any(part is not None for part in (self.weights, self.power, self.window))

    def __call__(self, view: View) -> Slot:
        wanted = view.wanted if self.window is None else _within(view, self.window(view))
        draft, devices, rules = self._room(view.problem, view.has, wanted, view.delay_s)
        if self.weights is not None:
            draft.offers.urgency[:] = self.weights(view, np.asarray(wanted.any(axis=1)))
            rules = rules._replace(own_urgency=True)
        if self.power is not None:
            rules = rules._replace(own_powers=partial(_ask, self.power, view.snr, draft.groups))
        snr, capacity_bps = view.snr[None].copy(), view.capacity_bps[None].copy()
        (slot,) = _as_slots(self._play(draft, devices, snr, capacity_bps, 1, rules))
        return slot

    def whole_run(self, problem: Problem) -> Iterator[Slot]:
        """The same slots on the paper's link, but sooner. It serves no user's parts."""
        wanted, mean_snr = problem.wanted(), channel.mean_snr(problem)
        draft, devices, rules = self._room(problem, problem.has, wanted, np.zeros(len(wanted)))
        files_left, played = int(wanted.sum()), 0
        while files_left:
            snr, slots = mean_snr[None], _MOST_SLOTS
            if problem.fading_seed is not None:
                likely = files_left // _FILES_A_SLOT + 3  # so that little is drawn in vain
                slots = max(1, min(slots, likely, _MOST_GAINS // mean_snr.size))
                block = range(played, played + slots)
                snr = snr * channel.fading(problem.fading_seed, block, problem.devices)
            capacity_bps = channel.capacity_bps(snr, problem.bandwidth_hz)
            deliveries = self._play(draft, devices, snr, capacity_bps, slots, rules)
            files_left, played = files_left - len(deliveries), played + slots
            yield from _as_slots(deliveries)

    def _room(
        self, problem: Problem, has: np.ndarray, wanted: np.ndarray, delay_s: np.ndarray
    ) -> tuple[Draft, Devices, Rules]:
        search = room_for_search(has, wanted)
        offers = room_for_offers(search, problem, self.xor, self.reading.whole_graph)
        devices = playing.room_for_devices(problem.wanted().sum(axis=1), delay_s, _MOST_SLOTS)
        limits = self.max_senders, self.max_rounds
        rules = Rules(problem.bandwidth_hz, problem.min_rate_bps, self.reading, *limits)
        return room_for_draft(offers), devices, rules

    def _play(self, draft: Draft, devices: Devices, *channels_and_rules: Any) -> np.ndarray:
        """`playing.play` on this scheme's engine. Returns the deliveries."""
        play = playing.play
        if self.compiled:
            from clnc_lab.kernels import engine

            play = engine.play
        with np.errstate(all="ignore"):  # as in compiled code, an overflow is just infinite
            return devices.deliveries[: play(draft, devices, *channels_and_rules)]


def _as_slots(deliveries: np.ndarray) -> Iterator[Slot]:
    for (_, rate_bps), rows in groupby(deliveries.tolist(), itemgetter(0, 1)):
        yield slot_from(rate_bps, (row[2:] for row in rows))


def _within(view: View, mask: np.ndarray) -> np.ndarray:
    """The wanted files in a window's mask, or all of them if none of those can be sent."""
    counted = view.wanted & mask
    fast = (view.capacity_bps > 0) & ties.at_least(view.capacity_bps, view.min_rate_bps)
    return counted if (fast & overlap(view.has, counted)).any() else view.wanted


def _ask(power: Callable[..., Any], snr: np.ndarray, lists: algorithm1.Groups, count: int) -> None:
    """Have a user's function set the powers of a trial."""
    receivers = np.split(lists.receivers, lists.starts[1 : count + 1])
    groups = {int(lists.senders[k]): tuple(receivers[k].tolist()) for k in range(count)}
    lists.powers[:count] = power(snr, groups)
