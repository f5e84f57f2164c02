"""The prices of `clnc-plus`: what each delivery is likely to save later.

For each file, grow a cheap relay tree from its holders to the devices that want it. If all want it,
that is Prim's algorithm; the way through any other device costs a detour, as in Dijkstra's. A member's
`last` link is the one that reaches it, and its `neck` is the slowest on its path. Its `load` is the
sum of its last links over all trees.
"""

import math
from typing import NamedTuple

import numpy as np

from clnc.algorithms import Array, check_signals
from clnc.arithmetic.bits import NOTHING, ONE
from clnc.arithmetic.ties import exceeds
from clnc_lab.better.kernels.bundles import ALONE, Pack
from clnc_lab.kernels import inner

LEAST_PRICE = 1e-12  # of the dearest, so that every delivery is worth something


class Weights(NamedTuple):
    """A price is the product of five quantities raised to these powers, plus a relay bonus."""

    neck: float = 0.0
    last: float = 0.0
    load: float = 0.0
    wants: float = 0.0  # the number of files that the device wants or must relay
    duty: float = 0.0  # 1 + the device's load as a sender over its load as a receiver
    relay: float = 0.0  # the share earned of what the device could then save its neighbours
    share_necks: bool = False  # neighbours that gain one file together pay for its neck once
    detour: float = 0.0  # the share of the way to a mere relay that counts towards the ways from it
    overhear: float = 0.0  # the share of `_nearby_price` that a device outside a tree earns
    fresh: float = 0.0  # the price is divided by the file's `_sharers`, raised to this power


class Trees(NamedTuple):
    """The relay trees, and scratch space."""

    last_s: Array  # (N, files)
    neck_s: Array  # (N, files)
    direct_s: Array  # (N, files) the fastest link from a present holder
    way_s: Array  # (N,) the cost of adding a device to the tree that is being grown
    load_s: Array  # (N,)
    duty_s: Array  # (N,)
    wants: Array  # (N,)
    outside: Array  # the devices that a tree has yet to reach
    parent: Array  # (N,)


def trees_for(devices: int, files: int) -> Trees:
    """Room for the trees of a network."""
    tables, reals = np.zeros((3, devices, files)), np.zeros((4, devices))
    return Trees._make([*tables, *reals, *np.zeros((2, devices), np.int64)])


@inner
def _is_in(words: Array, device: int, file: int) -> bool:
    return words[device] >> np.uint64(file) & ONE != NOTHING


@inner
def _list_lackers(pack: Pack, trees: Trees, file: int) -> tuple[int, int]:
    """Fill `outside`; returns how many devices lack the file, and how many of those want it."""
    count, wanters = 0, 0
    for device in range(len(pack.has)):
        if not _is_in(pack.has, device, file):
            trees.outside[count], count = device, count + 1
            wanters += _is_in(pack.wanted, device, file)
    return count if wanters else 0, wanters


@inner
def _enlist(pack: Pack, trees: Trees, device: int, file: int) -> None:
    """Make a device a member of the file's tree, with the relays on its way."""
    while not _is_in(pack.has, device, file) and not _is_in(pack.sought, device, file):
        pack.sought[device] |= ONE << np.uint64(file)
        trees.load_s[device] += trees.last_s[device, file]
        trees.duty_s[trees.parent[device]] += trees.last_s[device, file]
        trees.wants[device] += 1
        device = trees.parent[device]


