"""A binary heap of (priority, node) pairs, in which priorities that tie go by node.

`heapq` would order such pairs by their rounding noise.
"""

from clnc.arithmetic.ties import exceeds
from clnc_lab.kernels import kernel

Entry = tuple[float, int]


@kernel
def _precedes(first: Entry, second: Entry) -> bool:
    if exceeds(first[0], second[0]):
        return False
    return exceeds(second[0], first[0]) or first[1] < second[1]


@kernel
def push(heap: list[Entry], entry: Entry) -> None:
    """Add an entry."""
    spot = len(heap)
    heap.append(entry)
    while spot and _precedes(entry, heap[(spot - 1) // 2]):
        heap[spot], spot = heap[(spot - 1) // 2], (spot - 1) // 2
    heap[spot] = entry


@kernel
def pop(heap: list[Entry]) -> Entry:
    """Remove the first entry, and return it."""
    first, spot, child = heap[0], 0, 1
    last = heap[-1]
    while child < len(heap) - 1:
        child += child + 1 < len(heap) - 1 and _precedes(heap[child + 1], heap[child])
        if not _precedes(heap[child], last):
            break
        heap[spot], spot, child = heap[child], child, 2 * child + 1
    heap[spot] = last
    heap.pop()
    return first
