"""The slot search of `clnc-plus`: pack the most valuable links that one rate allows, and repack.

A packet is kept open for as long as possible. Receivers that will gain the same file form a
bundle, which remembers every file that would still do. The best one is chosen at the end.
Files are the bits of one word, so there are at most 64.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from clnc.beyond.kernels.max_min import Links, best_sinr, disturbance, feasible
from clnc.kernels import FIRST, Array, inner
from clnc.kernels.bits import ONE, lowest_bit

NEAREST = 8  # senders tried for each receiver, strongest first
SKIP = 0.15  # chance of passing over a link, so that repacking finds something new
KEEP = 0.75  # chance that a sender survives a repack
RESTART = 0.2  # chance of packing from nothing, at an unrelated rate
TEMPERATURE = 0.03  # how much worse a repack may be and still be continued from
ORDERS = 16  # shuffled orders of the receivers, drawn once for each slot
COARSE_STEPS: Any = np.int64(9)  # of bisection on the SINR while searching
OPENINGS = 4  # first packs, made with no skipping
TINY = 1e-300
ALONE = 1e300  # the relay time of a receiver with no neighbour in its bundle
GROUPS, LINKS, BUNDLES = 0, 1, 2
FREE, RECEIVING = -1, -2


class Pack(NamedTuple):
    """The slot being packed, beside its `Links`."""

    has: Array  # (N,) words
    prices: Array  # (N, files)
    link_s: Array  # (N, N) each link's time at mean gain
    per_neck: Array  # (N, files) 1 / the time of the slowest link on a file's way to a device
    sizes: Array  # the number of GROUPS, LINKS and BUNDLES
    role: Array  # (N,) a sender's group, or FREE or RECEIVING
    shared: Array  # for each group, the files that its sender and all its receivers hold
    bundle: Array  # for each link
    owner: Array  # for each bundle, its group
    options: Array  # for each bundle, the files that would do
    totals: Array  # (bundles, files) the price of each option, summed over the bundle
    values: Array  # for each bundle, the best of those
    saved: Array  # (N,) powers to go back to
    saved_worst: Array
    random: Array  # the generator's one word of state
    files: Array  # one word with a bit for each file
    nearest: Array  # (N, NEAREST + 1) each device's strongest useful senders
    reachable: Array  # (N,) how many of those there are
    dearest: Array  # (N,) the highest price among a device's wants
    orders: Array  # (ORDERS, N)
    present: Array  # (N, 3) the slot that repacking starts from, as rows (sender, receiver, file)
    best: Array  # (N, 3)


def pack_for(link_s: Array, files: int, seed: int) -> Pack:
    """Room to pack slots for a network."""
    devices = len(link_s)
    ints, reals = iter(np.zeros((6, devices + 3), np.int64)), iter(np.zeros((3, devices + 1)))
    return Pack(
        has=np.zeros(devices, np.uint64),
        prices=np.zeros((devices, files)),
        link_s=link_s,
        per_neck=np.zeros((devices, files)),
        totals=np.zeros((devices + 1, files)),
        random=np.array([seed], np.uint64),
        files=np.array([2**files - 1], np.uint64),
        nearest=np.zeros((devices, NEAREST + 1), np.int64),
        orders=np.zeros((ORDERS, devices), np.int64),
        **{name: np.zeros((devices, 3), np.int64) for name in ("present", "best")},
        **{name: np.zeros(devices + 1, np.uint64) for name in ("shared", "options")},
        **{name: next(reals) for name in ("values", "saved", "dearest")},
        **{
            name: next(ints)
            for name in ("sizes", "role", "bundle", "owner", "saved_worst", "reachable")
        },
    )


@inner
def _uniform(pack: Pack) -> float:
    """A 64-bit congruential generator's top bits: a tenth of the cost of calling NumPy's."""
    pack.random[0] = pack.random[0] * np.uint64(6364136223846793005) + ONE
    return np.int64(pack.random[0] >> np.uint64(11)) / 2.0**53


@inner
def _price(pack: Pack, receiver: int, file: int, relay_s: float) -> float:
    """A delivery is worth less beside a neighbour that gains the same file and could pass it on."""
    return pack.prices[receiver, file] * min(1.0, relay_s * pack.per_neck[receiver, file])


@inner
def _relay_s(pack: Pack, links: Links, bundle: int, receiver: int) -> float:
    """The time of the fastest link from a bundle's members to `receiver`."""
    fastest = ALONE
    for link in range(pack.sizes[LINKS]):
        if pack.bundle[link] == bundle:
            fastest = min(fastest, pack.link_s[links.receivers[link], receiver])
    return fastest


