"""The slot search of `clnc-plus` and `rlnc-plus`: pack the best links that one rate allows, and repack."""

import math
from typing import Any

import numpy as np

from clnc.algorithms import Array, check_signals
from clnc.arithmetic.ties import TIE, exceeds
from clnc_lab.better.kernels import bundles
from clnc_lab.better.kernels.bundles import ALONE, BUNDLES, FREE, GROUPS, LINKS, Pack, uniform
from clnc_lab.better.kernels.ladder import Ladder, least_sinr, nats_at, rung_under
from clnc_lab.kernels import FIRST, inner
from clnc_lab.power_control.max_min import LinkSystem, best_sinr, disturbance, feasible

# The search is a simulated annealing. docs/optimum.md says how its constants were chosen.
OPENINGS = 4  # first packs, made from nothing and with no skipping
RESTART = 0.2  # chance of packing from nothing later, at an unrelated rate
SKIP = 0.15  # chance of passing over a link, so that repacking finds something new
DROP = 0.25  # chance that a repack leaves a sender out
FRESH_LINK = 0.5  # chance that a repack puts a random link in before the old ones
FULL_REACH = 8  # senders; a repack of more changes a smaller share, or it would never do better
TOLERATED = 0.06  # the most by which a repack may be worse and be continued from; it falls to 0
SLOWEST_MOVE, MOVES_SPAN = -0.25, 0.4  # a repack changes the rate by -25 to +15 %
RESTART_SLOWDOWN = 0.7  # a restart gives up to this share of its first link's rate, to fit others
# A uniform draw raised to such a power is mostly small, and so favours the front of a list.
DEAR_BIAS = 2  # for the receivers, from the dearest down
STRONG_BIAS = 3  # for a receiver's senders, from the strongest down
JUMP_BIAS = 3  # for how far a receiver moves up in a shuffled order
LONGEST_JUMP = 40  # the loosest order takes a price for up to about this many times what it is
LEAST_ORDERS, REPACKS_AN_ORDER = 2, 16  # a short search would not use more shuffled orders
LOT_STRIDE = 1021  # any large number will do; it wraps the lots of neighbours far apart
COARSE_STEPS: Any = np.int64(9)  # of bisection on the SINR while searching
TINY = 1e-300  # an SNR under this is no link, even where there is no threshold


@inner
def _lot(salt: float, device: int) -> float:
    """A number from 0 to 1 for each device, from one random draw."""
    product = (device + 1) * salt * LOT_STRIDE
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
            if _lot(salt, sender) >= skip and bundles.add_link(pack, links, sender, receiver, sinr):
                break


@inner
def _rank_senders(pack: Pack, snr: Array, min_sinr: float) -> tuple[int, bool]:
    """Fill `nearest`, and `orders[0]` with the devices that can be served.

    Returns how many, and whether any link can do more than relay. Any coded packet that teaches can.
    """
    waiting, useful, nearest = 0, False, pack.nearest
    for receiver in range(len(snr)):
        found = 0
        for sender in range(len(snr)):
            gain = snr[sender, receiver]
            if gain >= min_sinr and bundles.teaches(pack, sender, receiver):
                useful |= pack.coded or pack.has[sender] & pack.wanted[receiver] != 0
                spot, found = found, min(found + 1, bundles.NEAREST)
                while spot and exceeds(gain, snr[nearest[receiver, spot - 1], receiver]):
                    nearest[receiver, spot] = nearest[receiver, spot - 1]
                    spot -= 1
                nearest[receiver, spot] = sender
        pack.reachable[receiver], pack.orders[0, waiting] = found, receiver
        waiting += found > 0
    return waiting, useful


