"""`decode_times`, by hand and against the verifier's devices, which share no code with it."""

from dataclasses import replace

import numpy as np
import pytest

import clnc
from cases import awkward, chain, with_requests
from clnc import Schedule, Slot
from clnc import Transmission as Send
from clnc_lab.verification.replay import Replay, is_coded
from study.examples import toy

NEVER = np.inf


def times_of(problem, *slots):
    time_s = sum(problem.file_bits / slot.rate_bps for slot in slots)
    return clnc.decode_times(problem, Schedule("mine", slots, time_s)).tolist()


def test_an_xor_frees_one_file_and_a_lost_packet_or_a_silence_only_takes_time():
    up, down = np.full((4, 4), 20.0), np.full((4, 4), np.nan)
    one_lost = np.where(np.arange(4) == 2, np.nan, up)
    radio = {"trace_db": [one_lost, down, up], "known_db": [up, down, up], "bandwidth_hz": 0.5}
    problem = replace(toy([[0, 1], [0], [1], []], up), **radio)
    slots = (
        Slot(1, (Send(0, (1,), (0, 1), missed=(2,)),)),
        Slot(0.5, ()),
        Slot(2, (Send(0, (2, 3), (0,)),)),
    )
    assert times_of(problem, *slots) == [[0, 0], [0, 1], [3.5, 0], [3.5, NEVER]]
    assert times_of(problem) == [[0, 0], [0, NEVER], [NEVER, 0], [NEVER, NEVER]]


def test_a_coded_packet_may_free_no_file_or_several_and_need_not_wait_for_full_rank():
    problem = toy([[0, 1, 2], []], [[0, 0], [0, 0]])
    mixes = [(1, 1, 0), (2, 2, 0), (1, 2, 0), (5, 6, 7)]  # the second is twice the first
    slots = (Slot(1, (Send(0, (1,), coefficients=mix),)) for mix in mixes)
    assert times_of(problem, *slots) == [[0, 0, 0], [3, 3, 4]]


def test_a_relay_has_a_time_for_the_file_that_it_does_not_want():
    times_s = clnc.decode_times(chain(4), clnc.solve(chain(4), "clnc-plus"))
    assert times_s.ravel() == pytest.approx([0, 1, 2, 3])


@pytest.mark.parametrize("scheme", [name for name in clnc.SCHEMES if name != "optimal"])
@pytest.mark.parametrize("seed", range(4))
def test_the_verifiers_devices_get_each_file_at_that_time(seed, scheme):
    lossy = clnc.generate(seed=seed, devices=6, files=5, erasure=0.3)
    for problem in (awkward(seed), with_requests(awkward(seed, linked=1), seed), lossy):
        schedule = clnc.solve(problem, scheme, seed, effort=0.1)
        replay = Replay(problem, scheme, any(map(is_coded, schedule.slots)))
        now_s, expected_s = 0, np.where(problem.has, 0, NEVER)
        for index, slot in enumerate(schedule.slots):
            replay.play(index, slot, problem.fading_seed)
            now_s += problem.file_bits / slot.rate_bps
            for own_s, device in zip(expected_s, replay.devices, strict=True):
                own_s[list(device.files)] = np.minimum(own_s[list(device.files)], now_s)
        times_s = clnc.decode_times(problem, schedule)
        assert times_s == pytest.approx(expected_s)
        assert (times_s[problem.wanted()] <= schedule.completion_time).all()


def test_the_files_that_are_due_by_a_views_time_are_those_that_it_holds():
    problem = clnc.generate(devices=8, files=8, erasure=0.2)
    times_s = clnc.decode_times(problem, clnc.solve(problem))
    assert all(np.array_equal(times_s <= v.elapsed_s, v.has) for v, _ in clnc.steps(problem))


def test_what_cannot_be_played_is_refused_with_its_cause():
    problem = toy([[0, 1], []], [[0, 0], [0, 0]])
    first = Slot(1, (Send(0, (1,), (0,)),))
    with pytest.raises(clnc.InvalidSchedule, match="slot 1: receiver 1 misses 0 files"):
        times_of(problem, first, first)
    with pytest.raises(clnc.InvalidSchedule, match="slot 0: there is no device 2"):
        times_of(problem, replace(first, transmissions=(Send(0, (2,), (0,)),)))
    with pytest.raises(clnc.InputError, match=r"Problem and then a clnc\.Schedule"):
        clnc.decode_times(clnc.solve(problem), problem)
