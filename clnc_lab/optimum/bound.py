"""A time that no schedule of a static problem can beat (ours). docs/optimum.md has the proofs."""

import math
from itertools import product

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from clnc.arithmetic import ties
from clnc.channel import capacity_bps, mean_snr
from clnc.errors import InputError
from clnc.problem import Problem
from clnc_lab.optimum import exact, layouts
from clnc_lab.optimum.kernels.richest_layout import richest_layout
from clnc_lab.planning import clusters
from clnc_lab.power_control.max_min import links_for
from clnc_lab.radios.rate_tables import require_shannon

# Work is counted in steps, so that results repeat. Together these take about a second.
_PATH_STEPS = 20_000_000
_PRICING_STEPS = 10_000_000
_PROGRAMS = 80
_MAX_CUTS = 1024
_MAX_PRICED_CUTS = 64  # the bits of a word
# No schedule that `verify` accepts may beat the bound, so the bound forgives more than it does.
_LEEWAY = 1e-6  # around the threshold
_FORGIVEN = 3e-9  # of the time


def lower_bound(problem: Problem, *, coded: bool = False) -> float:
    """The best of three proven lower bounds, for instant XOR decoding under the threshold.

    Args:
        problem: one with a static channel and an ideal radio.
        coded: bound any linear code instead, by the two bounds that count ranks.

    Returns:
        Seconds that no schedule can beat. For XORs and the smallest problems, it is the optimum.
    """
    require_shannon("the lower bound")
    if problem.fading_seed is not None:
        raise InputError("the lower bound needs a static channel, and this problem has fading")
    if not problem.ideal:
        raise InputError("the lower bound covers no trace, told gains or rate table")
    if not problem.waiting().any():
        return 0.0
    searched_s, slots = (0.0, None) if coded else exact.brief_search(problem, leeway=_LEEWAY)
    if slots:
        return searched_s
    return max(searched_s, arrival_bound(problem), cut_bound(problem)) * (1 - _FORGIVEN)


def arrival_bound(problem: Problem) -> float:
    """A file needs its shortest chain of slots to arrive, and a device takes one file a slot."""
    link_s, wanted = _link_times_s(problem), problem.wanted()
    best_s = link_s.min(axis=0)
    earliest_s = np.where(wanted, best_s[:, None], -np.inf)
    graph = csr_array(np.where(np.isfinite(link_s), link_s, 0))
    rarest_first = np.argsort(problem.has.sum(axis=0), kind="stable")
    for file in rarest_first[: _PATH_STEPS // max(graph.nnz, 10_000)]:
        holders, wanters = problem.has[:, file], wanted[:, file]
        paths_s = dijkstra(graph, indices=np.flatnonzero(holders), min_only=True)
        earliest_s[wanters, file] = paths_s[wanters]
    waiting = problem.waiting()
    latest_first = -np.sort(-earliest_s[waiting], axis=1)
    return float((latest_first + np.arange(problem.files) * best_s[waiting, None]).max(initial=0))


def cut_bound(problem: Problem) -> float:
    """The cut-set program's bound, with cuts and layouts added as they prove to be needed."""
    snr, link_s = mean_snr(problem), _link_times_s(problem)
    threshold = layouts.threshold_of(problem, snr, _LEEWAY)
    min_sinr = threshold.least_sinr if threshold.always_binds else 0.0
    cuts, openers, entry_s = _candidate_cuts(problem, link_s)
    absent = layouts.absent_files(cuts, problem.has, problem.wanted())
    at_once = np.minimum(cuts.sum(axis=1), (~cuts).sum(axis=1))
    bound_s = float((np.ceil(absent / at_once) * entry_s).max())

    active = [int(ties.merged(absent * entry_s).argmax())]
    rows, lengths_s = openers[active], entry_s[active]
    packets, steps = layouts.entries(cuts, rows), _PRICING_STEPS
    for _ in range(_PROGRAMS):
        uses, prices = layouts.cheapest_cover(packets[active], lengths_s, absent[active])
        dearest = ties.order(-prices)[: min(np.count_nonzero(prices), _MAX_PRICED_CUTS)]
        priced, prices = np.array(active)[dearest], prices[dearest]
        excess, richer, steps = _richest(problem, snr, min_sinr, cuts[priced], prices, steps)
        if steps < 0:
            break
        bound_s = max(bound_s, float(prices @ absent[priced]) / excess)
        shortfall_s = (absent - packets @ uses) * entry_s
        shortfall_s[active] = 0
        new = [cut for cut in ties.order(-shortfall_s)[:3] if shortfall_s[cut] > 1e-6 * bound_s]
        if not new and not len(richer):
            break
        new = new if excess < 1.5 else []  # new cuts only once the present ones are well priced
        active += new
        added = np.vstack([richer, openers[new]])
        lengths_s = np.append(lengths_s, layouts.lengths_s(problem, snr, added))
        packets = np.hstack([packets, layouts.entries(cuts, added)])
    return bound_s


def _link_times_s(problem: Problem) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return problem.file_bits / capacity_bps(mean_snr(problem), problem.bandwidth_hz)


def _candidate_cuts(problem: Problem, link_s: np.ndarray) -> tuple[np.ndarray, ...]:
    """Cuts that are slow to enter, each with the layout and the time of its fastest way in."""
    devices, link_s = problem.devices, ties.merged(link_s)
    if 2**devices <= _MAX_CUTS:
        cuts = np.array(list(product([False, True], repeat=devices)))[1:]
    else:
        nearest = ties.order(clusters.closeness(link_s) * (1 - np.eye(devices))).argsort(axis=1)
        cuts = clusters.single_linkage(link_s)[0]
        cuts = np.vstack([cuts, *(nearest <= size for size in range(1, 5))])
        cuts = np.array(list({cut.tobytes(): cut for cut in cuts}.values()))
    absent = layouts.absent_files(cuts, problem.has, problem.wanted())
    cuts, absent = cuts[absent > 0], absent[absent > 0]
    senders, receivers, entry_s = clusters.fastest_ways_in(link_s, cuts)
    openers = np.full(cuts.shape, -1, dtype=np.int16)
    openers[np.arange(len(cuts)), receivers] = senders
    slowest = ties.order(-absent * entry_s)[: _MAX_CUTS * 50 // max(devices, 50)]
    return cuts[slowest], openers[slowest], entry_s[slowest]


def _richest(
    problem: Problem,
    snr: np.ndarray,
    min_sinr: float,
    cuts: np.ndarray,
    prices: np.ndarray,
    steps: int,
) -> tuple[float, np.ndarray, int]:
    """By what factor, at most, a layout earns over its length; some that do; the steps left."""
    worth = prices @ cuts
    members = ties.order(-worth)[: np.count_nonzero(worth)]
    nat_s = problem.file_bits * math.log(2) / problem.bandwidth_hz
    return richest_layout(
        links_for(snr),
        members,
        np.ascontiguousarray(ties.order(-snr.T[members])),
        cuts.T.astype(np.uint64) @ (1 << np.arange(len(cuts), dtype=np.uint64)),
        prices / nat_s,
        np.append(np.cumsum(worth[members[::-1]])[::-1], 0) / nat_s,
        min_sinr,
        1 + 1e-6,
        steps,
    )
