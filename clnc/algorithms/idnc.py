"""The choice of the IDNC baseline: Algorithm 2 with equal weights and no rates (details assumed)."""

from clnc.algorithms import NONE, Array, algorithm2
from clnc.algorithms.algorithm2 import Search
from clnc.arithmetic import bits


def widest_xor(search: Search, linked: Array, files: Array) -> int:
    """The first of the senders that serve most devices. It fills in the (N,) files that they gain."""
    most, best = 0, NONE
    for sender in range(len(linked)):
        count = 0
        for device in range(len(linked)):
            if linked[sender, device] and bits.count_common(
                search.has, sender, search.wanted, device
            ):
                algorithm2.add_member(search, count, sender, device, 1.0)
                count += 1
        if count <= most:
            continue
        algorithm2.greedy(search, count)
        served = 0
        for file in search.found:
            if file != NONE:
                served += 1
        if served > most:
            most, best = served, sender
            for device in range(len(files)):
                files[device] = search.found[device]
    return best