@inner
def _shuffle(pack: Pack, waiting: int, orders: int) -> None:
    """Sort the receivers by their dearest file: exactly in `orders[0]`, then ever more loosely."""
    keys = pack.keys
    for order in range(orders):
        for place in range(waiting):
            receiver = pack.orders[0, place]
            if not order and not pack.coded:
                sought = pack.sought[receiver]
                pack.dearest[receiver] = bundles.dearest_total(pack, FIRST, sought, receiver, ALONE)
            jump = LONGEST_JUMP * order / orders * uniform(pack) ** JUMP_BIAS
            key = pack.dearest[receiver] * (1 + jump)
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

    Returns its number of rows, its SINR and its value; 0 rows if no link can bring anything.
    """
    best, present, nearest, orders = pack.best, pack.present, pack.nearest, pack.orders
    for _ in range(2):
        waiting, useful = _rank_senders(pack, links.snr, max(min_sinr, TINY))
        if useful:
            break
        min_sinr = least_sinr(ladder, 0.0)  # the threshold is not in force
    shuffles = min(bundles.ORDERS, LEAST_ORDERS + repacks // REPACKS_AN_ORDER)
    bundles.clear(pack)
    _shuffle(pack, waiting, shuffles)
    best_rows, present_rows, best_score, present_score = 0, 0, 0.0, 0.0
    best_found, best_value, present_sinr, present_groups = 0.0, 0.0, 0.0, 1
    most_useful = repacks if pack.thorough else 2 * waiting**3  # few receivers have few slots
    for step in range(min(repacks, most_useful) + 1 if waiting else 0):
        bundles.clear(pack)
        check_signals()
        reach = min(1.0, FULL_REACH / present_groups)
        daring = reach**2  # what can undo much of a large slot must fall faster than the reach
        skip = SKIP * daring
        restart = not present_rows or step < OPENINGS or uniform(pack) < RESTART * daring
        receiver = orders[0, int(uniform(pack) ** DEAR_BIAS * waiting) if step else 0]
        depth = uniform(pack) ** STRONG_BIAS if step >= OPENINGS else 0.0
        sender = nearest[receiver, int(depth * pack.reachable[receiver])]
        sinr = links.snr[sender, receiver] * (1 - TIE)
        if not restart:
            stretch = 1 + reach * (MOVES_SPAN * uniform(pack) + SLOWEST_MOVE)
            sinr = np.expm1(math.log1p(present_sinr) * stretch)
        elif step:
            sinr = np.expm1(math.log1p(sinr) * (1 - RESTART_SLOWDOWN * uniform(pack)))
        sinr = max(rung_under(ladder, sinr, not restart), min_sinr)
        if restart or uniform(pack) < FRESH_LINK:
            bundles.add_link(pack, links, sender, receiver, sinr)
        if not restart:
            shift, salt = int(uniform(pack) * present_rows), uniform(pack)
            for place in range(present_rows):
                row = (place + shift) % present_rows
                if _lot(salt, present[row, 0]) >= DROP * reach and uniform(pack) >= skip:
                    bundles.add_link(pack, links, present[row, 0], present[row, 1], sinr)
        order = orders[0 if step < OPENINGS else int(uniform(pack) * shuffles), :waiting]
        _fill(pack, links, order, sinr, 0.0 if step < OPENINGS else skip)

        groups, count, value = pack.sizes[GROUPS], pack.sizes[LINKS], 0.0
        if not count:
            continue
        for bundle in range(pack.sizes[BUNDLES]):
            value += pack.values[bundle]
        cooling = reach * TOLERATED * (1 - step / (repacks + 1)) * uniform(pack)
        nats = _nats_for(present_score, cooling, value, time_price) if present_rows else 0.0
        needed = least_sinr(ladder, nats)
        if needed > sinr and not feasible(links, groups, count, needed):
            continue
        present_sinr = best_sinr(links, groups, count, max(sinr, needed), COARSE_STEPS)
        present_score = _score(value, nats_at(ladder, present_sinr), time_price)
        present_rows, present_groups = bundles.record(pack, links, present), groups
        slack = TIE * (value if time_price else best_score)
        if present_score > best_score + slack or not best_rows:
            best_score, best_found, best_value = present_score, present_sinr, value
            best_rows = bundles.record(pack, links, best)
    return best_rows, best_found, best_value