@inner
def _grow(pack: Pack, trees: Trees, file: int, detour: float) -> None:
    last_s, neck_s, way_s, outside = trees.last_s, trees.neck_s, trees.way_s, trees.outside
    count, wanters = _list_lackers(pack, trees, file)
    for device in outside[:count]:
        fastest = np.inf
        for holder in range(len(pack.has)):
            if _is_in(pack.has, holder, file) and exceeds(fastest, pack.link_s[holder, device]):
                fastest, trees.parent[device] = pack.link_s[holder, device], holder
        last_s[device, file] = neck_s[device, file] = trees.direct_s[device, file] = fastest
        way_s[device] = fastest
    while wanters:
        nearest = 0
        for place in range(count):
            if exceeds(way_s[outside[nearest]], way_s[outside[place]]):
                nearest = place
        device, count = outside[nearest], count - 1
        outside[nearest], detour_s = outside[count], detour * way_s[device]
        if _is_in(pack.wanted, device, file):
            _enlist(pack, trees, device, file)
            wanters, detour_s = wanters - 1, 0.0
        for other in outside[:count]:
            link_s = pack.link_s[device, other]
            if exceeds(way_s[other], detour_s + link_s):
                way_s[other], trees.parent[other] = detour_s + link_s, device
                last_s[other, file], neck_s[other, file] = link_s, max(link_s, neck_s[device, file])


@inner
def _nearby_price(pack: Pack, trees: Trees, own: Array, device: int, file: int) -> float:
    """The members' own prices, per device, as far as they hear this one nearly as well as a holder.

    Devices so close share their packets, and an overheard file lets this one decode more XORs.
    """
    total = 0.0
    for other in range(len(own)):
        if _is_in(pack.sought, other, file) and own[other, file]:
            slower = pack.link_s[device, other] / trees.direct_s[other, file]
            total += own[other, file] * min(max(2 - slower, 0.0), 1.0)
    return total / len(own)


@inner
def _sharers(pack: Pack, file: int) -> int:
    """How many devices one XOR with this file could serve: one more than its waiting holders."""
    count = 1
    for device in range(len(pack.has)):
        count += pack.wanted[device] != NOTHING and _is_in(pack.has, device, file)
    return count


@inner
def set_prices(pack: Pack, trees: Trees, weights: Weights, bias: Array) -> None:
    """Fill the pack's prices for its caches. `bias` is added to each device's log price."""
    devices, files = pack.prices.shape
    trees.load_s[:] = trees.duty_s[:] = trees.wants[:] = 0.0
    pack.sought[:] = NOTHING
    for file in range(files):
        check_signals()
        _grow(pack, trees, file, weights.detour)

    own, highest = trees.last_s, -np.inf  # log prices, then prices, take the last links' place
    for device in range(devices):
        if not trees.wants[device]:
            continue
        urgency = weights.load * math.log(trees.load_s[device])
        urgency += weights.wants * math.log(trees.wants[device])
        urgency += weights.duty * math.log1p(trees.duty_s[device] / trees.load_s[device])
        for file in range(files):
            if _is_in(pack.sought, device, file):
                own[device, file] = urgency + weights.last * math.log(trees.last_s[device, file])
                own[device, file] += weights.neck * math.log(trees.neck_s[device, file])
                highest = max(highest, own[device, file])

    for file in range(files):
        check_signals()
        lackers = trees.outside[: _list_lackers(pack, trees, file)[0]]
        rebate = weights.fresh * math.log(_sharers(pack, file))
        for device in lackers:
            neck_s, log_price = trees.neck_s[device, file], own[device, file] - highest - rebate
            member = _is_in(pack.sought, device, file)
            own[device, file] = math.exp(log_price + bias[device]) if member else 0.0
            trees.direct_s[device, file] = min(trees.direct_s[device, file], 4 * neck_s)
            pack.per_neck[device, file] = 1 / neck_s if weights.share_necks else ALONE
        for device in lackers:
            saved = 0.0
            for other in lackers:
                relay_s, direct_s = pack.link_s[device, other], trees.direct_s[other, file]
                if exceeds(direct_s, relay_s):
                    saved += (1 - relay_s / direct_s) * own[other, file]
            price = own[device, file] + weights.relay * saved
            if not _is_in(pack.sought, device, file):  # outside the tree, it may yet be well placed
                price += weights.overhear * _nearby_price(pack, trees, own, device, file)
                pack.sought[device] |= np.uint64(price > LEAST_PRICE) << np.uint64(file)
            pack.prices[device, file] = max(price, LEAST_PRICE) * _is_in(pack.sought, device, file)
