"""The slot that is being packed, and how a link joins it.

A packet is kept open for as long as possible. Receivers that will gain the same file form a
bundle, which remembers every file that would still do. The best one is chosen at the end.
Files are the bits of one word, so there are at most 64.

A coded packet suits every device that its sender can teach, so there each link is a bundle of its own.
"""

from typing import NamedTuple

import numpy as np

from clnc.algorithms import Array
from clnc.arithmetic.bits import ONE, lowest_bit
from clnc.arithmetic.ties import TIE, at_least
from clnc_lab.better.kernels.admission import Responses, admit, hopeless, responses_for
from clnc_lab.kernels import inner
from clnc_lab.power_control.max_min import LinkSystem, disturbance

NEAREST = 8  # senders tried for each receiver, strongest first
ORDERS = 16  # shuffled orders of the receivers, drawn once for each slot
ALONE = 1e300  # the relay time of a receiver with no neighbour in its bundle
GROUPS, LINKS, BUNDLES = 0, 1, 2  # the places in `Pack.sizes`
FREE, RECEIVING = -1, -2  # the roles of a device that does not send
_MULTIPLIER = np.uint64(6364136223846793005)  # gives the generator its full period of 2 ** 64
_FLOAT_BITS = 53  # a float holds this many exactly


class Pack(NamedTuple):
    """The slot being packed, beside its `LinkSystem`."""

    coded: bool  # the packets are linear combinations, and not XORs
    thorough: bool  # the search takes all its steps, however few devices wait
    has: Array  # (N,) words
    wanted: Array  # (N,) words
    sought: Array  # (N,) words: the files that have a price, as wanted or as worth relaying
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
    responses: Responses
    keys: Array  # (N,) for sorting
    random: Array  # the generator's one word of state
    nearest: Array  # (N, NEAREST + 1) each device's strongest useful senders
    reachable: Array  # (N,) how many of those there are
    dearest: Array  # (N,) the highest price among a device's files
    orders: Array  # (ORDERS, N)
    present: Array  # (N, 3) the slot that repacking starts from, as rows (sender, receiver, file)
    best: Array  # (N, 3)
    worth: Array  # (N, clusters) coded only: what a packet earns in a cluster and all around it
    meet: Array  # (N, N) coded only: the smallest cluster that holds two devices


def pack_for(link_s: Array, files: int, seed: int) -> Pack:
    """Room to pack slots for a network."""
    devices = len(link_s)
    room = devices + 1  # for a bundle on trial, beside those in use
    return Pack(
        coded=False,
        thorough=False,
        prices=np.zeros((devices, files)),
        link_s=link_s,
        worth=np.zeros((0, 0)),
        meet=np.zeros((0, 0), np.int64),
        responses=responses_for(devices),
        per_neck=np.zeros((devices, files)),
        totals=np.zeros((room, files)),
        sizes=np.zeros(BUNDLES + 1, np.int64),
        random=np.array([seed], np.uint64),
        nearest=np.zeros((devices, NEAREST + 1), np.int64),
        orders=np.zeros((ORDERS, devices), np.int64),
        **{name: np.zeros((devices, 3), np.int64) for name in ("present", "best")},
        **{name: np.zeros(devices, np.uint64) for name in ("has", "wanted", "sought")},
        **{name: np.zeros(room, np.uint64) for name in ("shared", "options")},
        **{name: np.zeros(room) for name in ("values", "keys", "dearest")},
        **{name: np.zeros(room, np.int64) for name in ("role", "bundle", "owner", "reachable")},
    )


@inner
def uniform(pack: Pack) -> float:
    """A 64-bit congruential generator's top bits: a tenth of the cost of calling NumPy's."""
    pack.random[0] = pack.random[0] * _MULTIPLIER + ONE
    return np.int64(pack.random[0] >> np.uint64(64 - _FLOAT_BITS)) / 2.0**_FLOAT_BITS


@inner
def _price(pack: Pack, receiver: int, file: int, relay_s: float) -> float:
    """A delivery is worth less beside a neighbour that gains the same file and could pass it on."""
    return pack.prices[receiver, file] * min(1.0, relay_s * pack.per_neck[receiver, file])


@inner
def _relay_s(pack: Pack, links: LinkSystem, bundle: int, receiver: int) -> float:
    """The time of the fastest link from a bundle's members to `receiver`."""
    fastest = ALONE
    for link in range(pack.sizes[LINKS]):
        if pack.bundle[link] == bundle:
            fastest = min(fastest, pack.link_s[links.receivers[link], receiver])
    return fastest


