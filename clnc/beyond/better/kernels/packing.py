"""The slot search of `clnc-plus` and `rlnc-plus`: pack the best links that one rate allows, and repack."""

import math
from typing import Any

import numpy as np

from clnc.arithmetic.ties import TIE
from clnc.beyond.better.kernels.bundles import (
    ALONE,
    BUNDLES,
    FREE,
    GROUPS,
    LINKS,
    NEAREST,
    ORDERS,
    Pack,
    add_link,
    clear,
    dearest_total,
    record,
    teaches,
    uniform,
)
from clnc.beyond.better.kernels.ladder import Ladder, least_sinr, nats_at, rung_under
from clnc.beyond.shared.max_min import LinkSystem, best_sinr, disturbance, feasible
from clnc.kernels import FIRST, Array, exceeds, inner
from clnc.kernels.signals import check_signals

SKIP = 0.15  # chance of passing over a link, so that repacking finds something new
DROP = 0.25  # chance that a repack leaves a sender out
RESTART = 0.2  # chance of packing from nothing, at an unrelated rate
TEMPERATURE = 0.03  # how much worse a repack may be and still be continued from
FULL_REACH = 8  # senders; a repack of more changes a smaller share, or it would never do better
COARSE_STEPS: Any = np.int64(9)  # of bisection on the SINR while searching
OPENINGS = 4  # first packs, made with no skipping
TINY = 1e-300


@inner
def _lot(salt: float, device: int) -> float:
    """A number from 0 to 1 for each device, from one random draw."""
    product = (device + 1) * salt * 1021
    return product - math.floor(product)


@inner
def _fill(pack: Pack, links: LinkSystem, order: Array, sinr: float, skip: float) -> None:
    """Give each free receiver in turn the first sender that fits: one at work, or a new one."""
    nearest = pack.nearest
    for receiver in order:
        if pack.role[receiver] != FREE or links.snr[nearest[receiver, 0], receiver] < sinr:
            continue
        working, salt = pack.sizes[GROUPS], uniform(pack)
        floor = sinr * disturbance(links, working, FIRST - 1, receiver) * (1 - TIE)
        for place in range(working + pack.reachable[receiver]):
            if place < working:
                sender = links.senders[place]
                if links.snr[sender, receiver] * (1 + sinr * links.powers[place]) < floor:
                    continue
            else:
                sender = nearest[receiver, place - working]
                if links.snr[sender, receiver] < floor:
                    break
                if pack.role[sender] != FREE:
                    continue
            if _lot(salt, sender) >= skip and add_link(pack, links, sender, receiver, sinr):
                break


@inner
def _rank_senders(pack: Pack, snr: Array, min_sinr: float) -> int:
    """Fill `nearest`, and `orders[0]` with the devices that can be served; returns how many."""
    waiting, nearest = 0, pack.nearest
    for receiver in range(len(snr)):
        found = 0
        for sender in range(len(snr)):
            gain = snr[sender, receiver]
            if gain >= min_sinr and teaches(pack, sender, receiver):
                spot, found = found, min(found + 1, NEAREST)
                while spot and exceeds(gain, snr[nearest[receiver, spot - 1], receiver]):
                    nearest[receiver, spot] = nearest[receiver, spot - 1]
                    spot -= 1
                nearest[receiver, spot] = sender
        pack.reachable[receiver], pack.orders[0, waiting] = found, receiver
        waiting += found > 0
    return waiting


@inner
def _shuffle(pack: Pack, waiting: int, orders: int) -> None:
    """Sort the receivers by their dearest file: exactly in `orders[0]`, then ever more loosely."""
    keys = pack.keys
    for order in range(orders):
        for place in range(waiting):
            receiver = pack.orders[0, place]
            if not order and not pack.coded:
                lacked = pack.files[0] & ~pack.has[receiver]
                pack.dearest[receiver] = dearest_total(pack, FIRST, lacked, receiver, ALONE)
            key = pack.dearest[receiver] * (1 + 40 * order / orders * uniform(pack) ** 3)
            spot = place
            while spot and exceeds(key, keys[spot - 1]):
                keys[spot], pack.orders[order, spot] = keys[spot - 1], pack.orders[order, spot - 1]
                spot -= 1
            keys[spot], pack.orders[order, spot] = key, receiver


