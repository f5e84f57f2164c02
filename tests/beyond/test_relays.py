"""Our schemes with requests: relays, overhearing and coded caching."""

from dataclasses import replace
from functools import partial
from itertools import combinations, product
from math import comb, log2

import numpy as np
import pytest

import clnc
from cases import awkward, chain, with_requests
from clnc.link import Link
from clnc.loop import schedule_of
from clnc_lab.better.plus import FADING_REQUESTS, fading_slot
from clnc_lab.better.regrouping import regrouped
from clnc_lab.radios.traces import with_radio
from study.examples import toy

PLUS = ("clnc-plus", "rlnc-plus")
STRONG_DB = 10 * np.log10(2**20 - 1)  # so strong that a second sender never pays


def coded_caching(users, copies, server, videos=None):
    """A piece of each video for each set of holders; without a server, `copies` for each."""
    holders = list(combinations(range(users), copies)) * (1 if server else copies)
    videos = videos or users
    pieces = list(product(range(videos), sorted(holders)))
    devices = range(users + server)
    has = [[i in held or i == users for _, held in pieces] for i in devices]
    wants = [[i < users and i % videos == video for video, _ in pieces] for i in devices]
    gain_db = [[STRONG_DB if k == users or not server else None for _ in devices] for k in devices]
    return replace(chain(2), has=has, wants=wants, gain_db=gain_db, file_bits=20)


@pytest.mark.parametrize("scheme", PLUS)
@pytest.mark.parametrize(
    ("users", "copies", "server"),
    [
        (3, 1, True),
        (4, 2, True),
        (5, 2, True),
        (5, 3, True),
        (3, 2, False),
        (4, 2, False),
        (5, 2, False),
    ],
)
def test_they_find_the_counts_of_coded_caching(users, copies, server, scheme):
    problem = coded_caching(users, copies, server)
    slots = comb(users, copies + 1) * (1 if server else copies + 1)
    for seed in range(3):
        time_s = clnc.verify(problem, clnc.solve(problem, scheme, seed), payload_bytes=4)
        assert time_s == pytest.approx(slots)


def test_four_peers_need_a_perfect_matching_which_every_seed_finds():
    problem = coded_caching(4, 2, server=False)
    slots = {len(clnc.solve(problem, "clnc-plus", seed).slots) for seed in range(20)}
    assert slots == {3 * comb(4, 3)}


@pytest.mark.parametrize("scheme", PLUS)
def test_users_that_ask_for_the_same_video_need_no_more_slots(scheme):
    problem = coded_caching(6, 2, server=True, videos=3)
    for seed in range(3):
        time_s = clnc.verify(problem, clnc.solve(problem, scheme, seed), payload_bytes=4)
        assert time_s == pytest.approx(comb(6, 3))


@pytest.mark.parametrize("seed", range(20))
def test_a_regrouped_plan_is_valid_and_no_longer(seed):
    problem = with_requests(awkward(seed, 7, 12, fading=False, linked=1), seed)
    problem = replace(problem, min_rate_bps=0)
    view, plan = clnc.Run(problem, seed, effort=0.05).view, []
    for receiver, file in np.argwhere(problem.wanted()).tolist():
        rates_bps = view.capacity_bps[:, receiver] * problem.has[:, file]
        packet = clnc.Transmission(int(rates_bps.argmax()), (receiver,), (file,))
        plan.append(clnc.Slot(rates_bps.max(), (packet,)))
    before, after = (
        schedule_of(Link(problem), "clnc-plus", tuple(each))
        for each in (plan, regrouped(view, plan))
    )
    assert clnc.verify(problem, after, payload_bytes=2) < clnc.verify(problem, before)


@pytest.mark.parametrize("scheme", ["optimal", *PLUS])
def test_overhearing_saves_a_slot_on_a_cycle_of_five(scheme):
    holds = [[(i + 1) % 5] for i in range(5)] + [range(5)]
    problem = toy(holds, [[None] * 6] * 5 + [[0] * 6], wants=np.eye(6, 5))
    assert clnc.verify(problem, clnc.solve(problem, scheme), payload_bytes=4) == pytest.approx(4)
    assert clnc.solve(problem).completion_time == pytest.approx(5)


