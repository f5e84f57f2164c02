"""A* over cache states, for `optimal`.

A state is one word: N bits for each file, set for its holders. Files are of one kind if the same
devices must end with them. Such files are interchangeable, so a state is looked up with them sorted.
"""

import math
from typing import NamedTuple

import numpy as np

from clnc.algorithms import Array, check_signals
from clnc.arithmetic.bits import count_bits
from clnc.arithmetic.ties import MARGIN, exceeds
from clnc_lab.kernels import FIRST, inner, kernel
from clnc_lab.optimum.kernels.heap import pop, push


class Space(NamedTuple):
    """A small static problem. A layout says who sends to whom, but not what."""

    devices: int
    files: int
    lengths: Array  # for each layout, the slot's length; rising
    packets: Array  # (layouts, N // 2) sender << N | receivers for each sender; then 0
    receivers: Array  # for each layout
    slow: Array  # for each layout, whether it misses the threshold
    audience: Array  # (N,) the devices that each one has a link to
    fast_audience: Array  # (N,) those to which its link puts the threshold in force
    wanters: Array  # for each file, the devices that must end with it
    kinds: Array  # for each file, its kind << N; rising. With its holders, that gives its row
    file_codes: Array  # for a file's row; the sum over files encodes each device's want count
    step_codes: Array  # for a set of devices, what a wanted file for each takes off a state's code
    count_bounds: Array  # for a state's code, a lower bound on the time left
    file_bounds: Array  # (rows, bounds) each column's sum over the files is a lower bound too


class Outcomes(NamedTuple):
    """What each packet can add to the present state, as linked lists."""

    first: Array  # for each packet
    following: Array
    gains: Array
    xors: Array  # rows of an XOR's lacked bits, and who misses none or one of its files


@inner
def _holders(space: Space, state: int, file: int) -> int:
    return state >> file * space.devices & (1 << space.devices) - 1


@inner
def _row(space: Space, state: int, file: int) -> int:
    return space.kinds[file] | _holders(space, state, file)


@inner
def _files_in(space: Space, bits: int) -> int:
    count = 0
    for file in range(space.files):
        count += _holders(space, bits, file) != 0
    return count


@inner
def _code(space: Space, state: int) -> int:
    code = 0
    for file in range(space.files):
        code += space.file_codes[_row(space, state, file)]
    return code


@inner
def _waiting(space: Space, state: int) -> int:
    devices = 0
    for file in range(space.files):
        devices |= space.wanters[file] & ~_holders(space, state, file)
    return devices


@inner
def _time_left(space: Space, state: int, sums: Array) -> float:
    sums[:] = 0.0
    for file in range(space.files):
        row = np.uint64(_row(space, state, file))
        for column in range(np.uint64(len(sums))):
            sums[column] += space.file_bounds[row, column]
    best = 0.0
    for column in range(np.uint64(len(sums))):
        best = max(best, sums[column])
    return best


@inner
def _sorted(space: Space, state: int, scratch: Array) -> int:
    everyone = (1 << space.devices) - 1
    for file in range(space.files):
        row, spot = _row(space, state, file), file
        row |= 0 if space.file_codes[row] else everyone  # it is done, whoever else holds it
        while spot and scratch[spot - 1] > row:
            scratch[spot] = scratch[spot - 1]
            spot -= 1
        scratch[spot] = row
    key = 0
    for file in range(space.files):
        key |= (scratch[file] & everyone) << file * space.devices
    return key


@inner
def _list_outcomes(space: Space, state: int, outcomes: Outcomes) -> bool:
    """Go through every sender's XORs; returns whether the threshold is in force."""
    xors, listed, any_fast, every_file = outcomes.xors, 0, False, 0
    for file in range(space.files):
        every_file |= 1 << file * space.devices
    outcomes.first[:] = -1
    for sender in range(space.devices):
        xors[0, 0], xors[0, 1], xors[0, 2], count = 0, space.audience[sender], 0, 1
        for file in range(space.files):
            holders = _holders(space, state, file)
            wanters = space.wanters[file] & ~holders if holders >> sender & 1 else 0
            any_fast |= wanters & space.fast_audience[sender] != 0
            lackers = space.audience[sender] & ~holders if wanters else 0
            for old in range(count if lackers else 0):
                lacked = xors[old, 0] | lackers << file * space.devices
                decoders = xors[old, 2] & ~lackers | xors[old, 1] & lackers
                size = _files_in(space, lacked)
                if _files_in(space, lacked & decoders * every_file) < size:
                    continue  # one of its files would serve nobody
                xors[count, 0], xors[count, 1] = lacked, xors[old, 1] & ~lackers
                xors[count, 2], count, receivers = decoders, count + 1, decoders
                while receivers:
                    gain = lacked & receivers * every_file
                    if count_bits(receivers) >= size and _files_in(space, gain) == size:
                        packet = sender << space.devices | receivers
                        outcomes.gains[listed] = gain
                        outcomes.following[listed] = outcomes.first[packet]
                        outcomes.first[packet], listed = listed, listed + 1
                    receivers = receivers - 1 & decoders
    return any_fast


