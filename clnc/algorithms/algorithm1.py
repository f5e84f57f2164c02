"""Algorithm 1: the powers of senders whose receivers are fixed (section V-A, reconstructed)."""

import math
from typing import NamedTuple

import numpy as np

from clnc import formulas
from clnc.algorithms import Array, Index
from clnc.arithmetic.ties import exceeds
from clnc.errors import InputError

MAX_ROUNDS = 40  # assumed; the update often does not settle, so results depend on this cap
TOLERANCE = 1e-3  # assumed


class Groups(NamedTuple):
    """A sender and its receivers form a group. The functions below work on the first `count`."""

    starts: Array  # group k has receivers[starts[k] : starts[k + 1]]
    receivers: Array
    senders: Array  # this and the rest have one entry for each group
    worst: Array  # the receiver with the lowest SINR
    sinr: Array  # there
    disturbance: Array  # the noise and the interference there
    powers: Array
    harm: Array


def room_for_groups(size: int) -> Groups:
    starts = np.zeros(size + 1, np.int64)
    return Groups(starts, *np.zeros((3, size), Index), *np.ones((4, size)))


def allocate(groups: Groups, count: int, snr: Array, max_rounds: int, weighted: bool) -> None:
    """Algorithm 1: from the present powers, which the paper sets to 1, update until they settle."""
    settled = False
    for rounds in range(max_rounds + 1):
        find_worst(groups, count, snr)
        if settled or rounds == max_rounds:
            break
        settled = update(groups, count, snr, weighted)


def update(groups: Groups, count: int, snr: Array, weighted: bool) -> bool:
    """One round of eq. 8, once `find_worst` has run. Returns whether the powers have settled.

    `weighted` says whether a sender counts once for each of its receivers, or only once.
    """
    for k in range(count):
        groups.harm[k] = 0.0
    for m in range(count):
        gain, disturbance = _gain(groups, m, weighted), groups.disturbance[m]
        for k in range(count):
            if k != m:
                leak = snr[groups.senders[k], groups.worst[m]]
                groups.harm[k] += formulas.harm(gain, disturbance, leak)
    settled = True
    for k in range(count):
        power = formulas.next_power(_gain(groups, k, weighted), groups.harm[k])
        if not 0 <= power <= 1:
            raise InputError("formulas.next_power must give a share of the maximum, from 0 to 1")
        if abs(power - groups.powers[k]) >= TOLERANCE * groups.powers[k]:
            settled = False
        groups.powers[k] = power
    return settled


def _gain(groups: Groups, k: int, weighted: bool) -> float:
    return formulas.gain(groups.sinr[k], _size(groups, k) if weighted else 1)


def _size(groups: Groups, k: int) -> int:
    """A group's number of receivers."""
    return int(groups.starts[k + 1] - groups.starts[k])


def find_worst(groups: Groups, count: int, snr: Array) -> None:
    """Fill in each group's worst receiver at the present powers, with its SINR and disturbance."""
    for k in range(count):
        lowest = math.inf
        for place in range(groups.starts[k], groups.starts[k + 1]):
            receiver = groups.receivers[place]
            disturbance = disturbance_at(groups, count, snr, receiver, k)
            sinr = formulas.sinr(groups.powers[k] * snr[groups.senders[k], receiver], disturbance)
            if exceeds(lowest, sinr):
                lowest, groups.worst[k], groups.disturbance[k] = sinr, receiver, disturbance
        groups.sinr[k] = lowest


def disturbance_at(groups: Groups, count: int, snr: Array, device: int, own: int) -> float:
    """The noise plus what a device hears of all groups but its own."""
    total = 1.0
    for m in range(count):
        if m != own:
            total += groups.powers[m] * snr[groups.senders[m], device]
    return total


def objective_bps(groups: Groups, count: int, bandwidth_hz: float) -> float:
    """Eq. 7, once `find_worst` has run."""
    total = 0.0
    for k in range(count):
        capacity_bps = formulas.capacity_bps(groups.sinr[k], bandwidth_hz)
        total += formulas.objective_bps(capacity_bps, _size(groups, k))
    return total
