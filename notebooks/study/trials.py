"""What the claims notebook measures in one run. Each function takes a problem seed."""

from collections import Counter
from typing import Any

import networkx as nx
import numpy as np
from scipy import integrate, optimize

import clnc
from clnc import power
from clnc.schedule import slot_from
from clnc.schemes import compiled, paper
from study import values

LONG_ROUNDS = 1000
CALLS_A_RUN = 3
SIZES = [10, 20, 40, 80]


def identities(seed: int) -> dict[str, Any]:
    """Theorem 1's largest relative error, and the lowest ratio of Proposition 4's sum rates."""
    problem = clnc.generate(values.SETTING, seed)
    views, slots = zip(*clnc.steps(problem, "clnc"), strict=True)
    after = np.array([view.has for view in views[1:]] + [np.ones_like(problem.has)])
    gained = (after != [view.has for view in views]).any(axis=2)
    lengths_s = np.array([problem.file_bits / slot.rate_bps for slot in slots])
    errors = []
    for device in np.flatnonzero(gained.any(axis=0)):
        served = np.flatnonzero(gained[:, device])
        harmonic_bps = len(served) / sum(1 / slots[t].rate_bps for t in served)
        wanted_bits = problem.file_bits * (~problem.has[device]).sum()
        formula_s = wanted_bits / harmonic_bps + views[served[-1]].delay_s[device]
        errors.append(abs(formula_s / lengths_s[: served[-1] + 1].sum() - 1))
    sum_rates = [
        paper.sum_rate_bps(slot) / paper.sum_rate_bps(compiled.ra_idnc(view))
        for view, slot in zip(views, slots, strict=True)
    ]
    return {"identity_holds": int(max(errors) < 1e-12), "least_sum_rate_ratio": min(sum_rates)}


def estimate_over_optimum(seed: int) -> dict[str, Any]:
    """Corollary 1 at the start of a static problem of 5 devices and 4 files."""
    problem = clnc.generate(values.SETTING, seed, devices=5, files=4, fading=False)
    view, _ = next(clnc.steps(problem))
    optimum_s = clnc.solve(problem, "optimal").completion_time
    return {"estimate_over_optimum": clnc.graph.estimate_s(view).max() / optimum_s}


def paper_sets(problem: clnc.Problem) -> list[list[clnc.graph.Vertex]]:
    """The first slot's maximal independent sets under CC1 to CC3 alone."""
    graph = clnc.graph.build(next(clnc.steps(problem))[0])
    extra = [(u, v) for u, v, rule in graph.edges(data="conflict") if rule == "half duplex"]
    graph.remove_edges_from(extra)
    return sorted(map(sorted, nx.find_cliques(nx.complement(graph))))


def broken_rule(problem: clnc.Problem, nodes: list[clnc.graph.Vertex]) -> str | None:
    """What `verify` says of an independent set as the first slot, under the best powers."""
    rows = [(v.sender, 1.0, v.receiver, v.file) for v in nodes]
    if not {v.sender for v in nodes} & {v.receiver for v in nodes}:
        groups = {t.sender: t.receivers for t in slot_from(1, rows).transmissions}
        best = dict(zip(groups, power.max_min(clnc.channel.mean_snr(problem), groups), strict=True))
        rows = [(sender, best[sender], receiver, file) for sender, _, receiver, file in rows]
    try:
        clnc.verify(problem, clnc.Schedule("set", (slot_from(nodes[0].rate_bps, rows),), 0))
    except clnc.InvalidSchedule as error:
        return error.rule if error.slot == 0 else None
    return None


def independent_sets(seed: int) -> dict[str, Any]:
    """Proposition 1 on a static problem of 4 devices and 4 files."""
    problem = clnc.generate(values.SETTING, seed, devices=4, files=4, fading=False)
    counts = Counter[str]()
    for nodes in paper_sets(problem):
        kind = "single" if len({v.sender for v in nodes}) == 1 else "several"
        counts.update({kind: 1, f"{kind}_infeasible": broken_rule(problem, nodes) is not None})
    return {k: counts[k] for k in ("single", "single_infeasible", "several", "several_infeasible")}


def power_calls(seed: int) -> dict[str, Any]:
    """Algorithm 1 on a few of the sets of senders that Algorithm 3 tries in one random slot."""
    rng = np.random.default_rng(seed)
    steps = list(clnc.steps(clnc.generate(values.SETTING, seed), "clnc"))
    trials: list[clnc.Slot] = []
    while not trials:
        view, slot = steps[rng.integers(len(steps))]
        stages = [compiled.ra_idnc(view)]
        for count in range(2, len(slot.transmissions) + 1):
            stages.append(paper.with_power_control(view, slot.transmissions[:count]))
        trials = [trial for stage in stages for trial in paper.enlargements(view, stage)]
    rows = []
    for index in rng.integers(len(trials), size=CALLS_A_RUN):
        groups = {t.sender: t.receivers for t in trials[index].transmissions}
        path = list(power.iterates(view.snr, groups, LONG_ROUNDS))
        reached = power.objective(view.snr, groups, path[: power.MAX_ROUNDS + 1][-1])
        best = max(reached, global_best(view.snr, groups, rng))
        rows.append((len(path) - 1, int(converged(path)), round(reached / best, 4)))
    columns = zip(("rounds", "converged", "share_of_best"), zip(*rows, strict=True), strict=True)
    return {name: ("call", list(column)) for name, column in columns}


def converged(path: list[np.ndarray]) -> bool:
    """Whether the powers have stopped moving. One that fades towards 0 counts as converged."""
    return bool(np.allclose(path[-1], path[-2], rtol=power.TOLERANCE, atol=1e-9))


def global_best(snr: np.ndarray, groups: power.Groups, rng: np.random.Generator) -> float:
    """The largest value of eq. 7 that differential evolution finds, over 80 dB of power."""

    def loss(log_powers: np.ndarray) -> np.ndarray:
        heard = 10 ** log_powers[:, :, None] * snr[list(groups)][:, None, :]
        sinr = heard / (1 + heard.sum(axis=0) - heard)
        worst = [sinr[row][:, list(group)].min(axis=1) for row, group in enumerate(groups.values())]
        return -np.array([len(group) for group in groups.values()]) @ np.log2(1 + np.array(worst))

    options = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 1e-4}
    return -optimize.differential_evolution(loss, [(-8, 0)] * len(groups), rng=rng, **options).fun


def vertex_counts(seed: int) -> dict[str, Any]:
    """The vertices of the first slot's graph at each size, counted without building it."""

    def count(**size: int) -> int:
        view, _ = next(clnc.steps(clnc.generate(values.SETTING, seed, **size), "ra-idnc"))
        useful = view.has.astype(int) @ ~view.has.T
        rates = view.capacity_bps[:, :, None]
        allowed = (rates >= view.min_rate_bps) & (rates > 0) & (rates <= view.capacity_bps[:, None])
        return int((allowed.sum(axis=1) * useful).sum())

    return {
        f"by_{k}": ("size", [count(**{k: size}) for size in SIZES]) for k in ("devices", "files")
    }


def capped_mean_s(links: int, cap_s: float, snr: float = 10) -> float:
    """The mean of min(cap, time of one bit over 1 Hz), on the best of some equal Rayleigh links."""

    def tail(log_s: float) -> float:
        time_s = np.exp(log_s)
        return time_s * (-np.expm1(-np.expm1(np.log(2) / time_s) / snr)) ** links

    return 0.01 + integrate.quad(tail, np.log(0.01), np.log(cap_s), limit=200)[0]
