"""Plan many slots of `clnc-plus` in one call: tries at this slot, or a run to the end."""

import numpy as np

from clnc_lab.better.kernels.bundles import Pack
from clnc_lab.better.kernels.ladder import Ladder, nats_at
from clnc_lab.better.kernels.packing import search
from clnc_lab.better.kernels.prices import Trees, Weights, set_prices
from clnc_lab.kernels import Array, kernel
from clnc_lab.kernels.bits import ONE
from clnc_lab.shared.max_min import LinkSystem


@kernel
def play(
    pack: Pack,
    links: LinkSystem,
    ladder: Ladder,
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
    rows, slots = 0, 0
    for slot in range(len(totals)):
        for sender in range(len(pack.has)):
            for receiver in range(len(pack.has)):
                links.snr[sender, receiver] = snr[slot % len(snr), sender, receiver]
        if advance or not slot:
            set_prices(pack, trees, weights, bias)
        count, sinr, value = search(pack, links, ladder, min_sinr, time_price, repacks)
        if not count and advance:
            break
        if not count:  # a made-up channel may have no useful link
            continue
        totals[slots, 0], totals[slots, 1] = 1 / nats_at(ladder, sinr), value
        for row in range(count):
            table[rows, 0], table[rows, 1] = slots, pack.best[row, 0]
            table[rows, 2], table[rows, 3] = pack.best[row, 1], pack.best[row, 2]
            if advance:
                receiver = pack.best[row, 1]
                pack.has[receiver] |= ONE << np.uint64(pack.best[row, 2])
                pack.wanted[receiver] &= ~pack.has[receiver]
            rows += 1
        slots += 1
    return rows, slots