@inner
def _dearest(pack: Pack, bundle: int, files: np.uint64, joiner: int, relay_s: float) -> float:
    """The best total among `files` for a bundle and a joiner; -inf if there is no file.

    With `relay_s` of 0 the joiner adds nothing.
    """
    best = -np.inf
    while files:
        file = lowest_bit(files)
        best = max(best, pack.totals[bundle, file] + _price(pack, joiner, file, relay_s))
        files &= files - ONE
    return best


@inner
def _best_bundle(pack: Pack, links: Links, group: int, receiver: int) -> int:
    """The bundle, perhaps a new one, through which `receiver` adds most to a packet; else -1."""
    holds, bundles = pack.has[receiver], pack.sizes[BUNDLES]
    loss, forced = 0.0, -1
    choice, gain = bundles, _dearest(pack, bundles, pack.shared[group] & ~holds, receiver, ALONE)
    for bundle in range(bundles):
        if pack.owner[bundle] != group:
            continue
        apart = _dearest(pack, bundle, pack.options[bundle] & holds, receiver, 0.0)
        relay_s = _relay_s(pack, links, bundle, receiver)
        joined = _dearest(pack, bundle, pack.options[bundle] & ~holds, receiver, relay_s)
        if apart == -np.inf:  # the receiver holds none of these files, so it must gain one
            if forced >= 0:
                return -1
            forced, choice, gain = bundle, bundle, joined - pack.values[bundle]
        else:
            loss += pack.values[bundle] - apart
            if forced < 0 and joined - apart > gain:
                choice, gain = bundle, joined - apart
    return choice if gain >= loss else -1


@inner
def _join(pack: Pack, links: Links, group: int, receiver: int, chosen: int) -> None:
    holds, relay_s = pack.has[receiver], _relay_s(pack, links, chosen, receiver)
    if chosen == pack.sizes[BUNDLES]:
        pack.owner[chosen], pack.options[chosen] = group, pack.shared[group]
        pack.sizes[BUNDLES] += 1
    for bundle in range(pack.sizes[BUNDLES]):
        if pack.owner[bundle] == group:
            pack.options[bundle] &= ~holds if bundle == chosen else holds
            files, pack.values[bundle] = pack.options[bundle], 0.0
            while files:
                file = lowest_bit(files)
                if bundle == chosen:
                    pack.totals[bundle, file] += _price(pack, receiver, file, relay_s)
                pack.values[bundle] = max(pack.values[bundle], pack.totals[bundle, file])
                files &= files - ONE
    pack.shared[group] &= holds
    pack.bundle[pack.sizes[LINKS]], pack.role[receiver] = chosen, RECEIVING
    pack.sizes[LINKS] += 1


@inner
def _hopeless(links: Links, groups: int, sender: int, receiver: int, sinr: float) -> bool:
    """A quick proof that a new sender cannot outshout the others' answers to its interference."""
    spare = links.snr[sender, receiver] / sinr - 1
    for group in range(groups):
        other, victim = links.senders[group], links.worst[group]
        answer = sinr * links.snr[sender, victim] / links.snr[other, victim]
        spare -= (links.powers[group] + answer) * links.snr[other, receiver]
    return spare < 0


