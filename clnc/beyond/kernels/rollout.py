"""Plan many slots of `clnc-plus` in one call: tries at this slot, or a run to the end."""

import math

import numpy as np

from clnc.beyond.kernels.max_min import Links
from clnc.beyond.kernels.packing import Pack, search
from clnc.beyond.kernels.prices import Trees, Weights, set_prices
from clnc.kernels import Array, kernel
from clnc.kernels.bits import ONE


@kernel
def play(
    pack: Pack,
    links: Links,
    trees: Trees,
    weights: Weights,
    bias: Array,
    snr: Array,
    limits: tuple[float, float, int],
    advance: bool,
    table: Array,
    totals: Array,
) -> tuple[int, int]:
    """Plan a slot for each row of `totals`, taking the (k, N, N) channels in turn.

    `limits` holds the threshold's SINR, the price of time and the number of repacks. With
    `advance`, each slot is delivered before the next, until nothing is wanted. `table` gets rows
    (slot, sender, receiver, file) and `totals` rows (length, value). Returns both their numbers.
    """
    min_sinr, time_price, repacks = limits
    rows = 0
    for slot in range(len(totals)):
        for sender in range(len(pack.has)):
            for receiver in range(len(pack.has)):
                links.snr[sender, receiver] = snr[slot % len(snr), sender, receiver]
        if advance or not slot:
            set_prices(pack, trees, weights, bias)
        count, sinr, value = search(pack, links, min_sinr, time_price, repacks)
        if not count:
            return rows, slot
        totals[slot, 0], totals[slot, 1] = 1 / math.log1p(sinr), value
        for row in range(count):
            table[rows, 0], table[rows, 1] = slot, pack.best[row, 0]
            table[rows, 2], table[rows, 3] = pack.best[row, 1], pack.best[row, 2]
            if advance:
                pack.has[pack.best[row, 1]] |= ONE << np.uint64(pack.best[row, 2])
            rows += 1
    return rows, len(totals)
