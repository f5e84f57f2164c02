"""`rlnc-plus`, and the bound for coded schedules."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import optimize

import clnc
from cases import awkward, nudged
from clnc_lab.better import coded
from clnc_lab.verification.decoders import CodedDecoder
from study.examples import toy


def exchange(seed):
    """A tiny network in which every slot has one sender and lasts one second."""
    rng = np.random.default_rng(seed)
    has = rng.random((3 + seed % 3, 3 + seed % 5)) < rng.uniform(0.2, 0.7)
    has[rng.integers(len(has), size=has.shape[1]), range(has.shape[1])] = True
    return toy([np.flatnonzero(row) for row in has], np.zeros((len(has),) * 2), min_rate_bps=0.9)


def fewest_broadcasts(has):
    """Cooperative data exchange: the others must send each set of devices the rank that it lacks."""
    sets = np.array(list(product([0, 1], repeat=len(has))))[1:]
    needs = optimize.LinearConstraint(1 - sets, (sets @ has == 0).sum(axis=1))
    return optimize.milp(np.ones(len(has)), constraints=needs, integrality=1).fun


@pytest.mark.parametrize("seed", range(40))
def test_it_reaches_the_optimum_of_cooperative_data_exchange(seed):
    problem = exchange(seed)
    optimum_s = fewest_broadcasts(problem.has)
    assert clnc.verify(problem, clnc.solve(problem, "rlnc-plus")) == pytest.approx(optimum_s)
    assert optimum_s - 1 < clnc.lower_bound(problem, coded=True) <= optimum_s


def test_coding_can_beat_the_bound_for_xors():
    """Each pair of four files is wanted by a device that holds the other two."""
    holds = [range(4), *([a, b] for a in range(4) for b in range(a))]
    star = np.full((7, 7), np.nan)
    star[0] = 0
    problem = toy(holds, star)
    time_s = clnc.solve(problem, "rlnc-plus").completion_time
    assert clnc.lower_bound(problem, coded=True) == pytest.approx(2) == time_s
    assert clnc.lower_bound(problem) > 2.9


@pytest.mark.parametrize("seed", range(30))
def test_it_decodes_real_bytes_and_never_loses_on_a_static_problem(seed):
    problem = awkward(seed, 4 + seed % 7, 2 + seed % 5)
    time_s = clnc.verify(problem, clnc.solve(problem, "rlnc-plus", seed), payload_bytes=8)
    if problem.fading_seed is None:
        assert clnc.lower_bound(problem, coded=True) <= time_s
        assert time_s <= clnc.solve(problem, "clnc-plus", seed).completion_time * (1 + 1e-9)
        free = replace(problem, min_rate_bps=0)
        own_s, plain_s = (clnc.solve(free, k, seed).completion_time for k in ("rlnc-plus", "rlnc"))
        assert clnc.lower_bound(free, coded=True) <= own_s <= plain_s * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_the_clusters_ranks_are_those_of_verifys_decoder(seed):
    problem = clnc.generate(seed=seed, devices=7, files=12, demand_ratio=0.75)
    received = [[] for _ in range(7)]
    for view, slot in clnc.steps(problem, "rlnc-plus", effort=0.4):
        planner = coded.FADING.planner(view)
        for members, lacks in zip(planner.site.members, planner.needs, strict=True):
            held = problem.has[members].any(axis=0)
            joint = CodedDecoder(np.zeros((12, 0), np.uint8), *map(np.flatnonzero, (held, ~held)))
            for packet in (packet for i in np.flatnonzero(members) for packet in received[i]):
                joint.receive(np.array(packet, np.uint8))
            assert lacks == joint.needs()
        for packet in slot.transmissions:
            for i in packet.receivers:
                received[i].append(packet.coefficients)


@pytest.mark.parametrize("fading", [True, False])
def test_no_choice_follows_the_last_bit(fading):
    for seed in range(10):
        cell = clnc.generate(
            seed=seed, devices=8 + seed, files=70 if seed == 1 else 5, fading=fading
        )
        rounded = replace(cell, gain_db=5 * np.round(cell.gain_db / 5))
        for problem in (cell, rounded, awkward(seed, 8 + seed, 4, fading)):
            runs = (
                clnc.solve(p, "rlnc-plus", effort=0.4) for p in (problem, nudged(problem, seed))
            )
            before, after = (
                [[replace(t, power=1) for t in slot.transmissions] for slot in run.slots]
                for run in runs
            )
            assert before == after


def test_it_sees_no_later_fading():
    run = clnc.Run(clnc.generate(devices=8, files=6))
    same, other = run.copy(true_future=True), run.copy(fading_seed=9)
    assert coded.rlnc_plus(same.view) == coded.rlnc_plus(other.view)


def test_more_effort_and_coding_both_pay_in_a_small_cell():
    cells = [clnc.generate(seed=seed, radius_m=100) for seed in range(6)]
    least, usual, xors = (
        sum(clnc.solve(cell, scheme, effort=effort).completion_time for cell in cells)
        for scheme, effort in (("rlnc-plus", 0), ("rlnc-plus", 1), ("clnc-plus", 1))
    )
    assert usual < least and usual < 0.92 * xors


def test_compare_shows_each_scheme_above_its_own_bound(command):
    clnc.generate(devices=6, files=6, radius_m=30, fading=False).write("p.json")
    lines = [line.split() for line in command("compare p.json")[1].splitlines()]
    rows = {row[0]: (float(row[1]), float(row[-1])) for row in lines if row[0] in clnc.SCHEMES}
    assert len(rows) == len(clnc.SCHEMES) and all(time >= bound for time, bound in rows.values())
    assert rows["rlnc-plus"][1] < rows["optimal"][1]