@inner
def _add(pack: Pack, links: Links, sender: int, receiver: int, sinr: float) -> bool:
    """Add a link if both ends are free for it, and a decodable XOR and powers still exist."""
    groups, count, group = pack.sizes[GROUPS], pack.sizes[LINKS], pack.role[sender]
    if pack.role[receiver] != FREE or group == RECEIVING:
        return False
    if group == FREE:
        if _hopeless(links, groups, sender, receiver, sinr):
            return False
        group, need = groups, np.inf
        links.senders[group], pack.shared[group] = sender, pack.has[sender]
    else:
        need = sinr * disturbance(links, groups, group, receiver) / links.snr[sender, receiver]
        if need > 1:
            return False
    bundle = _best_bundle(pack, links, group, receiver)
    if bundle < 0:
        return False
    links.receivers[count], links.group[count] = receiver, group
    if need > links.powers[group]:
        for each in range(groups):
            pack.saved[each], pack.saved_worst[each] = links.powers[each], links.worst[each]
        links.worst[group] = receiver
        if not feasible(links, max(groups, group + 1), count + 1, sinr):
            for each in range(groups):
                links.powers[each], links.worst[each] = pack.saved[each], pack.saved_worst[each]
            return False
    pack.role[sender], pack.sizes[GROUPS] = group, max(groups, group + 1)
    _join(pack, links, group, receiver, bundle)
    return True


@inner
def _fill(pack: Pack, links: Links, order: Array, sinr: float, skip: float) -> None:
    """Give each free receiver in turn the first sender that fits: one at work, or a new one."""
    nearest = pack.nearest
    for receiver in order:
        if pack.role[receiver] != FREE or links.snr[nearest[receiver, 0], receiver] < sinr:
            continue
        floor = sinr * disturbance(links, pack.sizes[GROUPS], FIRST - 1, receiver)
        working = pack.sizes[GROUPS]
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
            if _uniform(pack) >= skip and _add(pack, links, sender, receiver, sinr):
                break


@inner
def _clear(pack: Pack) -> None:
    for bundle in range(pack.sizes[BUNDLES]):
        for file in range(pack.totals.shape[1]):
            pack.totals[bundle, file] = 0.0
    for device in range(len(pack.role)):
        pack.role[device] = FREE
    pack.sizes[GROUPS], pack.sizes[LINKS], pack.sizes[BUNDLES] = 0, 0, 0


@inner
def _record(pack: Pack, links: Links, table: Array) -> int:
    """Write a row (sender, receiver, file) for each link; returns their number."""
    for link in range(pack.sizes[LINKS]):
        bundle = pack.bundle[link]
        files = pack.options[bundle]
        while pack.totals[bundle, lowest_bit(files)] < pack.values[bundle]:
            files &= files - ONE
        table[link, 0], table[link, 1] = links.senders[links.group[link]], links.receivers[link]
        table[link, 2] = lowest_bit(files)
    return int(pack.sizes[LINKS])


@inner
def _rank_senders(pack: Pack, snr: Array, min_sinr: float) -> int:
    """Fill `nearest`, and `orders[0]` with the devices that can be served; returns how many."""
    waiting, nearest = 0, pack.nearest
    for receiver in range(len(snr)):
        found = 0
        for sender in range(len(snr)):
            gain = snr[sender, receiver]
            if gain >= min_sinr and pack.has[sender] & ~pack.has[receiver]:
                spot, found = found, min(found + 1, NEAREST)
                while spot and snr[nearest[receiver, spot - 1], receiver] < gain:
                    nearest[receiver, spot] = nearest[receiver, spot - 1]
                    spot -= 1
                nearest[receiver, spot] = sender
        pack.reachable[receiver], pack.orders[0, waiting] = found, receiver
        waiting += found > 0
    return waiting


@inner
def _shuffle(pack: Pack, waiting: int, orders: int) -> None:
    """Sort the receivers by their dearest file: exactly in `orders[0]`, then ever more loosely."""
    keys = pack.saved
    for order in range(orders):
        for place in range(waiting):
            receiver = pack.orders[0, place]
            if not order:
                wanted = pack.files[0] & ~pack.has[receiver]
                pack.dearest[receiver] = _dearest(pack, FIRST, wanted, receiver, ALONE)
            key = pack.dearest[receiver] * (1 + 40 * order / orders * _uniform(pack) ** 3)
            spot = place
            while spot and keys[spot - 1] < key:
                keys[spot], pack.orders[order, spot] = keys[spot - 1], pack.orders[order, spot - 1]
                spot -= 1
            keys[spot], pack.orders[order, spot] = key, receiver


