"""The prices of `clnc-plus`: what each delivery is likely to save later.

For each file, grow the cheapest relay tree from its holders (Prim's algorithm). A device's `last`
link is the one that reaches it, and its `neck` is the slowest on its path. Its `load` is the sum of
its last links over the files that it wants.
"""

import math
from typing import NamedTuple

import numpy as np

from clnc.beyond.better.kernels.bundles import ALONE, Pack
from clnc.kernels import Array, exceeds, inner
from clnc.kernels.bits import ONE
from clnc.kernels.signals import check_signals

LEAST_PRICE = 1e-12  # of the dearest, so that every delivery is worth something


class Weights(NamedTuple):
    """A price is the product of five quantities raised to these powers, plus a relay bonus."""

    neck: float = 0.0
    last: float = 0.0
    load: float = 0.0
    wants: float = 0.0  # the number of files that the device wants
    duty: float = 0.0  # 1 + the device's load as a sender over its load as a receiver
    relay: float = 0.0  # the share earned of what the device could then save its neighbours
    share_necks: bool = False  # neighbours that gain one file together pay for its neck once


class Trees(NamedTuple):
    """The relay trees, and scratch space."""

    last_s: Array  # (N, files)
    neck_s: Array  # (N, files)
    direct_s: Array  # (N, files) the fastest link from a present holder
    load_s: Array  # (N,)
    duty_s: Array  # (N,)
    wants: Array  # (N,)
    outside: Array  # the devices that a tree has yet to reach
    parent: Array  # (N,)


def trees_for(devices: int, files: int) -> Trees:
    """Room for the trees of a network."""
    tables, reals = np.zeros((3, devices, files)), np.zeros((3, devices))
    return Trees._make([*tables, *reals, *np.zeros((2, devices), np.int64)])


@inner
def _list_wanters(pack: Pack, trees: Trees, file: int) -> int:
    count = 0
    for device in range(len(pack.has)):
        if not pack.has[device] >> np.uint64(file) & ONE:
            trees.outside[count], count = device, count + 1
    return count


@inner
def _grow(pack: Pack, trees: Trees, file: int) -> None:
    last_s, neck_s, outside = trees.last_s, trees.neck_s, trees.outside
    count = _list_wanters(pack, trees, file)
    for device in outside[:count]:
        fastest = np.inf
        for holder in range(len(pack.has)):
            holds = pack.has[holder] >> np.uint64(file) & ONE
            if holds and exceeds(fastest, pack.link_s[holder, device]):
                fastest, trees.parent[device] = pack.link_s[holder, device], holder
        last_s[device, file] = neck_s[device, file] = trees.direct_s[device, file] = fastest
    while count:
        nearest = 0
        for place in range(count):
            if exceeds(last_s[outside[nearest], file], last_s[outside[place], file]):
                nearest = place
        device, count = outside[nearest], count - 1
        outside[nearest] = outside[count]
        trees.load_s[device] += last_s[device, file]
        trees.duty_s[trees.parent[device]] += last_s[device, file]
        trees.wants[device] += 1
        for other in outside[:count]:
            if exceeds(last_s[other, file], pack.link_s[device, other]):
                last_s[other, file], trees.parent[other] = pack.link_s[device, other], device
                neck_s[other, file] = max(last_s[other, file], neck_s[device, file])


@inner
def set_prices(pack: Pack, trees: Trees, weights: Weights, bias: Array) -> None:
    """Fill the pack's prices for its caches. `bias` is added to each device's log price."""
    devices, files = pack.prices.shape
    for device in range(devices):
        trees.load_s[device] = trees.duty_s[device] = trees.wants[device] = 0.0
    for file in range(files):
        check_signals()
        _grow(pack, trees, file)

    own, highest = trees.last_s, -np.inf  # log prices, then prices, take the last links' place
    for device in range(devices):
        if not trees.wants[device]:
            continue
        urgency = weights.load * math.log(trees.load_s[device])
        urgency += weights.wants * math.log(trees.wants[device])
        urgency += weights.duty * math.log1p(trees.duty_s[device] / trees.load_s[device])
        for file in range(files):
            if not pack.has[device] >> np.uint64(file) & ONE:
                own[device, file] = urgency + weights.last * math.log(trees.last_s[device, file])
                own[device, file] += weights.neck * math.log(trees.neck_s[device, file])
                highest = max(highest, own[device, file])

    for file in range(files):
        check_signals()
        wanters = trees.outside[: _list_wanters(pack, trees, file)]
        for device in wanters:
            neck_s = trees.neck_s[device, file]
            own[device, file] = math.exp(own[device, file] - highest + bias[device])
            trees.direct_s[device, file] = min(trees.direct_s[device, file], 4 * neck_s)
            pack.per_neck[device, file] = 1 / neck_s if weights.share_necks else ALONE
        for device in wanters:
            saved = 0.0
            for other in wanters:
                relay_s, direct_s = pack.link_s[device, other], trees.direct_s[other, file]
                if exceeds(direct_s, relay_s):
                    saved += (1 - relay_s / direct_s) * own[other, file]
            pack.prices[device, file] = max(own[device, file] + weights.relay * saved, LEAST_PRICE)
