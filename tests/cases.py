"""Seeded problems, and references that share no code with clnc."""

import heapq
import math
import os
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linprog

import clnc

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits or tools")


def full_disk(free_bytes):
    """A `preexec_fn`, after which a process can write no file past that size."""
    import resource

    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (free_bytes, free_bytes))


def awkward(seed, devices=6, files=5, fading=None, linked=None):
    """A random problem with missing and one-way links, tied gains and any kind of threshold."""
    rng = np.random.default_rng(seed)
    share = linked or rng.choice([0.5, 0.8, 1])
    gain_db = rng.uniform(-5, 30, (devices, devices))
    if rng.random() < 0.4:
        gain_db = 10 * np.round(gain_db / 10)
    ring = np.roll(np.eye(devices, dtype=bool), 1, axis=1)
    gain_db[(rng.random(gain_db.shape) > share) & ~ring] = np.nan
    has = rng.random((devices, files)) < rng.uniform(0.2, 0.7)
    has[rng.integers(devices, size=files), range(files)] = True
    has[0, 0], has[1, 0] = True, False
    faded = rng.random() < 0.5 if fading is None else fading
    return clnc.Problem(
        has=has,
        gain_db=gain_db,
        file_bits=3,
        bandwidth_hz=1,
        max_power_dbm=0,
        noise_dbm=0,
        min_rate_bps=rng.choice([0, 1.5, 5, 50]),
        fading_seed=seed if faded else None,
    )


def with_requests(problem, seed, share=None):
    """The problem with random requests, of which at least one is open."""
    rng = np.random.default_rng([seed, 1])
    wants = rng.random(problem.has.shape) < (share or rng.choice([0.2, 0.4, 0.7]))
    wants[tuple(np.argwhere(~problem.has)[0])] = True
    return replace(problem, wants=wants)


def chain(devices):
    """A row of devices, of which the first has a file and only the last wants it. A hop takes 1 s."""
    links = np.eye(devices, k=1) + np.eye(devices, k=-1)
    has, wants = np.eye(devices, 1), np.eye(devices, 1)[::-1]
    units = {"file_bits": 1, "bandwidth_hz": 1, "max_power_dbm": 0, "noise_dbm": 0}
    return clnc.Problem(has=has, wants=wants, gain_db=np.where(links, 0, np.nan), **units)


def nudged(problem, seed):
    """Each gain one unit in the last place up or down. A gain near 0 dB moves as one of 130 dB."""
    signs = np.random.default_rng(seed).choice([-1, 1], problem.gain_db.shape)
    size_db = np.maximum(abs(np.nan_to_num(problem.gain_db, neginf=0)), 130)
    return replace(problem, gain_db=problem.gain_db + signs * np.spacing(size_db))


def reachable_by_program(snr, groups, sinr):
    """Whether a linear program finds powers that give every receiver this SINR."""
    rows = [
        [snr[m, i] * (-1 / sinr if m == k else 1) for m in groups]
        for k in groups
        for i in groups[k]
    ]
    return linprog(np.zeros(len(groups)), rows, -np.ones(len(rows)), bounds=(0, 1)).success


def perron_sinr(snr, groups):
    """The max-min SINR as 1 / the largest Perron root, over worst receivers and capped senders."""
    senders, largest = list(groups), 0
    for receivers in product(*groups.values()):
        signal = snr[senders, list(receivers)]
        coupling = snr[np.ix_(senders, receivers)].T / signal[:, None] * (1 - np.eye(len(senders)))
        for capped in np.eye(len(senders)):
            largest = max(
                largest, abs(np.linalg.eigvals(coupling + np.outer(1 / signal, capped))).max()
            )
    return 1 / largest


def brute_force_optimum(problem):
    """Dijkstra's algorithm over every cache state and every legal slot."""
    snr = 10 ** ((problem.gain_db + problem.max_power_dbm - problem.noise_dbm) / 10)
    devices = range(problem.devices)

    def rate(sinr):
        return problem.bandwidth_hz * math.log2(1 + sinr)

    slots = []
    for senders in product([None, *devices], repeat=problem.devices):
        links = [(k, i) for i, k in enumerate(senders) if k is not None]
        if links and all(senders[k] is None and snr[k, i] > 0 for k, i in links):
            groups = {k: [i for m, i in links if m == k] for k, _ in links}
            slots.append((groups, rate(perron_sinr(snr, groups))))

    at_end = np.ones_like(problem.has) if problem.wants is None else problem.wants
    wants = [frozenset(np.flatnonzero(row)) for row in at_end]
    heap, seen = [(0.0, tuple(frozenset(np.flatnonzero(row)) for row in problem.has))], set()
    while True:
        time_s, state = heapq.heappop(heap)
        if all(wants[i] <= state[i] for i in devices):
            return time_s
        if state in seen:
            continue
        seen.add(state)
        useful = [
            rate(snr[k, i]) for k in devices for i in devices if state[k] & wants[i] - state[i]
        ]
        useful.append(0)
        binds = max(useful) > problem.min_rate_bps * (1 + 1e-9)
        least = problem.min_rate_bps * (1 - 1e-9) if binds else 0
        for groups, rate_bps in slots:
            options = [_decodable(state, k, receivers) for k, receivers in groups.items()]
            for xors in product(*options) if rate_bps >= least else ():
                heard = {
                    i: xor for xor, group in zip(xors, groups.values(), strict=True) for i in group
                }
                after = tuple(cache | heard.get(i, set()) for i, cache in enumerate(state))
                heapq.heappush(heap, (time_s + problem.file_bits / rate_bps, after))


def _decodable(state, sender, receivers):
    sizes = range(1, len(receivers) + 1)
    xors = (set(xor) for size in sizes for xor in combinations(state[sender], size))
    return [xor for xor in xors if all(len(xor - state[i]) == 1 for i in receivers)]