@inner
def _score(value: float, sinr: float, time_price: float) -> float:
    """The value less the price of the slot's time; without such a price, value per time."""
    return value - time_price / math.log1p(sinr) if time_price else value * math.log1p(sinr)


@inner
def _sinr_for(score: float, slack: float, value: float, time_price: float) -> float:
    """The SINR at which deliveries of this value come within a share `slack` of a score."""
    if not time_price:
        return math.expm1(score * (1 - slack) / value)
    spare = value * (1 + slack) - score
    return math.expm1(time_price / spare) if spare > 0 else np.inf


@inner
def search(
    pack: Pack, links: Links, min_sinr: float, time_price: float, repacks: int
) -> tuple[int, float, float]:
    """Seek the slot with the best `_score`, and leave it in `best`.

    Returns its number of rows, its SINR and its value; 0 rows if no device wants anything.
    """
    best, present, nearest, orders = pack.best, pack.present, pack.nearest, pack.orders
    waiting = _rank_senders(pack, links.snr, max(min_sinr, TINY))
    if not waiting:  # no useful link meets the threshold
        min_sinr, waiting = 0.0, _rank_senders(pack, links.snr, TINY)
    shuffles = min(ORDERS, 2 + repacks // 16)
    _clear(pack)
    _shuffle(pack, waiting, shuffles)
    best_rows, present_rows, best_score, present_score = 0, 0, 0.0, 0.0
    best_found, best_value, present_sinr = 0.0, 0.0, 0.0
    for step in range(min(repacks, 2 * waiting**3) + 1 if waiting else 0):
        _clear(pack)
        restart = not present_rows or step < OPENINGS or _uniform(pack) < RESTART
        receiver = orders[0, int(_uniform(pack) ** 2 * waiting) if step else 0]
        choice = int(_uniform(pack) ** 3 * pack.reachable[receiver]) if step >= OPENINGS else 0
        sender = nearest[receiver, choice]
        sinr = links.snr[sender, receiver] * (1 - 1e-12)
        if not restart:
            sinr = math.expm1(math.log1p(present_sinr) * (0.75 + 0.4 * _uniform(pack)))
        elif step:
            sinr = math.expm1(math.log1p(sinr) * (1 - 0.7 * _uniform(pack)))
        sinr = max(sinr, min_sinr * (1 - 1e-12))
        if restart or _uniform(pack) < 0.5:
            _add(pack, links, sender, receiver, sinr)
        if not restart:
            shift, salt = int(_uniform(pack) * present_rows), _uniform(pack)
            for place in range(present_rows):
                row = (place + shift) % present_rows
                lot = (present[row, 0] + 1) * salt * 1021  # one draw for all of a sender's links
                if lot - math.floor(lot) < KEEP and _uniform(pack) >= SKIP:
                    _add(pack, links, present[row, 0], present[row, 1], sinr)
        order = orders[0 if step < OPENINGS else int(_uniform(pack) * shuffles), :waiting]
        _fill(pack, links, order, sinr, 0.0 if step < OPENINGS else SKIP)

        groups, count, value = pack.sizes[GROUPS], pack.sizes[LINKS], 0.0
        if not count:
            continue
        for bundle in range(pack.sizes[BUNDLES]):
            value += pack.values[bundle]
        cooling = 2 * TEMPERATURE * (1 - step / (repacks + 1)) * _uniform(pack)
        needed = _sinr_for(present_score, cooling, value, time_price) if present_rows else 0.0
        if needed > sinr and not feasible(links, groups, count, needed):
            continue
        present_sinr = best_sinr(links, groups, count, max(sinr, needed), COARSE_STEPS)
        present_score = _score(value, present_sinr, time_price)
        present_rows = _record(pack, links, present)
        if present_score > best_score or not best_rows:
            best_score, best_found, best_value = present_score, present_sinr, value
            best_rows = _record(pack, links, best)
    return best_rows, best_found, best_value
