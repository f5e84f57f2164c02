"""Exact power control: the largest SINR that every receiver can have at once.

For a target SINR and one chosen receiver of each sender, the least powers solve a linear system.
Swapping in whichever receiver is then worst off, and solving again, ends at the least powers for
all receivers (policy iteration). Bisection on the target does the rest.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from clnc.algorithms import Array, check_signals
from clnc_lab.kernels import inner, kernel

FINE_STEPS: Any = np.int64(60)  # of bisection, enough for the last bit from any start
_OFF_CENTRE = 1e-5  # with round gains, the exact middle could be just the limit
_BACK_OFF = 1e-12  # from the limit, where rounding decides whether there are any powers
MAX_SWAPS = 64  # each swap raises the powers, so only rounding could reach this


class LinkSystem(NamedTuple):
    """A set of links and their linear system. A sender and its receivers form a group."""

    snr: Array
    senders: Array  # for each group
    receivers: Array  # for each link
    group: Array  # for each link
    worst: Array  # for each group, the receiver that sets its power
    powers: Array  # for each group
    needs: Array  # for each group
    system: Array  # (groups, groups)


def links_for(snr: Array) -> LinkSystem:
    """Room for any set of links among the devices of `snr`."""
    size = len(snr) + 1
    ints, reals = np.zeros((4, size), np.int64), np.zeros((2, size))
    gains, system = np.array(snr, dtype=float, order="C"), np.zeros((size // 2 + 1,) * 2)
    return LinkSystem._make([gains, *ints, *reals, system])


@inner
def _solve(links: LinkSystem, groups: int, sinr: float) -> bool:
    """The powers that give each `worst` receiver just `sinr`; False if some exceed the limit."""
    snr, system, powers = links.snr, links.system, links.powers
    count = np.uint64(groups)
    for row in range(count):
        receiver = np.uint64(links.worst[row])
        for column in range(count):
            system[row, column] = snr[np.uint64(links.senders[column]), receiver]
        system[row, row] /= sinr
        powers[row] = 1.0
    # Off-diagonal entries are kept without their minus sign. A pivot that is not positive means
    # that the interference feeds on itself.
    for pivot in range(count):
        if not system[pivot, pivot] > 0:
            return False
        system[pivot, pivot] = 1 / system[pivot, pivot]
        for row in range(np.uint64(pivot + 1), count):
            factor = system[row, pivot] * system[pivot, pivot]
            diagonal = system[row, row] - factor * system[pivot, row]
            for column in range(np.uint64(pivot + 1), count):
                system[row, column] += factor * system[pivot, column]
            system[row, row] = diagonal
            powers[row] += factor * powers[pivot]
    for back in range(groups - 1, -1, -1):
        total = powers[back]
        for column in range(np.uint64(back + 1), count):
            total += system[back, column] * powers[column]
        powers[back] = total * system[back, back]
        if not powers[back] <= 1:
            return False
    return True


@inner
def disturbance(links: LinkSystem, groups: int, own: int, device: int) -> float:
    """Noise plus the interference at `device` from all groups but `own`."""
    total = 1.0
    for group in range(np.uint64(groups)):
        heard = links.powers[group] * links.snr[np.uint64(links.senders[group]), np.uint64(device)]
        total += 0.0 if np.int64(group) == own else heard
    return total


@inner
def feasible(links: LinkSystem, groups: int, count: int, sinr: float) -> bool:
    """Whether all `count` links can have `sinr`; if so, `powers` holds the least that do it."""
    for _ in range(MAX_SWAPS):
        if not _solve(links, groups, sinr):
            return False
        for group in range(groups):
            links.needs[group] = links.powers[group] * (1 + 1e-13)
        swapped = False
        for link in range(count):
            group, receiver = links.group[link], links.receivers[link]
            if receiver != links.worst[group]:
                signal = links.snr[links.senders[group], receiver]
                need = sinr * disturbance(links, groups, group, receiver)
                if need > links.needs[group] * signal:
                    links.needs[group], links.worst[group], swapped = need / signal, receiver, True
        if not swapped:
            break
    return True


@inner
def best_sinr(links: LinkSystem, groups: int, count: int, low: float, steps: int) -> float:
    """The largest common SINR, from below, given that `low` is feasible. 0 is always allowed."""
    high, at_full_power = np.inf, np.inf
    links.powers[:groups] = 1.0
    for link in range(count):
        group, receiver = links.group[link], links.receivers[link]
        signal = links.snr[links.senders[group], receiver]
        high = min(high, signal)
        at_full_power = min(at_full_power, signal / disturbance(links, groups, group, receiver))
    low = max(low, at_full_power)
    for _ in range(steps if low < high else 0):
        middle = math.sqrt(low) * math.sqrt(high)
        middle -= (middle - low) * _OFF_CENTRE
        if feasible(links, groups, count, middle):
            low = middle
        else:
            high = middle
    return low


@inner
def load(links: LinkSystem, sender_of: Array) -> tuple[int, int]:
    """Take the links from each device's sender (-1 for none); returns the groups and the links."""
    groups, count = 0, 0
    for receiver in range(len(sender_of)):
        if sender_of[receiver] >= 0:
            group = 0
            while group < groups and links.senders[group] != sender_of[receiver]:
                group += 1
            links.senders[group], links.worst[group] = sender_of[receiver], receiver
            links.receivers[count], links.group[count] = receiver, group
            groups, count = max(groups, group + 1), count + 1
    return groups, count


@kernel
def max_min(links: LinkSystem, sender_of: Array, sinrs: Array, powers: Array) -> None:
    """For each row of `sender_of`, the best common SINR and each sending device's power."""
    for row in range(len(sender_of)):
        check_signals()
        groups, count = load(links, sender_of[row])
        sinr = best_sinr(links, groups, count, 0.0, FINE_STEPS) * (1 - _BACK_OFF)
        # Near the limit the system is almost singular: trust the powers' direction, not their size.
        if groups == 1 or not feasible(links, groups, count, sinr):
            links.powers[:groups] = 1.0
        highest = max(links.powers[:groups])
        for group in range(groups):
            links.powers[group] /= highest
            powers[row, links.senders[group]] = links.powers[group]
        sinrs[row] = np.inf
        for link in range(count):
            group, receiver = links.group[link], links.receivers[link]
            signal = links.powers[group] * links.snr[links.senders[group], receiver]
            sinrs[row] = min(sinrs[row], signal / disturbance(links, groups, group, receiver))


def solve(snr: Array, sender_of: Array) -> tuple[Array, Array]:
    """The (rows,) SINRs and (rows, N) powers for (rows, N) assignments of senders to devices."""
    sinrs, powers = np.empty(len(sender_of)), np.zeros(sender_of.shape)
    max_min(links_for(snr), np.ascontiguousarray(sender_of, dtype=np.int64), sinrs, powers)
    return sinrs, powers