@inner
def dearest_total(pack: Pack, bundle: int, files: np.uint64, joiner: int, relay_s: float) -> float:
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
def _best_bundle(pack: Pack, links: LinkSystem, group: int, receiver: int) -> int:
    """The bundle, perhaps a new one, through which `receiver` adds most to a packet; else -1."""
    holds, seeks, bundles = pack.has[receiver], pack.sought[receiver], pack.sizes[BUNDLES]
    loss, forced, slack = 0.0, -1, TIE * pack.dearest[receiver]
    choice = bundles
    gain = dearest_total(pack, bundles, pack.shared[group] & seeks, receiver, ALONE)
    for bundle in range(bundles):
        if pack.owner[bundle] != group:
            continue
        slack += TIE * pack.values[bundle]  # the noise of a difference is that of its terms
        apart = dearest_total(pack, bundle, pack.options[bundle] & holds, receiver, 0.0)
        relay_s = _relay_s(pack, links, bundle, receiver)
        joined = dearest_total(pack, bundle, pack.options[bundle] & seeks, receiver, relay_s)
        if apart == -np.inf:  # the receiver holds none of these files, so it must gain one
            if forced >= 0:
                return -1
            forced, choice, gain = bundle, bundle, joined - pack.values[bundle]
        else:
            loss += pack.values[bundle] - apart
            if forced < 0 and joined - apart > gain - slack:
                choice, gain = bundle, joined - apart
    return choice if gain + slack >= loss else -1


@inner
def _join(pack: Pack, links: LinkSystem, group: int, receiver: int, chosen: int) -> None:
    holds, relay_s = pack.has[receiver], _relay_s(pack, links, chosen, receiver)
    if chosen == pack.sizes[BUNDLES]:
        pack.owner[chosen], pack.options[chosen] = group, pack.shared[group]
        pack.sizes[BUNDLES] += 1
    for bundle in range(pack.sizes[BUNDLES]):
        if pack.owner[bundle] == group:
            pack.options[bundle] &= pack.sought[receiver] if bundle == chosen else holds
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
def teaches(pack: Pack, sender: int, receiver: int) -> bool:
    if pack.coded:
        return pack.worth[sender, receiver] > 0
    return pack.has[sender] & pack.sought[receiver] != 0


@inner
def _join_coded(pack: Pack, links: LinkSystem, group: int, receiver: int) -> None:
    """A receiver earns the prices of the clusters that no other receiver of the packet is in."""
    link, worth, earned = pack.sizes[LINKS], pack.worth[links.senders[group]], 0.0
    for other in range(link):
        if links.group[other] == group:
            earned = max(earned, worth[pack.meet[receiver, links.receivers[other]]])
    pack.values[link] = pack.totals[link, 0] = worth[receiver] - earned
    pack.bundle[link], pack.options[link], pack.role[receiver] = link, ONE, RECEIVING
    pack.sizes[LINKS] = pack.sizes[BUNDLES] = link + 1


@inner
def add_link(pack: Pack, links: LinkSystem, sender: int, receiver: int, sinr: float) -> bool:
    """Add a link if both ends are free for it, and a decodable XOR and powers still exist."""
    groups, count, group = pack.sizes[GROUPS], pack.sizes[LINKS], pack.role[sender]
    if pack.role[receiver] != FREE or group == RECEIVING:
        return False
    if group == FREE:
        if hopeless(links, groups, sender, receiver, sinr):
            return False
        group, served = groups, False
        links.senders[group], pack.shared[group] = sender, pack.has[sender]
    else:
        need = sinr * disturbance(links, groups, group, receiver) / links.snr[sender, receiver]
        if need > 1:
            return False
        served = need <= links.powers[group]
    bundle = count if pack.coded else _best_bundle(pack, links, group, receiver)
    if bundle < 0 or (pack.coded and not teaches(pack, sender, receiver)):
        return False
    links.receivers[count], links.group[count] = receiver, group
    if not served and not admit(links, pack.responses, groups, count, sinr):
        return False
    pack.role[sender], pack.sizes[GROUPS] = group, max(groups, group + 1)
    if pack.coded:
        _join_coded(pack, links, group, receiver)
    else:
        _join(pack, links, group, receiver, bundle)
    return True


@inner
def clear(pack: Pack) -> None:
    pack.totals[: pack.sizes[BUNDLES]] = 0.0
    pack.role[:] = FREE
    pack.sizes[:] = 0


@inner
def record(pack: Pack, links: LinkSystem, table: Array) -> int:
    """Write a row (sender, receiver, file) for each link; returns their number."""
    for link in range(pack.sizes[LINKS]):
        bundle = pack.bundle[link]
        files = pack.options[bundle]
        while not at_least(pack.totals[bundle, lowest_bit(files)], pack.values[bundle]):
            files &= files - ONE
        table[link, 0], table[link, 1] = links.senders[links.group[link]], links.receivers[link]
        table[link, 2] = lowest_bit(files)
    return int(pack.sizes[LINKS])
