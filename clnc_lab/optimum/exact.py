"""`optimal`: the shortest schedule of a small static problem, by A* over cache states (ours)."""

import numpy as np

from clnc.arithmetic import ties
from clnc.channel import mean_snr
from clnc.errors import NotApplicable
from clnc.problem import Problem
from clnc.schedule import Slot
from clnc.view import View
from clnc_lab.optimum import layouts
from clnc_lab.optimum.kernels import best_first
from clnc_lab.planning.plans import planned_slot, remaining
from clnc_lab.power_control.exact_power import powered_slot
from clnc_lab.radios.view import Relaying
from clnc_lab.verification import TOLERANCE

MAX_DEVICES = 8
MAX_STEPS = 100_000_000  # stops the rare hard case within a minute or so
MAX_PAIRS = 63  # devices times the files that someone wants: the bits of a state
_BRIEF_DEVICES = 7  # with 8, listing the layouts alone takes a second
_BRIEF_STEPS = 1_000_000
_PRICE_SETS = 24  # linear programs solved for the estimate of the time left
_PLATEAU = 1e-8  # schedules closer than this count as equal, which spares whole plateaus
_GREEDS = (2.0, 1.25, 1.05, 1.0)  # each pass finds a schedule that prunes the next


def optimal(view: View) -> Slot:
    """Plan the whole rest of the run, then follow that plan."""
    if view.lossy or view.problem.rates is not None:
        raise NotApplicable("optimal needs exact gains and Shannon's rates, unlike this problem")
    if view.fading:
        raise NotApplicable(
            "optimal needs a static channel, and this problem has fading or a trace"
        )
    if not fits(remaining(view)):
        raise NotApplicable(
            f"optimal is limited to {MAX_DEVICES} devices, and to {MAX_PAIRS} for "
            f"devices x files; this problem has {len(view.has)} x {view.problem.files}"
        )
    return planned_slot(view, "optimal", _optimal_plan)


OPTIMAL = Relaying("optimal", optimal)


def _optimal_plan(view: View) -> list[Slot]:
    bound_s, slots = shortest(remaining(view), MAX_STEPS)
    if slots is None:
        raise NotApplicable(
            f"optimal reached its limit of {MAX_STEPS:,} search steps; "
            f"the optimum is at least {bound_s:.6g} s"
        )
    return slots


def fits(problem: Problem, max_devices: int = MAX_DEVICES) -> bool:
    """Whether the problem is small enough to search."""
    pairs = problem.devices * np.count_nonzero(problem.wanted().any(axis=0))
    return bool(problem.devices <= max_devices and pairs <= MAX_PAIRS)


def shortest(
    problem: Problem, budget: int, leeway: float = TOLERANCE
) -> tuple[float, list[Slot] | None]:
    """A lower bound on the completion time, and the optimal slots unless `budget` runs out first.

    The problem must fit, and some device must want something. `leeway` is the threshold's.
    """
    snr = mean_snr(problem)
    files = np.flatnonzero(problem.wanted().any(axis=0))
    at_end = problem.has | problem.wanted()
    files = files[np.argsort(_as_bits(at_end.T[files]), kind="stable")]  # by their kind
    has = problem.has[:, files]
    threshold = layouts.threshold_of(problem, snr, leeway)
    rows, lengths_s = _worthwhile_layouts(problem, snr, threshold, has)
    space = _space(problem, snr, threshold, has, at_end[:, files], rows, lengths_s)
    outcomes = best_first.outcomes_for(*has.shape)
    state = sum(int(holders) << f * problem.devices for f, holders in enumerate(_as_bits(has.T)))
    time_s, path = np.inf, []
    for greed in _GREEDS:
        share = budget if greed == 1 else budget // 10
        reached_s, found, ended = best_first.search(space, outcomes, state, greed, time_s, share)
        if found:
            time_s, path = reached_s * (1 - _PLATEAU), found
    if not ended:
        return min(reached_s, time_s), None

    slots = []
    for layout, after in reversed(path):
        gained = [
            divmod(bit, problem.devices) for bit in range(MAX_PAIRS) if (after ^ state) >> bit & 1
        ]
        deliveries = np.array([(rows[layout, i], i, files[f]) for f, i in gained])
        slots.append(powered_slot(snr, problem.bandwidth_hz, deliveries))
        state = after
    return time_s, slots


