"""Plan many slots in one call: tries at this slot, or a run to the end."""

from typing import Any, NamedTuple

import numpy as np

from clnc.algorithms import Array
from clnc.arithmetic.bits import ONE
from clnc_lab.better.kernels.bundles import Pack
from clnc_lab.better.kernels.ladder import Ladder, nats_at
from clnc_lab.better.kernels.packing import search
from clnc_lab.better.kernels.prices import Trees, set_prices
from clnc_lab.kernels import FIRST, inner, kernel
from clnc_lab.power_control.max_min import LinkSystem


class Job(NamedTuple):
    """What to plan, and room for the result."""

    links: LinkSystem
    ladder: Ladder
    snr: Array  # (k, N, N) channels, which are taken in turn
    limits: tuple[float, float, int]  # the threshold's SINR, the price of time, and the repacks
    advance: bool  # each slot is delivered before the next, until nothing is wanted
    table: Array  # gets a row (slot, sender, receiver, file) for each delivery
    totals: Array  # gets a row (length, value) for each slot


def kernel_for(packets: str, price: Any, deliver: Any) -> Any:
    """The kernel for a kind of packet, given how to price it and how to deliver it."""

    def play(job: Job, pack: Pack, own: Any, weights: Any, bias: Array) -> tuple[int, int]:
        """Plan a slot for each row of `totals`. Returns the numbers of deliveries and of slots."""
        links, ladder, snr, (min_sinr, time_price, repacks), advance, table, totals = job
        rows, slots = FIRST, 0
        for slot in range(len(totals)):
            for sender in range(len(pack.has)):
                for receiver in range(len(pack.has)):
                    links.snr[sender, receiver] = snr[slot % len(snr), sender, receiver]
            if advance or not slot:
                price(pack, own, weights, bias)
            count, sinr, value = search(pack, links, ladder, min_sinr, time_price, repacks)
            if (not count and advance) or rows + count > len(table):
                break
            if not count:  # a made-up channel may have no useful link
                continue
            totals[slots, 0], totals[slots, 1] = 1 / nats_at(ladder, sinr), value
            for row in range(count):
                table[rows + row, 0], table[rows + row, 1] = slots, pack.best[row, 0]
                table[rows + row, 2], table[rows + row, 3] = pack.best[row, 1], pack.best[row, 2]
            if advance:
                deliver(pack, own, table, rows, count)
            rows, slots = rows + count, slots + 1
        return rows, slots

    play.__name__ = play.__qualname__ = f"play_{packets}"  # each needs its own place in the cache
    return kernel(play)


@inner
def _deliver(pack: Pack, trees: Trees, table: Array, first: int, count: int) -> None:
    for row in range(first, first + count):
        receiver = table[row, 2]
        pack.has[receiver] |= ONE << np.uint64(table[row, 3])
        pack.wanted[receiver] &= ~pack.has[receiver]


play = kernel_for("xors", set_prices, _deliver)
