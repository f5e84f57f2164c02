"""Algorithm 3: begin with one sender, and add others while that pays (section V-C, reconstructed).

`waiting` lists the idle devices that still want a file, from the most urgent down.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from clnc import formulas
from clnc.algorithms import NONE, Array, algorithm1, call_back, check_signals, shortcuts
from clnc.algorithms.algorithm1 import Groups, disturbance_at
from clnc.algorithms.offers import NO_OFFER, Offer, Offers, Sender, best_offer, list_listeners
from clnc.arithmetic.ties import at_least, exceeds
from clnc.errors import InputError
from clnc.readings import Reading

_LONG_TRIAL = 32  # devices; with fewer, a trial is too short to look for Ctrl-C


class Rules(NamedTuple):
    """The problem's constants, the reading, and a user's parts."""

    bandwidth_hz: float
    threshold_bps: float
    reading: Reading
    max_senders: int
    max_rounds: int
    own_urgency: bool = False  # it is already in the offers, in place of eq. 5's
    own_powers: Callable[[int], None] | None = None  # sets those of that many groups


class Draft(NamedTuple):
    """The lists of a slot as it grows."""

    offers: Offers
    groups: Groups  # the chosen senders, and then the one on trial
    idle: Array  # (N,) bool
    powers: Array  # of the chosen senders
    disturbance: Array  # (N,) under the chosen senders
    capacity_bps: Array  # (N,) from the sender on trial


class Stage(NamedTuple):
    """The numbers of a slot as it grows."""

    senders: int  # how many there are
    newest: int  # the one that was added last
    rate_bps: float
    value_bps: float  # what step 3 compares


def room_for_draft(offers: Offers) -> Draft:
    devices = len(offers.urgency)
    groups = algorithm1.room_for_groups(devices)
    return Draft(offers, groups, np.ones(devices, bool), *np.ones((3, devices)))


def plan(draft: Draft, waiting: Array, snr: Array, capacity_bps: Array, rules: Rules) -> Stage:
    """Algorithm 3. It leaves the slot in the draft, and uses up the list of waiting devices."""
    offers, groups = draft.offers, draft.groups
    min_rate_bps = _threshold_in_force(offers, waiting, capacity_bps, rules.threshold_bps)
    first = _first_offer(offers, waiting, capacity_bps, min_rate_bps, rules.reading)
    receivers = _set_group(groups, 0, first.sender, offers.files)
    value_bps = formulas.sum_rate_bps(first.rate_bps, receivers)
    if rules.reading.by_capacities:
        value_bps = formulas.objective_bps(first.rate_bps, receivers)
    stage = Stage(1, first.sender, first.rate_bps, float(value_bps))
    draft.idle[:], draft.powers[0] = True, 1.0

    while stage.senders < rules.max_senders:
        waiting = waiting[: _occupy(draft, stage, waiting, snr)]
        larger = _with_best_sender(draft, stage, waiting, snr, min_rate_bps, rules)
        if larger.senders == stage.senders:
            break
        stage = larger
        _set_group(groups, stage.senders - 1, stage.newest, offers.files)
    return stage


def _threshold_in_force(offers: Offers, waiting: Array, capacity_bps: Array, r_th: float) -> float:
    """R_th, or 0 if no useful link can meet it (assumed)."""
    for device in range(len(capacity_bps)):
        if list_listeners(offers, Sender(device, waiting, capacity_bps[device]), r_th):
            return r_th
    return 0.0


def _first_offer(
    offers: Offers, waiting: Array, capacity_bps: Array, min_rate_bps: float, reading: Reading
) -> Offer:
    """Step 1, which is also all of RA-IDNC: the best packet of a sender that is alone."""
    candidates, most, best = range(len(capacity_bps)), 0, NO_OFFER
    if reading.most_receivers:
        for device in range(len(capacity_bps)):
            count = list_listeners(
                offers, Sender(device, waiting, capacity_bps[device]), min_rate_bps
            )
            if count > most:
                candidates, most = range(device, device + 1), count
    for device in candidates:
        best = best_offer(offers, Sender(device, waiting, capacity_bps[device]), min_rate_bps, best)
    if best.sender == NONE:
        raise InputError("formulas.weight left no vertex to pick; a weight may not be negative")
    return best


def _with_best_sender(
    draft: Draft, stage: Stage, waiting: Array, snr: Array, min_rate_bps: float, rules: Rules
) -> Stage:
    """Steps 2 and 3: try each idle device as a further sender, and keep the best if it is a gain."""
    groups, count, best = draft.groups, stage.senders + 1, stage
    too_weak = shortcuts.losing_sinr(min_rate_bps, -math.inf, 1, rules.bandwidth_hz)
    for device in range(len(snr)):
        if not draft.idle[device]:
            continue

        # Algorithm 2 chooses its packet, at full power and under the interference so far.
        for listener in waiting:
            sinr = formulas.sinr(snr[device, listener], draft.disturbance[listener])
            draft.capacity_bps[listener] = 0.0
            if sinr > too_weak:
                draft.capacity_bps[listener] = formulas.capacity_bps(sinr, rules.bandwidth_hz)
        sender = Sender(device, waiting, draft.capacity_bps)
        if best_offer(draft.offers, sender, min_rate_bps, NO_OFFER).sender == NONE:
            continue
        receivers = _set_group(groups, count - 1, device, draft.offers.files)
        if len(snr) > _LONG_TRIAL:
            check_signals()

        # Algorithm 1 sets all the powers, unless none could make this trial a winner.
        to_beat_bps = -math.inf if rules.reading.by_capacities else best.value_bps
        sinr = shortcuts.losing_sinr(min_rate_bps, to_beat_bps, receivers, rules.bandwidth_hz)
        if shortcuts.out_of_reach(groups, count, snr, sinr):
            continue
        rate_bps, value_bps = _with_power_control(groups, count, snr, rules)
        if rate_bps > 0 and at_least(rate_bps, min_rate_bps) and exceeds(value_bps, best.value_bps):
            best = Stage(count, device, rate_bps, value_bps)
            for k in range(count):
                draft.powers[k] = groups.powers[k]
    return best


def _with_power_control(
    groups: Groups, count: int, snr: Array, rules: Rules
) -> tuple[float, float]:
    """Set a trial's powers. Returns its rate, which is the worst receiver's capacity, and its value."""
    groups.powers[:count], rounds = 1.0, rules.max_rounds
    if rules.own_powers:
        call_back(rules.own_powers, count)
        rounds = 0
    algorithm1.allocate(groups, count, snr, rounds, not rules.reading.unweighted)
    rate_bps = float(formulas.capacity_bps(min(groups.sinr[:count]), rules.bandwidth_hz))
    if rules.reading.by_capacities:
        return rate_bps, algorithm1.objective_bps(groups, count, rules.bandwidth_hz)
    return rate_bps, float(formulas.sum_rate_bps(rate_bps, int(groups.starts[count])))


def _set_group(groups: Groups, k: int, sender: int, files: Array) -> int:
    """Make a sender's offer the last group, number k. Returns the receivers of all the groups."""
    place = int(groups.starts[k])
    for device in range(len(files)):
        if files[sender, device] != NONE:
            groups.receivers[place] = device
            place += 1
    groups.senders[k], groups.starts[k + 1] = sender, place
    return place


def _occupy(draft: Draft, stage: Stage, waiting: Array, snr: Array) -> int:
    """Move the devices that are still idle to the front of `waiting`, and return their number."""
    groups, kept = draft.groups, 0
    draft.idle[stage.newest] = False
    for receiver in groups.receivers[: groups.starts[stage.senders]]:
        draft.idle[receiver] = False
    for k in range(stage.senders):
        groups.powers[k] = draft.powers[k]
    for device in waiting:
        if draft.idle[device]:
            draft.disturbance[device] = disturbance_at(groups, stage.senders, snr, device, NONE)
            waiting[kept] = device
            kept += 1
    return kept
