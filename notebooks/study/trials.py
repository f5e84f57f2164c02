"""What the claims notebook measures in one run.

Each trial takes a problem seed, and the values of a cell with its reading of the schemes.
"""

from itertools import product
from typing import Any
from unittest import mock

import numpy as np
from scipy import optimize

import clnc
from clnc import power
from clnc.arithmetic import ties
from clnc.schemes import paper
from clnc.view import Scheme
from study import variants
from study.cells import ASSUMED, Values

LONG_ROUNDS = 1000
TWIN_GAP = 1e-10  # far above a last bit, so that the last bit cannot decide what is erratic
CALLS_A_RUN = 3
SIZES = [10, 20, 40, 80]
SMALL_SIZES = [4, 8, 16]  # for the readable engine
SMALL_FIXED = 8  # its devices while the files vary, and the reverse
NEARBY = (0.9, 0.99, 1, 1.01, 1.1)  # the factors by which each power is moved


def identities(seed: int, values: Values = ASSUMED) -> dict[str, Any]:
    """Whether the two sides of Theorem 1 agree, for every device."""
    problem = clnc.generate(values.setting, seed)
    views, slots = zip(*clnc.steps(problem, values.scheme("clnc")), strict=True)
    after = np.array([view.has for view in views[1:]] + [np.ones_like(problem.has)])
    gained = (after != [view.has for view in views]).any(axis=2)
    lengths_s = np.array([problem.file_bits / slot.rate_bps for slot in slots])
    errors = []
    for device in np.flatnonzero(gained.any(axis=0)):
        served = np.flatnonzero(gained[:, device])
        harmonic_bps = len(served) / sum(1 / slots[t].rate_bps for t in served)
        wanted_bits = problem.file_bits * problem.wanted()[device].sum()
        formula_s = wanted_bits / harmonic_bps + views[served[-1]].delay_s[device]
        errors.append(abs(formula_s / lengths_s[: served[-1] + 1].sum() - 1))
    return {"identity_holds": int(max(errors) < 1e-12)}


def sum_rates(seed: int, values: Values = ASSUMED) -> dict[str, Any]:
    """Proposition 4: for each first sender, CLNC's slots, and those under RA-IDNC's sum rate."""
    problem = clnc.generate(values.setting, seed)
    ours = values.reading["baseline_sender"]
    pairs = {"RA-IDNC's": (ours, ours), "most receivers": ("most receivers", "heaviest set")}
    lower = []
    for first_sender, baseline_sender in pairs.values():
        reading = values.reading | {"first_sender": first_sender}
        single = _one_sender(values, baseline_sender)
        lower.append(
            [
                ties.exceeds(paper.sum_rate_bps(single(view)), paper.sum_rate_bps(slot))
                for view, slot in clnc.steps(problem, variants.scheme("clnc", reading))
            ]
        )
    return {
        "slots": ("first_sender", list(map(len, lower))),
        "lower": ("first_sender", list(map(sum, lower))),
        "first_sender": list(pairs),
    }


def _one_sender(values: Values, sender: str) -> Scheme:
    return variants.scheme("ra-idnc", values.reading | {"baseline_sender": sender})


def estimate_over_optimum(seed: int, values: Values = ASSUMED) -> dict[str, Any]:
    """Corollary 1 at the start of a static problem of 5 devices and 4 files."""
    problem = clnc.generate(values.setting, seed, devices=5, files=4, fading=False)
    view = clnc.Run(problem).view
    optimum_s = clnc.solve(problem, "optimal").completion_time
    return {"estimate_over_optimum": clnc.graph.estimate_s(view).max() / optimum_s}


def power_calls(seed: int, values: Values = ASSUMED) -> dict[str, Any]:
    """Algorithm 1 on a few of the sets of senders that Algorithm 3 tries in one random slot."""
    rng = np.random.default_rng(seed)
    steps = list(clnc.steps(clnc.generate(values.setting, seed), values.scheme("clnc")))
    trials: list[clnc.Slot] = []
    while not trials:
        view, slot = steps[rng.integers(len(steps))]
        stages = [_one_sender(values, values.reading["first_sender"])(view)]
        for count in range(2, len(slot.transmissions) + 1):
            stages.append(paper.with_power_control(view, slot.transmissions[:count]))
        trials = [trial for stage in stages for trial in paper.enlargements(view, stage)]
    rows = []
    for index in rng.integers(len(trials), size=CALLS_A_RUN):
        groups = {t.sender: t.receivers for t in trials[index].transmissions}
        reached = power.objective(view.snr, groups, power.allocate(view.snr, groups))
        best = max(reached, global_best(view.snr, groups, rng))
        simple = all(len(group) == 1 for group in groups.values())
        ends = {name: int(answer) for name, answer in ending(view.snr, groups).items()}
        rows.append(ends | {"one_receiver_each": int(simple), "share_of_best": reached / best})
    return {name: ("call", [row[name] for row in rows]) for name in rows[0]}


