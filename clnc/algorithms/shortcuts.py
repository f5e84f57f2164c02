"""Bounds that spare most senders, rates and trials a search. They are ours, and change no result.

Each is computed from `clnc.formulas`, and says what it assumes of them. You can skip this file.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from clnc import formulas
from clnc.algorithms import Array
from clnc.algorithms.algorithm1 import Groups, disturbance_at
from clnc.arithmetic import bits
from clnc.arithmetic.ties import MARGIN, at_least

if TYPE_CHECKING:
    from clnc.algorithms.offers import Offers, Sender

_SWEEPS = 4


def vertex_falls_short(weight: float, most_available: float, score: float) -> bool:
    """Whether a vertex must miss a score. It assumes that a score has no peak in between."""
    ceiling = max(formulas.score(weight, weight), formulas.score(weight, most_available))
    return ceiling + MARGIN * abs(ceiling) < score


@lru_cache
def rises(formula: Callable[..., float], least_second: float, *others: float) -> bool:
    """Whether a formula rises with its second argument and never falls with its first, on a sample.

    The next two bounds assume that of the weight, and on the whole graph also of the score.
    If the sample says otherwise, they are not used, and every rate of every sender is searched.
    """
    steps = [2.0**exponent for exponent in range(12)]
    try:
        table = [[formula(a, least_second * b, *others) for b in steps] for a in steps]
    except (ArithmeticError, ValueError):  # the sample is past what this formula can take
        return False
    return bool((np.diff(table, axis=1) > 0).all() and (np.diff(table, axis=0) >= 0).all())


def sender_falls_short(offers: "Offers", sender: "Sender", merit: float) -> bool:
    """Whether it would miss a merit even by serving every listener, each at their own rate."""
    if merit == -math.inf or not offers.bounded:
        return False
    total = 0.0
    for device in sender.listeners:
        rate_bps = sender.capacity_bps[device]
        if rate_bps > 0:
            total += max(formulas.weight(offers.urgency[device], rate_bps, offers.file_bits), 0.0)
    return _most_merit(offers, sender.device, total) < merit


def rate_falls_short(offers: "Offers", sender: "Sender", rate_bps: float, merit: float) -> bool:
    """Whether it would miss a merit even by serving all who can take this rate."""
    if merit == -math.inf or not offers.bounded:
        return False
    total, left = 0.0, len(sender.listeners)
    for device in sender.listeners:
        weight = max(formulas.weight(offers.urgency[device], rate_bps, offers.file_bits), 0.0)
        if _most_merit(offers, sender.device, total + weight * left) < merit:
            break  # those that are left weigh no more than this one
        if at_least(sender.capacity_bps[device], rate_bps):
            total += weight
        left -= 1
    return _most_merit(offers, sender.device, total) < merit


def _most_merit(offers: "Offers", sender: int, weight: float) -> float:
    """The most that a set can have, if its possible receivers weigh this much together."""
    merit = weight
    if offers.whole_graph and weight > 0:
        merit = formulas.score(weight, weight * bits.count(offers.search.has, sender))
    return merit + MARGIN * abs(merit)


def losing_sinr(min_rate_bps: float, to_beat_bps: float, receivers: int, band_hz: float) -> float:
    """An SINR that is too low to meet the threshold, or for these receivers to beat a sum rate.

    The guess inverts our own formulas, and is halved until the present ones confirm it. That assumes
    a capacity that rises with the SINR, and a sum rate that does not fall as the rate rises.
    """
    bits_per_hz = max(min_rate_bps, to_beat_bps / receivers) * (1 - MARGIN) / band_hz
    sinr = math.expm1(min(bits_per_hz, 1000.0) * math.log(2))
    while sinr > 0:
        rate_bps = formulas.capacity_bps(sinr, band_hz)
        too_slow = not at_least(rate_bps, min_rate_bps)
        if too_slow or formulas.sum_rate_bps(rate_bps, receivers) <= to_beat_bps:
            break
        sinr /= 2
    return sinr


def out_of_reach(groups: Groups, count: int, snr: Array, sinr: float) -> bool:
    """True only if no powers can give every receiver this SINR.

    From silence, it raises each power to just what the receivers need, until one passes the
    maximum. That assumes an SINR in proportion to the signal, which more disturbance only lowers.
    """
    groups.powers[:count] = 0.0
    for _ in range(_SWEEPS):
        for k in range(count - 1, -1, -1):
            for place in range(groups.starts[k], groups.starts[k + 1]):
                receiver = groups.receivers[place]
                disturbance = disturbance_at(groups, count, snr, receiver, k)
                needed = sinr / formulas.sinr(snr[groups.senders[k], receiver], disturbance)
                if needed > 1:
                    return True
                groups.powers[k] = max(groups.powers[k], needed)
    return False
