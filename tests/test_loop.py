"""`Run`: the loop in the caller's hands."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest

import clnc
from cases import awkward
from clnc import Slot
from clnc import Transmission as Send
from clnc.schemes import find_scheme
from clnc_lab.verification.replay import RATE_UNAWARE
from study.examples import figure_1, toy

A, B = Send(0, (1, 2), (0, 1)), Send(3, (4, 5), (2,))
LAST = Slot(2.5, (Send(2, (0, 3, 5), (1, 3)),))


def finish(run, scheme="clnc"):
    while not run.done:
        run.step(find_scheme(scheme)(run.view))
    return run.schedule()


@pytest.mark.parametrize("scheme", ["clnc", "uncoded", "rlnc", "clnc-plus"])
@pytest.mark.parametrize("seed", range(6))
def test_stepping_gives_what_solve_gives(scheme, seed):
    problem = replace(awkward(seed), min_rate_bps=0)
    schedule = finish(clnc.Run(problem, seed), scheme)
    assert schedule.slots == clnc.solve(problem, scheme, seed).slots
    assert clnc.verify(problem, schedule) == pytest.approx(schedule.completion_time)


@pytest.mark.parametrize(
    ("slot", "rule"),
    [
        (Slot(3, (A, B)), "over the capacity"),
        (Slot(0.5, (A, B)), "C4"),
        (Slot(2.5, (A, replace(B, files=(1, 2)))), "C2"),
        (Slot(2.5, (A, replace(B, files=(2, 3)))), "misses 2"),
        (Slot(2.5, (A, replace(B, receivers=(0,)))), "half duplex"),
        (Slot(2.5, (A, replace(B, power=2))), "C3"),
        (Slot(2.5, (A, replace(B, coefficients=(0, 0, 1, 0)))), "needs 4 coefficients"),
        (Slot(2.5, (A, replace(B, sender=2.5))), "whole number"),
        (Slot(2.5, (A, replace(B, receivers=4))), "expected a Slot"),
        (Slot(np.nan, (A, B)), "finite"),
        (Slot(2.5, ()), "nobody sends"),
        (None, "expected a Slot"),
    ],
)
def test_a_broken_slot_leaves_the_run_as_it_was(slot, rule):
    run = clnc.Run(replace(figure_1(), min_rate_bps=1))
    with pytest.raises(clnc.InvalidSchedule, match=f"slot 0: .*{rule}"):
        run.step(slot)
    assert [run.step(Slot(2.5, [A, B])), run.step(LAST), run.done] == [4, 4, True]
    assert run.schedule("mine") == clnc.Schedule("mine", (Slot(2.5, (A, B)), LAST), 8)
    with pytest.raises(clnc.InvalidSchedule, match="already"):
        run.step(LAST)


def test_a_run_keeps_to_xors_or_to_coefficients():
    run = clnc.Run(toy([[0, 1], []], np.zeros((2, 2))))
    run.step(Slot(1, (Send(0, (1,), (0,)),)))
    with pytest.raises(clnc.InvalidSchedule, match="cannot send coefficients"):
        run.step(Slot(1, (Send(0, (1,), coefficients=(0, 1)),)))
    assert run.view.ranks.tolist() == [2, 1]


@pytest.mark.parametrize("scheme", ["uncoded", "rlnc", "clnc-plus"])
def test_a_copy_goes_on_alike_and_disturbs_nothing(scheme):
    problem = clnc.generate(devices=6, files=6, min_rate_bps=0)
    run = clnc.Run(problem)
    run.step(find_scheme(scheme)(run.view))
    expected = clnc.solve(problem, scheme).slots
    assert finish(run.copy(true_future=True), scheme).slots == expected == finish(run, scheme).slots


def test_another_fading_seed_changes_only_the_later_slots():
    problem = clnc.generate(devices=6, files=6)
    run = clnc.Run(problem)
    other, slot = run.copy(7).copy(true_future=True), clnc.solve(problem).slots[0]
    assert (other.view.snr == run.view.snr).all() and other.step(slot) == run.step(slot)
    expected = clnc.channel.mean_snr(problem) * clnc.channel.fading(7, [1], 6)[0]
    assert (other.view.snr == expected).all() and (run.view.snr != expected).any()
    assert len(finish(other).slots) > 1 and run.view.index == 1


def next_snr(run):
    run.step(find_scheme("clnc")(run.view))
    return run.view.snr


@pytest.mark.parametrize(
    "copied",
    [clnc.Run.copy, deepcopy, lambda run: run.copy(3), lambda run: run.copy(5).copy(3)],
    ids=["default", "deepcopy", "the true seed", "the true seed in a copy"],
)
def test_a_copy_never_meets_the_true_fading_unasked(copied):
    run = clnc.Run(problem := clnc.generate(devices=30, files=6, seed=3))
    assert problem.fading_seed == 3
    trial, again = copied(run), copied(run)
    inner = trial.copy()
    assert (trial.view.snr == run.view.snr).all()
    links = run.view.snr > 0
    made_up, same, deeper, true = (
        next_snr(each)[links] / run.view.mean_snr[links] for each in (trial, again, inner, run)
    )
    assert (made_up == same).all() and made_up.mean() == pytest.approx(1, abs=0.15)
    assert abs(np.corrcoef([made_up, deeper, true]) - np.eye(3)).max() < 0.15


@pytest.mark.parametrize("radio", [{"erasure": 0.3, "fading": False}, {"correlation": 0.9}])
def test_a_future_that_cannot_be_made_up_must_be_asked_for(radio):
    run = clnc.Run(clnc.generate(devices=5, files=4, **radio))
    for copied in (clnc.Run.copy, deepcopy, lambda run: run.copy(1)):
        with pytest.raises(clnc.InputError, match="true_future=True"):
            copied(run)
    with pytest.raises(clnc.InputError, match="not both"):
        run.copy(1, true_future=True)


def test_a_look_ahead_can_ask_when_its_files_arrive():
    problem = clnc.generate(devices=5, files=4)
    schedule = finish(clnc.Run(problem).copy())
    assert clnc.decode_times(problem, schedule).max() == pytest.approx(schedule.completion_time)


def test_a_static_run_stays_static_in_a_copy():
    assert finish(clnc.Run(figure_1()).copy(7)).slots == clnc.solve(figure_1()).slots


@pytest.mark.parametrize("name", ["mine", *clnc.SCHEMES])
def test_a_functions_name_does_not_change_its_rate(name):
    def scheme(view):
        return Slot(view.capacity_bps[0, 1], (Send(0, (1,), (0,)),))

    scheme.__name__ = name
    problem = toy([[0], []], np.full((2, 2), 10))
    (slot,) = clnc.solve(problem, scheme, backoff_db=6).slots
    assert slot.rate_bps == pytest.approx(np.log2(1 + 10**0.4))
    (slot,) = clnc.solve(
        replace(problem, rates=[[1, 0], [3, 9]], min_rate_bps=3), scheme, backoff_db=6
    ).slots
    assert slot.rate_bps == 3


@pytest.mark.parametrize("scheme", [*map(find_scheme, clnc.SCHEMES)], ids=str)
def test_the_table_says_what_each_scheme_does(scheme):
    """Device 2 can hear only device 0, and only under the threshold."""
    snr_db = [[0, 20, -10], [20, 0, np.nan], [-10, np.nan, 0]]
    problem = toy([[0], [], []], snr_db, min_rate_bps=1)
    first, *_ = clnc.solve(problem, scheme.name).slots
    assert (first.rate_bps >= 1) == scheme.keeps_threshold == (scheme.name not in RATE_UNAWARE)
    assert (first.transmissions[0].coefficients is not None) == scheme.coded
    assert clnc.solve(problem, scheme, backoff_db=2) == clnc.solve(
        problem, scheme.name, backoff_db=2
    )


@pytest.mark.parametrize(("erasure", "outages"), [(0, False), (0.4, False), (0, True)])
def test_the_time_so_far_is_the_length_of_the_earlier_slots(erasure, outages):
    problem = clnc.generate(devices=4, files=4, fading=False, erasure=erasure)
    if outages:
        problem = replace(problem, trace_db=[problem.gain_db, np.full((4, 4), np.nan)])
    views, slots = zip(*clnc.steps(problem), strict=True)
    ends_s = np.cumsum([problem.file_bits / slot.rate_bps for slot in slots])
    assert [view.elapsed_s for view in views] == [0, *ends_s[:-1]]
    assert any(not slot.transmissions for slot in slots) == outages


def test_a_copy_of_a_run_has_its_own_clock():
    run, scheme = clnc.Run(clnc.generate(devices=5, files=4)), clnc.find_scheme("clnc")
    first_s = run.step(scheme(run.view))
    other = run.copy(fading_seed=1)
    second_s = other.step(scheme(other.view))
    assert (run.view.elapsed_s, other.view.elapsed_s) == (first_s, first_s + second_s)
