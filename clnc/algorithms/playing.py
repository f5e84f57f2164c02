"""Algorithm 3, slot after slot. A small slot takes less time than one call of compiled code."""

from typing import NamedTuple

import numpy as np

from clnc.algorithms import Array, Index, algorithm3, ranking
from clnc.algorithms.algorithm3 import Draft, Rules, Stage
from clnc.algorithms.offers import Offers
from clnc.arithmetic import bits

_FIELDS = ("slot", "rate_bps", "sender", "power", "receiver", "file")
DELIVERY = np.dtype({"names": _FIELDS, "formats": ("i8", "f8", "i8", "f8", "i8", "i8")})


class Devices(NamedTuple):
    """The state of a run. Its caches are in the draft's search."""

    wanted_at_start: Array  # (N,) a number of files
    delay_s: Array  # (N,)
    estimates_s: Array  # (N,)
    waiting: Array
    deliveries: Array  # the result: a DELIVERY for each file that has arrived in this call


def room_for_devices(wanted_at_start: Array, delay_s: Array, slots: int) -> Devices:
    count = len(delay_s)
    lists = np.empty(count), np.empty(count, Index), np.empty(slots * count, DELIVERY)
    return Devices(wanted_at_start, delay_s.copy(), *lists)


def play(
    draft: Draft, devices: Devices, snr: Array, capacity_bps: Array, slots: int, rules: Rules
) -> int:
    """Plan and play some slots, on the (k, N, N) channels in turn. Returns the deliveries' number."""
    rows = 0
    for slot in range(slots):
        gains, capacities_bps = snr[slot % len(snr)], capacity_bps[slot % len(snr)]
        waiting = devices.waiting[: _list_waiting(draft.offers, devices, capacities_bps, rules)]
        if not len(waiting):
            break
        stage = algorithm3.plan(draft, waiting, gains, capacities_bps, rules)
        rows += _deliver(draft, stage, devices.delay_s, slot, devices.deliveries[rows:])
    return rows


def _list_waiting(offers: Offers, devices: Devices, capacity_bps: Array, rules: Rules) -> int:
    """Fill in `waiting` from the most urgent device down, and return their number."""
    count = 0
    for device in range(len(capacity_bps)):
        files_now = bits.count(offers.search.wanted, device)
        if not files_now:
            continue
        files = files_now if rules.reading.wants_now else devices.wanted_at_start[device]
        devices.estimates_s[device] = ranking.estimate_s(
            files * offers.file_bits, capacity_bps[:, device], devices.delay_s[device]
        )
        devices.waiting[count] = device
        count += 1
    waiting = devices.waiting[:count]
    if not rules.own_urgency:
        ranking.set_urgency(offers.urgency, waiting, devices.estimates_s)
    ranking.sort_down(waiting, offers.urgency)
    if count and not offers.bounded:  # the links to the other devices then give rates to try too
        for device in range(len(capacity_bps)):
            if not bits.count(offers.search.wanted, device):
                devices.waiting[count] = device
                count += 1
    return count


def _deliver(draft: Draft, stage: Stage, delay_s: Array, slot: int, deliveries: Array) -> int:
    """Play the slot as `Delivery.play` would, and note it. Returns the number of its receivers."""
    offers, groups, served = draft.offers, draft.groups, draft.groups.starts[stage.senders]
    for k in range(stage.senders):
        for place in range(groups.starts[k], groups.starts[k + 1]):
            sender, receiver = groups.senders[k], groups.receivers[place]
            file = offers.files[sender, receiver]
            bits.flip(offers.search.has, receiver, file)
            bits.flip(offers.search.wanted, receiver, file)
            row = deliveries[place]
            row["slot"], row["rate_bps"] = slot, stage.rate_bps
            row["sender"], row["power"] = sender, draft.powers[k]
            row["receiver"], row["file"] = receiver, file
    for device in range(len(delay_s)):
        left_out = True
        for receiver in groups.receivers[:served]:
            if receiver == device:
                left_out = False
        if left_out:
            delay_s[device] += offers.file_bits / stage.rate_bps  # eq. 1
    return served