@inner
def _first_choice(packets: Array, outcomes: Outcomes, choice: Array) -> int:
    """Pick each packet's first outcome; returns the number of packets, or 0 if one has none."""
    groups = 0
    while groups < len(packets) and packets[groups]:
        choice[groups] = outcomes.first[packets[groups]]
        if choice[groups] < 0:
            return 0
        groups += 1
    return groups


@inner
def _next_choice(packets: Array, outcomes: Outcomes, choice: Array, groups: int) -> bool:
    for group in range(groups):
        choice[group] = outcomes.following[choice[group]]
        if choice[group] >= 0:
            return True
        choice[group] = outcomes.first[packets[group]]
    return False


@kernel
def search(
    space: Space, outcomes: Outcomes, start: int, greed: float, upper: float, budget: int
) -> tuple[float, list[tuple[int, int]], bool]:
    """Seek a schedule shorter than `upper`, expanding states by time spent + greed * time left.

    Returns the last priority, the (layout, state after it) of each slot, last slot first, and
    whether the search ended within `budget` successors. With greed 1 that priority is a lower
    bound, and a schedule found is optimal.
    """
    sums = np.zeros(space.file_bounds.shape[1])
    scratch, choice = np.zeros(space.files, np.int64), np.zeros(space.devices, np.int64)
    nodes = [(start, FIRST - 1, FIRST - 1, 0.0)]  # state, parent, layout, time spent
    soonest = {_sorted(space, start, scratch): 0.0}
    heap = [(0.0, FIRST)]
    path = [(FIRST, FIRST) for _ in range(0)]
    while heap:
        priority, node = pop(heap)
        state, _, _, spent = nodes[node]
        code = _code(space, state)
        if not code:
            while node:
                path.append((nodes[node][2], nodes[node][0]))
                node = nodes[node][1]
            return spent, path, True
        if budget < 0:
            return priority, path, False
        if soonest[_sorted(space, state, scratch)] < spent:
            continue
        check_signals()
        any_fast, waiting = _list_outcomes(space, state, outcomes), _waiting(space, state)
        budget -= len(space.lengths) // 16
        for layout in range(len(space.lengths)):
            packets, time = space.packets[layout], spent + space.lengths[layout]
            if time >= upper or (any_fast and space.slow[layout]):
                break
            groups = _first_choice(packets, outcomes, choice)
            if not groups:
                continue
            # As if every receiver that waits gained a file that it wants.
            least = space.count_bounds[code - space.step_codes[space.receivers[layout] & waiting]]
            more = time + least < upper
            while more:
                after = state
                for group in range(groups):
                    after |= outcomes.gains[choice[group]]
                more, budget = _next_choice(packets, outcomes, choice, groups), budget - 1
                left = _time_left(space, after, sums)
                if time + left < upper:
                    left = max(left, space.count_bounds[_code(space, after)])
                if time + left >= upper:
                    continue
                key = _sorted(space, after, scratch)
                if exceeds(soonest.get(key, np.inf), time):
                    soonest[key] = time
                    push(heap, (time + greed * left, len(nodes)))
                    nodes.append((after, node, layout, time))
                    if not left and not _code(space, after):
                        upper = time * (1 + MARGIN)
    return upper, path, True


@kernel
def count_bounds(wants: Array, strides: Array, steps: Array, shortest: Array) -> Array:
    """The least time to clear each vector of want counts, if any sender could send anything.

    For each set of devices, `steps` has its `step_codes`, and `shortest` its shortest layout's length.
    """
    bounds = np.zeros(strides[-1] * (wants[-1] + 1))
    for code in range(1, len(bounds)):
        check_signals()
        waiting, best = 0, np.inf
        for device in range(len(wants)):
            waiting |= (code // strides[device] % (wants[device] + 1) > 0) << device
        served = waiting
        while served:
            best = min(best, shortest[served] + bounds[code - steps[served]])
            served = served - 1 & waiting
        bounds[code] = best
    return bounds


def outcomes_for(devices: int, files: int) -> Outcomes:
    """Room for the outcomes of any one state."""
    xors = sum(math.comb(files, size) for size in range(devices))
    following, gains = np.empty((2, xors * devices << devices - 1), np.int64)
    first = np.empty(devices << devices, np.int64)
    return Outcomes(first, following, gains, np.empty((xors, 3), np.int64))