def brief_search(
    problem: Problem, effort: float = 1, leeway: float = TOLERANCE
) -> tuple[float, list[Slot] | None]:
    """`shortest` on a budget of about a second; 0 and no slots if the problem is too large."""
    if not fits(problem, _BRIEF_DEVICES):
        return 0.0, None
    return shortest(problem, int(_BRIEF_STEPS * effort), leeway)


def _as_bits(table: np.ndarray) -> np.ndarray:
    return table @ (1 << np.arange(table.shape[-1]))


def _worthwhile_layouts(
    problem: Problem, snr: np.ndarray, threshold: layouts.Threshold, has: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The layouts that an optimal schedule may need, shortest first, and their lengths."""
    rows = layouts.all_layouts(snr, np.asarray(~has.all(axis=1)))
    lengths_s = layouts.lengths_s(problem, snr, rows)
    keep = np.isfinite(lengths_s)
    if threshold.always_binds:
        keep &= lengths_s <= threshold.longest_s
        # Drop a layout if one of its senders would do better in a slot of its own.
        digits = (problem.devices + 1) ** np.arange(problem.devices)
        keys = np.append((rows + 1) @ digits, 0)
        order, known_s = np.argsort(keys), np.append(lengths_s, np.inf)
        for sender in range(problem.devices):
            own = ((rows + 1) * (rows == sender)) @ digits
            parts = order[np.searchsorted(keys, [own, keys[:-1] - own], sorter=order)]
            keep &= ties.exceeds(known_s[parts].sum(axis=0), lengths_s)
    order = np.flatnonzero(keep)[ties.order(lengths_s[keep])]
    return rows[order], lengths_s[order]


def _space(
    problem: Problem,
    snr: np.ndarray,
    threshold: layouts.Threshold,
    has: np.ndarray,
    at_end: np.ndarray,
    rows: np.ndarray,
    lengths_s: np.ndarray,
) -> best_first.Space:
    devices = np.arange(problem.devices)
    subsets = np.arange(1 << problem.devices)[:, None] >> devices & 1 == 1
    receivers = _as_bits(rows[:, None, :] == devices[:, None])
    packets = -np.sort(-np.where(receivers, devices << problem.devices | receivers, 0), axis=1)

    wants = problem.wanted().sum(axis=1)
    strides = np.cumprod(np.append(1, wants[:-1] + 1))
    step_codes = subsets @ strides
    shortest_s = np.full(len(subsets), np.inf)
    np.minimum.at(shortest_s, _as_bits(rows >= 0), lengths_s)
    wanters, kinds = np.unique(_as_bits(at_end.T), return_inverse=True)
    cuts, prices = _cut_prices(subsets[1:], has, at_end, rows, lengths_s)
    # For each kind of file and each set of holders, who still wants it and which cuts it must enter.
    wanting = subsets[wanters, None] & ~subsets
    to_enter = (subsets[wanters, None] @ cuts.T) & ~(subsets @ cuts.T)
    return best_first.Space(
        devices=problem.devices,
        files=has.shape[1],
        lengths=lengths_s,
        packets=packets[:, : problem.devices // 2].copy(),
        receivers=_as_bits(rows >= 0),
        slow=lengths_s > threshold.longest_s,
        audience=_as_bits(snr > 0),
        fast_audience=_as_bits(snr > threshold.binding_sinr),
        wanters=wanters[kinds],
        kinds=kinds << problem.devices,
        file_codes=np.vstack(wanting) @ strides,
        step_codes=step_codes,
        count_bounds=best_first.count_bounds(wants, strides, step_codes, shortest_s),
        file_bounds=np.ascontiguousarray(np.vstack(to_enter) @ prices.T),
    )


def _cut_prices(
    cuts: np.ndarray, has: np.ndarray, at_end: np.ndarray, rows: np.ndarray, lengths_s: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The cuts that a file has yet to enter, and some sets of prices for them.

    Any dual prices give a bound in every state. These are the best for some likely states.
    """
    cuts = cuts[layouts.absent_files(cuts, has, at_end) > 0]
    packets = layouts.entries(cuts, rows)
    rng = np.random.default_rng(0)
    prices = []
    for progress in np.linspace(0, 0.6, _PRICE_SETS):
        shares = progress * rng.exponential(size=(len(has), 1))
        absent = layouts.absent_files(cuts, has | (rng.random(has.shape) < shares), at_end)
        prices.append(layouts.cheapest_cover(packets, lengths_s, absent)[1])
    return cuts, np.array(prices)
