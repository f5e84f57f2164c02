"""Admit links one at a time at a fixed SINR, and keep the least powers that serve them all.

This is the policy iteration of `max_min.feasible`, but it keeps the inverse of the linear system
from one link to the next. Among g senders, a link then costs g^2 steps and not g^3.
"""

from typing import NamedTuple

import numpy as np

from clnc.algorithms import Array
from clnc_lab.kernels import inner
from clnc_lab.power_control.max_min import MAX_SWAPS, LinkSystem, disturbance

_SHORTFALL = 1e-11  # of a receiver's SINR; a smaller one is rounding noise


class Responses(NamedTuple):
    """The inverse, and scratch space."""

    rise: Array  # [k, j]: how group j's power rises with the noise at group k's worst receiver
    row: Array  # the equation of the receiver that is being served
    saved_rise: Array
    saved_powers: Array
    saved_worst: Array


def responses_for(devices: int) -> Responses:
    """Room for any set of links."""
    most = devices // 2 + 1
    rise, saved_rise = np.zeros((2, most, most))
    return Responses(rise, np.zeros(most), saved_rise, np.zeros(most), np.zeros(most, np.int64))


@inner
def hopeless(links: LinkSystem, groups: int, sender: int, receiver: int, sinr: float) -> bool:
    """A quick proof that a new sender cannot outshout the others' answers to its interference."""
    spare = links.snr[sender, receiver] / sinr - 1
    for group in range(groups):
        other, victim = links.senders[group], links.worst[group]
        answer = sinr * links.snr[sender, victim] / links.snr[other, victim]
        spare -= (links.powers[group] + answer) * links.snr[other, receiver]
    return spare < 0


@inner
def _open_group(links: LinkSystem, responses: Responses, groups: int) -> None:
    """Add a silent sender. Its row of `rise` is the others' answer to a unit of its power."""
    rise, new = responses.rise, np.uint64(groups)
    rise[new, :groups] = rise[:groups, new] = 0.0
    for victim in range(new):
        heard = links.snr[links.senders[new], links.worst[victim]]
        for group in range(new):
            rise[new, group] += heard * rise[victim, group]
    rise[new, new], links.powers[new] = 1.0, 0.0


@inner
def _dot(first: Array, second: Array, size: int) -> float:
    total = 0.0
    for place in range(np.uint64(size)):
        total += first[place] * second[place]
    return total


@inner
def _step_for(
    links: LinkSystem, responses: Responses, groups: int, link: int, sinr: float
) -> float:
    """How far along its group's row of `rise` the powers must go to serve a link; else NaN."""
    own, receiver, row = links.group[link], np.uint64(links.receivers[link]), responses.row
    for group in range(np.uint64(groups)):
        row[group] = -links.snr[np.uint64(links.senders[group]), receiver]
    row[own] /= -sinr
    slope = _dot(row, responses.rise[own], groups)
    step = (1 - _dot(row, links.powers, groups)) / slope
    if not slope > 0:  # the interference feeds on itself
        return np.nan
    for group in range(np.uint64(groups)):
        if not links.powers[group] + step * responses.rise[own, group] <= 1:
            return np.nan
    return step


@inner
def _make_worst(
    links: LinkSystem, responses: Responses, groups: int, link: int, step: float
) -> None:
    """Take that step, and put the link's equation into the inverse (Sherman and Morrison)."""
    own, rise = np.uint64(links.group[link]), responses.rise
    links.worst[own] = links.receivers[link]
    slope = _dot(responses.row, rise[own], groups)
    for group in range(np.uint64(groups)):
        links.powers[group] += step * rise[own, group]
        rise[own, group] /= slope
    for other in range(np.uint64(groups)):
        if other != own:
            excess = _dot(responses.row, rise[other], groups)
            for group in range(np.uint64(groups)):
                rise[other, group] -= excess * rise[own, group]


@inner
def _starved_link(links: LinkSystem, groups: int, count: int, sinr: float) -> int:
    """A link that is short of `sinr` at the present powers, or -1."""
    for link in range(count):
        group, receiver = links.group[link], links.receivers[link]
        if receiver != links.worst[group]:
            signal = links.powers[group] * links.snr[links.senders[group], receiver]
            if sinr * disturbance(links, groups, group, receiver) > signal * (1 + _SHORTFALL):
                return link
    return -1


@inner
def _copy(groups: int, source: tuple[Array, ...], target: tuple[Array, ...]) -> None:
    for row in range(np.uint64(groups)):
        target[1][row], target[2][row] = source[1][row], source[2][row]
        for column in range(np.uint64(groups)):
            target[0][row, column] = source[0][row, column]


@inner
def admit(links: LinkSystem, responses: Responses, groups: int, link: int, sinr: float) -> bool:
    """Raise the powers of `groups` senders to serve the newest link too, or change nothing.

    The link may belong to one more group, whose sender is already listed.
    """
    state = (responses.rise, links.powers, links.worst)
    saved = (responses.saved_rise, responses.saved_powers, responses.saved_worst)
    size, count = max(groups, links.group[link] + 1), link + 1
    if size > groups:
        _open_group(links, responses, groups)
    for swap in range(MAX_SWAPS):
        step = _step_for(links, responses, size, link, sinr)
        if np.isnan(step):
            break
        if not swap:
            _copy(groups, state, saved)
        _make_worst(links, responses, size, link, step)
        link = _starved_link(links, size, count, sinr)
        if link < 0:
            return True
    if swap:
        _copy(groups, saved, state)
    return False