@pytest.mark.parametrize("scheme", ["optimal", *PLUS])
@pytest.mark.parametrize("far_db", [-10, 0, 10, 25, 40])
def test_two_devices_swap_through_a_helper_only_where_that_is_quicker(far_db, scheme):
    near_db = far_db + 12
    gain_db = [[0, near_db, far_db], [near_db, 0, near_db], [far_db, near_db, 0]]
    problem = toy([[0], [], [1]], gain_db, wants=[[0, 1], [0, 0], [1, 0]])
    far_s, near_s = (1 / log2(1 + 10 ** (db / 10)) for db in (far_db, near_db))
    time_s = clnc.verify(problem, clnc.solve(problem, scheme))
    assert time_s == pytest.approx(min(2 * far_s, 3 * near_s))


@pytest.mark.parametrize("scheme", PLUS)
@pytest.mark.parametrize("fading_seed", [None, 1])
def test_a_file_crosses_a_long_chain_in_one_slot_a_hop(scheme, fading_seed):
    problem = replace(chain(130), fading_seed=fading_seed)
    schedule = clnc.solve(problem, scheme, effort=0.1)
    assert len(schedule.slots) == 129 and clnc.verify(problem, schedule, payload_bytes=1) > 0


def test_both_bounds_count_the_hops_and_not_the_unwanted_files():
    problem = replace(chain(12), has=[[1, 1]] + [[0, 0]] * 11, wants=[[0, 0]] * 11 + [[1, 0]])
    for coded in (False, True):
        assert clnc.lower_bound(problem, coded=coded) == pytest.approx(11)


@pytest.mark.parametrize("seed", range(30))
def test_schedules_are_valid_and_keep_their_order_on_awkward_problems(seed):
    files = 70 if seed % 10 == 0 else 5
    problem = with_requests(awkward(seed, 3 + seed % 10, files, linked=0.3), seed)
    effort = [0, 0.3, 1, 8][seed % 4] if files < 64 else 0.2
    xor_s, coded_s = (
        clnc.verify(problem, clnc.solve(problem, scheme, effort=effort), payload_bytes=1)
        for scheme in PLUS
    )
    if problem.fading_seed is None:
        assert clnc.lower_bound(problem) <= xor_s * (1 + 1e-9)
        assert clnc.lower_bound(problem, coded=True) <= coded_s <= xor_s * (1 + 1e-9)


@pytest.mark.parametrize("scheme", PLUS)
@pytest.mark.parametrize(
    "radio", [{"rates": "lte"}, {"correlation": 0.5}, {"erasure": 0.3, "rates": "lte"}], ids=str
)
def test_they_relay_on_real_radios(scheme, radio):
    for seed in range(4):
        problem = with_requests(awkward(seed, 7, 4, fading=True, linked=0.05), seed, share=0.2)
        problem = with_radio(problem, seed, **radio)
        assert clnc.verify(problem, clnc.solve(problem, scheme), payload_bytes=1) > 0


@pytest.mark.parametrize("scheme", PLUS)
@pytest.mark.parametrize("told", ["the mean", "the truth"])
def test_they_go_round_a_link_that_exists_only_in_the_mean(scheme, told):
    mean_db = np.array([[0, -20, 20], [-20, 0, -20], [20, -20, 0]])
    known_db = [mean_db] if told == "the mean" else None
    problem = replace(chain(3), gain_db=mean_db, trace_db=[chain(3).gain_db], known_db=known_db)
    assert clnc.verify(problem, clnc.solve(problem, scheme)) > 0


def test_relays_beat_the_paper_by_far_and_rlnc_plus_keeps_up():
    cells = [clnc.generate(seed=seed, request_ratio=0.2) for seed in range(500_000, 500_008)]
    paper_s, xor_s, coded_s = (
        sum(clnc.solve(cell, scheme).completion_time for cell in cells)
        for scheme in ("clnc", *PLUS)
    )
    assert xor_s < 0.65 * paper_s and coded_s <= 1.02 * xor_s


def test_on_a_dense_site_overhearing_shortens_the_run():
    cells = [
        clnc.generate(seed=500_000 + n, devices=40, radius_m=30, request_ratio=0.3)
        for n in range(4)
    ]
    deaf = replace(FADING_REQUESTS, weights=FADING_REQUESTS.weights._replace(overhear=0))
    with_s, without_s = (
        sum(clnc.solve(cell, scheme).completion_time for cell in cells)
        for scheme in ("clnc-plus", partial(fading_slot, recipe=deaf))
    )
    assert with_s < 0.97 * without_s


