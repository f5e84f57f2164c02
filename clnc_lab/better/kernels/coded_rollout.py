"""The prices of `rlnc-plus`, and many of its slots in one call."""

import math
from typing import Any, NamedTuple

import numpy as np

from clnc.algorithms import Array, check_signals
from clnc_lab.better.kernels.bundles import Pack
from clnc_lab.better.kernels.ranks import PROBES, Spaces, draw, is_new, send
from clnc_lab.better.kernels.rollout import kernel_for
from clnc_lab.kernels import inner

_LEAST_PRICE = 1e-4  # of the dearest, so that teaching any device is worth something


class Exponents(NamedTuple):
    """A cluster's price is the product of these quantities, raised to these powers."""

    entry: float = 1.0  # the time of its fastest way in
    lacks: float = 1.0  # the rank that it lacks
    load: float = 0.0  # the time that its worst-placed member needs for all that it lacks
    duty: float = 0.0  # 1 + the time that a device must spend feeding others, over its load
    size: float = 0.0  # the number of its members


class Tree(NamedTuple):
    """The clusters' fixed traits, and scratch space. Each has an entry for each cluster."""

    entry_s: Array  # the time of the fastest way in
    feeder: Array  # the device at the start of the fastest way in
    base: Array  # the part of the log price that never changes
    load_s: Array
    duty_s: Array
    prices: Array


@inner
def _price_clusters(spaces: Spaces, tree: Tree, powers: Exponents, bias: Array) -> None:
    lacks, load_s, prices, highest = spaces.lacks, tree.load_s, tree.prices, -np.inf
    for cluster in range(len(lacks)):
        load_s[cluster] = tree.duty_s[cluster] = 0.0
    for cluster in range(len(lacks) - 2, -1, -1):
        parent = spaces.parent[cluster]
        if lacks[cluster]:  # what the parent lacks too comes by the slower of the two ways
            own_s = (lacks[cluster] - lacks[parent]) * tree.entry_s[cluster]
            load_s[cluster] = max(load_s[parent] + own_s, lacks[cluster] * tree.entry_s[cluster])
            tree.duty_s[tree.feeder[cluster]] += own_s
    for cluster in range(len(lacks) - 1):
        parent = spaces.parent[cluster]
        load_s[parent] = max(load_s[parent], load_s[cluster])
        if lacks[cluster]:
            prices[cluster] = tree.base[cluster] + bias[cluster]
            prices[cluster] += powers.lacks * math.log(lacks[cluster])
            prices[cluster] += powers.load * math.log(load_s[cluster])
            prices[cluster] += powers.duty * math.log1p(tree.duty_s[cluster] / load_s[cluster])
            highest = max(highest, prices[cluster])
    for cluster in range(len(lacks)):
        if lacks[cluster]:
            prices[cluster] = max(math.exp(prices[cluster] - highest), _LEAST_PRICE)
        else:
            prices[cluster] = 0.0


@inner
def _set_worth(pack: Pack, own: tuple[Any, ...], powers: Exponents, bias: Array) -> None:
    """A packet earns the price of each cluster that it enters and that its sender can teach."""
    spaces, tree, _ = own
    _price_clusters(spaces, tree, powers, bias)
    lacks, devices = spaces.lacks, len(pack.has)
    for device in range(devices):
        pack.dearest[device] = 0.0
    for sender in range(devices):
        check_signals()
        for probe in range(PROBES):
            draw(pack, spaces, sender, spaces.probes[probe])
        worth = pack.worth[sender]
        for cluster in range(len(lacks) - 2, -1, -1):
            above = worth[spaces.parent[cluster]]
            teaches, probe = above > 0 or lacks[sender] < lacks[cluster], 0
            while not teaches and probe < PROBES:
                teaches, probe = is_new(spaces, cluster, spaces.probes[probe]), probe + 1
            worth[cluster] = above + tree.prices[cluster] * teaches
        for device in range(devices):
            pack.dearest[device] = max(pack.dearest[device], worth[device])


@inner
def _deliver(pack: Pack, own: tuple[Any, ...], table: Array, first: int, count: int) -> None:
    """Draw each sender's packet. In place of a file, each row then gives its row of the packets."""
    spaces, _, packets = own
    for row in range(first, first + count):
        lead = first
        while table[lead, 1] != table[row, 1]:
            lead += 1
        table[row, 3] = lead
        if lead == row:
            send(pack, spaces, pack.best[:count], table[row, 1], packets[row])


play = kernel_for("mixes", _set_worth, _deliver)
