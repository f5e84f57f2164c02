"""The paper's schemes under each reading of its prose."""

from dataclasses import replace

import numpy as np
import pytest

import clnc
from cases import awkward, nudged
from clnc import readings
from clnc.schemes import PAPER_SCHEMES
from study.examples import toy
from study.inputs import cells

OTHERS = [{question: answers[1]} for question, answers in readings.choices().items()]
each_other_answer = pytest.mark.parametrize("reading", OTHERS, ids=list(readings.choices()))


def packets(schedule):
    return [[replace(packet, power=1) for packet in slot.transmissions] for slot in schedule.slots]


def test_our_reading_gives_the_built_in_schemes():
    for name in PAPER_SCHEMES:
        assert cells.scheme(name, readings.OUR_ANSWERS).name == name


@pytest.mark.parametrize("name", ["uncoded", "rlnc"])
def test_a_broadcast_waits_only_for_the_devices_that_it_schedules(name):
    # Devices 0 and 2 hold the file, and hear each other at 1 bit/s. Device 1 hears both at 4 bit/s.
    problem = toy([[0], [], [0]], 10 * np.log10([[1, 15, 1], [15, 1, 15], [1, 15, 1]]))
    scheduled = cells.scheme(name, {"broadcast_rate": "scheduled devices"})
    times_s = [clnc.solve(problem, each).completion_time for each in (name, scheduled)]
    assert times_s == pytest.approx([1, 1 / 4])


def test_ra_idnc_follows_its_own_sender_and_not_clncs():
    snr_db = np.full((4, 4), np.nan)
    snr_db[0, 2:], snr_db[1, 2] = 0, 30  # device 0 has two slow links, and device 1 a fast one
    view = clnc.Run(toy([[0], [0], [], []], snr_db, min_rate_bps=0.5)).view
    slots = [
        cells.scheme("ra-idnc", {question: "most receivers"})(view)
        for question in ("first_sender", "baseline_sender")
    ]
    assert [[packet.sender for packet in slot.transmissions] for slot in slots] == [[1], [0]]


@each_other_answer
def test_every_reading_keeps_the_rules_and_ignores_the_last_bit(reading):
    problems = [awkward(seed, 4 + seed) for seed in range(4)]
    problems += [clnc.generate(devices=8, files=5, rates="lte", correlation=0.9, radius_m=100)]
    for name in (name for name in PAPER_SCHEMES if readings.departures(name, reading)):
        scheme = cells.scheme(name, reading)
        for problem in problems:
            schedule = clnc.solve(problem, scheme)
            free = problem if scheme.keeps_threshold else replace(problem, min_rate_bps=0)
            assert clnc.verify(free, schedule, payload_bytes=4) > 0
            assert packets(clnc.solve(nudged(problem, 0), scheme)) == packets(schedule)


@each_other_answer
def test_a_sweep_runs_the_reading_and_not_the_scheme_that_it_came_from(reading):
    name = next(name for name in PAPER_SCHEMES if readings.departures(name, reading))
    scheme = cells.scheme(name, reading)
    ours_s, other_s = clnc.sweep(None, [name, scheme], 3, workers=1, devices=10).completion_time
    solved = [clnc.solve(clnc.generate(seed=run, devices=10), scheme, run) for run in range(3)]
    assert other_s.values.tolist() == [each.completion_time for each in solved]
    assert (other_s != ours_s).any()