@inner
def _score(value: float, nats: float, time_price: float) -> float:
    """The value less the price of the slot's time; without such a price, value per time."""
    return value - time_price / nats if time_price else value * nats


@inner
def _nats_for(score: float, slack: float, value: float, time_price: float) -> float:
    """The rate at which deliveries of this value come within a share `slack` of a score."""
    if not time_price:
        return score * (1 - slack) / value
    spare = value * (1 + slack) - score
    return time_price / spare if spare > 0 else np.inf


@inner
def search(
    pack: Pack, links: LinkSystem, ladder: Ladder, min_sinr: float, time_price: float, repacks: int
) -> tuple[int, float, float]:
    """Seek the slot with the best `_score`, and leave it in `best`.

    Returns its number of rows, its SINR and its value; 0 rows if no device wants anything.
    """
    best, present, nearest, orders = pack.best, pack.present, pack.nearest, pack.orders
    waiting = _rank_senders(pack, links.snr, max(min_sinr, TINY))
    if not waiting:  # no useful link meets the threshold
        min_sinr = least_sinr(ladder, 0.0)
        waiting = _rank_senders(pack, links.snr, max(min_sinr, TINY))
    shuffles = min(ORDERS, 2 + repacks // 16)
    clear(pack)
    _shuffle(pack, waiting, shuffles)
    best_rows, present_rows, best_score, present_score = 0, 0, 0.0, 0.0
    best_found, best_value, present_sinr, present_groups = 0.0, 0.0, 0.0, 1
    for step in range(min(repacks, 2 * waiting**3) + 1 if waiting else 0):
        clear(pack)
        check_signals()
        reach = min(1.0, FULL_REACH / present_groups)
        skip = SKIP * reach**2
        restart = not present_rows or step < OPENINGS or uniform(pack) < RESTART * reach**2
        receiver = orders[0, int(uniform(pack) ** 2 * waiting) if step else 0]
        choice = int(uniform(pack) ** 3 * pack.reachable[receiver]) if step >= OPENINGS else 0
        sender = nearest[receiver, choice]
        sinr = links.snr[sender, receiver] * (1 - TIE)
        if not restart:
            stretch = 1 + reach * (0.4 * uniform(pack) - 0.25)
            sinr = math.expm1(math.log1p(present_sinr) * stretch)
        elif step:
            sinr = math.expm1(math.log1p(sinr) * (1 - 0.7 * uniform(pack)))
        sinr = max(rung_under(ladder, sinr, not restart), min_sinr)
        if restart or uniform(pack) < 0.5:
            add_link(pack, links, sender, receiver, sinr)
        if not restart:
            shift, salt = int(uniform(pack) * present_rows), uniform(pack)
            for place in range(present_rows):
                row = (place + shift) % present_rows
                if _lot(salt, present[row, 0]) >= DROP * reach and uniform(pack) >= skip:
                    add_link(pack, links, present[row, 0], present[row, 1], sinr)
        order = orders[0 if step < OPENINGS else int(uniform(pack) * shuffles), :waiting]
        _fill(pack, links, order, sinr, 0.0 if step < OPENINGS else skip)

        groups, count, value = pack.sizes[GROUPS], pack.sizes[LINKS], 0.0
        if not count:
            continue
        for bundle in range(pack.sizes[BUNDLES]):
            value += pack.values[bundle]
        cooling = reach * 2 * TEMPERATURE * (1 - step / (repacks + 1)) * uniform(pack)
        nats = _nats_for(present_score, cooling, value, time_price) if present_rows else 0.0
        needed = least_sinr(ladder, nats)
        if needed > sinr and not feasible(links, groups, count, needed):
            continue
        present_sinr = best_sinr(links, groups, count, max(sinr, needed), COARSE_STEPS)
        present_score = _score(value, nats_at(ladder, present_sinr), time_price)
        present_rows, present_groups = record(pack, links, present), groups
        slack = TIE * (value if time_price else best_score)
        if present_score > best_score + slack or not best_rows:
            best_score, best_found, best_value = present_score, present_sinr, value
            best_rows = record(pack, links, best)
    return best_rows, best_found, best_value