def ending(snr: np.ndarray, groups: power.Groups) -> dict[str, bool]:
    """How Algorithm 1 ends when it has many rounds.

    A path is erratic if a twin with all but equal gains drifts away from it. Where such a path
    ends hangs on the last bit of the gains, so we record nothing else about it.
    """
    path, twin = (
        list(power.iterates(each, groups, LONG_ROUNDS)) for each in (snr, snr * (1 + TWIN_GAP))
    )
    shared = min(len(path), len(twin))
    erratic = not _same_powers(path[:shared], twin[:shared])
    settled = not erratic and converged(path)
    beaten = settled and not locally_best(snr, groups, path[-1])
    return {"erratic": erratic, "converged": settled, "beaten": beaten}


def converged(path: list[np.ndarray]) -> bool:
    """Whether the powers have stopped moving. One that fades towards 0 counts as converged."""
    return _same_powers(path[-1], path[-2])


def _same_powers(some: Any, others: Any) -> bool:
    return bool(np.allclose(some, others, rtol=power.TOLERANCE, atol=1e-9))


def locally_best(snr: np.ndarray, groups: power.Groups, powers: np.ndarray) -> bool:
    """Whether no nearby powers raise eq. 7 by more than 0.1 %."""
    nearby = np.minimum(1, powers * np.array(list(product(NEARBY, repeat=len(powers)))))
    return bool(_values(snr, groups, nearby.T).max() < 1.001 * power.objective(snr, groups, powers))


def global_best(snr: np.ndarray, groups: power.Groups, rng: np.random.Generator) -> float:
    """The largest value of eq. 7 that differential evolution finds, over 80 dB of power."""

    def loss(log_powers: np.ndarray) -> np.ndarray:
        return -_values(snr, groups, 10**log_powers)

    options = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 1e-4}
    return -optimize.differential_evolution(loss, [(-8, 0)] * len(groups), rng=rng, **options).fun


def _values(snr: np.ndarray, groups: power.Groups, powers: np.ndarray) -> np.ndarray:
    """Eq. 7 for each column of powers."""
    heard = powers[:, :, None] * snr[list(groups)][:, None, :]
    sinr = heard / (1 + heard.sum(axis=0) - heard)
    worst = [sinr[row][:, list(group)].min(axis=1) for row, group in enumerate(groups.values())]
    return np.array([len(group) for group in groups.values()]) @ np.log2(1 + np.array(worst))


def power_gains(seed: int, values: Values = ASSUMED) -> dict[str, Any]:
    """CLNC's shared slots and whole run, beside the same with every sender at full power."""
    problem = clnc.generate(values.setting, seed)
    reading = variants.departures("clnc", values.reading)
    full_power = clnc.make_scheme("full power", max_rounds=0, **reading)
    controlled_bps = full_bps = 0.0
    for view, slot in clnc.steps(problem, values.scheme("clnc")):
        if len(groups := {t.sender: t.receivers for t in slot.transmissions}) > 1:
            sinr = power.worst_sinr(view.snr, groups, np.ones(len(groups))).min()
            controlled_bps += slot.rate_bps
            full_bps += clnc.channel.capacity_bps(sinr, problem.bandwidth_hz)
    return {
        "rates_bps": controlled_bps,
        "full_power_rates_bps": full_bps,
        "time_s": clnc.solve(problem, values.scheme("clnc")).completion_time,
        "full_power_time_s": clnc.solve(problem, full_power).completion_time,
    }


def pair_counts(seed: int, values: Values = ASSUMED) -> dict[str, Any]:
    """The pairs of vertices that the readable Algorithm 3 tests for an edge in the first slot."""

    def count(**size: int) -> int:
        pairs, conflict = 0, clnc.graph.conflict

        def counted(*arguments: Any) -> str | None:
            nonlocal pairs
            pairs += 1
            return conflict(*arguments)

        fixed = {"devices": SMALL_FIXED, "files": SMALL_FIXED}
        problem = clnc.generate(values.setting, seed, **(fixed | size))
        with mock.patch.object(clnc.graph, "conflict", counted):
            paper.clnc(clnc.Run(problem).view)
        return pairs

    return {
        f"by_{k}": ("size", [count(**{k: size}) for size in SMALL_SIZES])
        for k in ("devices", "files")
    }


def vertex_counts(seed: int, values: Values = ASSUMED) -> dict[str, Any]:
    """The vertices of the first slot's graph at each size, counted without building it."""

    def count(**size: int) -> int:
        view = clnc.Run(clnc.generate(values.setting, seed, **size)).view
        useful = view.has.astype(int) @ view.wanted.T
        rates = view.capacity_bps[:, :, None]
        allowed = ties.at_least(rates, view.min_rate_bps) & (rates > 0)
        allowed = allowed & ties.at_least(view.capacity_bps[:, None], rates)
        return int((allowed.sum(axis=1) * useful).sum())

    return {
        f"by_{k}": ("size", [count(**{k: size}) for size in SIZES]) for k in ("devices", "files")
    }