@pytest.mark.parametrize("fading", [True, False])
def test_rlnc_plus_mixes_where_nearly_all_is_requested_but_never_what_nobody_wants(fading):
    cell = clnc.generate(seed=500_000, radius_m=20, fading=fading)
    wants = np.ones_like(cell.has)
    wants[:, 0] = wants[0] = False
    problem = replace(cell, wants=wants)
    xors, mixes = (clnc.solve(problem, scheme) for scheme in PLUS)
    assert clnc.verify(problem, mixes, payload_bytes=1) < 0.95 * xors.completion_time
    assert not any(t.coefficients[0] for slot in mixes.slots for t in slot.transmissions)


@pytest.mark.parametrize(
    "changes",
    [{"rates": "lte"}, {"correlation": 0.8}, {"erasure": 0.2, "fading": False}, {"files": 70}],
    ids=str,
)
def test_asking_for_one_file_less_takes_rlnc_plus_no_longer(changes):
    times_s = []
    for seed in range(3):
        cell = clnc.generate(seed=seed, **{"devices": 12, "files": 12, "radius_m": 20} | changes)
        wants = np.ones_like(cell.has)
        wants[tuple(np.argwhere(~cell.has)[0])] = False
        pair = (cell, replace(cell, wants=wants))
        times_s.append([clnc.verify(p, clnc.solve(p, "rlnc-plus", effort=0.4)) for p in pair])
    all_s, fewer_s = np.sum(times_s, axis=0)
    assert fewer_s < 1.02 * all_s


def test_rlnc_plus_sends_xors_if_its_ranks_would_not_fit_into_memory(monkeypatch):
    monkeypatch.setattr("clnc_lab.better.coded_planner.MAX_CHECK_BYTES", 0)
    problem = clnc.generate(devices=6, files=10, radius_m=20, request_ratio=0.9)
    xors, coded = (clnc.solve(problem, scheme) for scheme in PLUS)
    assert clnc.verify(problem, coded) == pytest.approx(xors.completion_time)


@pytest.mark.parametrize("scheme", ["rlnc", "rlnc-plus"])
@pytest.mark.parametrize("fading_seed", [None, 1])
def test_a_coded_scheme_takes_over_after_a_mix_with_an_unwanted_file(scheme, fading_seed):
    wants = [[0, 0], [0, 0], [1, 0]]
    problem = toy([[1], [0, 1], []], np.zeros((3, 3)), wants=wants, fading_seed=fading_seed)
    run, plan = clnc.Run(problem), clnc.find_scheme(scheme)
    run.step(clnc.Slot(1e-3, (clnc.Transmission(1, (2,), coefficients=(3, 7)),)))
    run.step(plan(run.view))
    assert run.done


def one_link_a_frame():
    """Device 0 holds the file, and 2 wants it. The way through 1 opens before the direct one."""
    trace_db = np.full((3, 3, 3), np.nan)
    trace_db[[0, 1, 2], [0, 1, 0], [1, 2, 2]] = 10
    return replace(chain(3), gain_db=np.full((3, 3), 10), trace_db=trace_db)


def stepped(problem, scheme, **options):
    run, plan = clnc.Run(problem, **options), clnc.find_scheme(scheme)
    while not run.done:
        run = run.copy(true_future=True)
        run.step(run.adapt(plan(run.view)))
    return run.schedule(scheme)


@pytest.mark.parametrize("scheme", PLUS)
def test_a_stepped_run_may_use_the_slots_in_which_only_a_relay_can_send(scheme):
    hop_s = 1 / log2(11)
    assert stepped(one_link_a_frame(), scheme).completion_time == pytest.approx(2 + hop_s)
    relayed = stepped(one_link_a_frame(), scheme, relays=True)
    assert relayed.completion_time == pytest.approx(2 * hop_s)


@pytest.mark.parametrize("scheme", ["clnc", *PLUS])
def test_such_a_run_steps_as_solve_does_whether_or_not_the_scheme_relays(scheme):
    for seed in range(6):
        cell = clnc.generate(seed=seed, devices=5, files=4, request_ratio=0.3, radius_m=900)
        up = np.random.default_rng(seed).random((40, 5, 5)) < 0.15
        problem = replace(cell, fading_seed=None, trace_db=np.where(up, cell.gain_db, np.nan))
        assert stepped(problem, scheme, relays=True) == clnc.solve(problem, scheme)
