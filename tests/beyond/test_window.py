"""`make_scheme(window=)`, against the literal Algorithm 3 on a problem with those requests."""

import copy

import numpy as np
import pytest

import clnc
import literal
from cases import awkward, nudged, with_requests
from study.examples import toy


def random_mask(view):
    return np.random.default_rng(view.index).random(view.has.shape) < 0.3


def deliveries(slot):
    return [(t.sender, t.receivers, t.files) for t in slot.transmissions]


def on_graphs(view):
    """The slot that the paper's code gives if it is told only of the wants in the mask."""
    counted, rates_bps = view.wanted & random_mask(view), view.capacity_bps
    links = np.argwhere((rates_bps > 0) & (rates_bps >= view.min_rate_bps))
    told = copy.copy(view)  # with the threshold that is now in force
    if any((view.has[sender] & counted[receiver]).any() for sender, receiver in links):
        told.wanted, told.waiting = counted, counted.any(axis=1)
    return literal.clnc(told)


@pytest.mark.parametrize("seed", range(15))
def test_it_is_algorithm_3_on_the_wants_in_the_mask(seed):
    scheme = clnc.make_scheme("mine", window=random_mask)
    for problem in (awkward(seed, 7), with_requests(awkward(seed, 7, linked=1), seed)):
        ours, theirs = clnc.solve(problem, scheme), clnc.solve(problem, on_graphs)
        assert literal.choices(ours) == literal.choices(theirs)
        assert ours.completion_time == pytest.approx(theirs.completion_time, rel=1e-9)


def test_a_device_that_wants_nothing_in_the_mask_may_weigh_nothing():
    problem = toy([[0, 1], [0], [1]], np.full((3, 3), 10))
    scheme = clnc.make_scheme("mine", lambda view: [0, 1, 0], window=lambda view: [[0, 1]] * 3)
    assert scheme(clnc.Run(problem).view).transmissions[0].receivers == (1,)


@pytest.mark.parametrize("fill", [True, False, 1, 0.0])
def test_a_full_mask_and_an_empty_one_change_nothing(fill):
    scheme = clnc.make_scheme("mine", window=lambda view: np.full(view.has.shape, fill).tolist())
    assert clnc.solve(clnc.generate(), scheme).slots == clnc.solve(clnc.generate()).slots


@pytest.mark.parametrize(("min_rate_bps", "order"), [(0, [1, 0]), (2, [0, 1]), (50, [1, 0])])
def test_the_mask_gives_way_only_where_it_would_break_the_threshold(min_rate_bps, order):
    gain_db = [[None, None, 20], [None, None, 0], [None] * 3]  # 6.7 bit/s for file 0, and 1 for 1
    wants = [[0, 0], [0, 0], [1, 1]]
    problem = toy([[0], [1], []], gain_db, wants=wants, min_rate_bps=min_rate_bps)
    schedule = clnc.solve(problem, clnc.make_scheme("mine", window=lambda view: [[0, 1]] * 3))
    assert [slot.transmissions[0].files[0] for slot in schedule.slots] == order
    clnc.verify(problem, schedule)


@pytest.mark.parametrize("radio", [{}, {"erasure": 0.2}, {"rates": "lte", "correlation": 0.9}])
def test_the_base_layer_arrives_before_any_other_file(radio):
    problem = clnc.generate(devices=8, files=9, radius_m=100, min_rate_bps=0, **radio)
    base = np.tile(np.arange(9) >= 6, (8, 1))
    schedule = clnc.solve(problem, clnc.make_scheme("mine", window=lambda view: base))
    times_s = clnc.decode_times(problem, schedule)
    assert times_s[base].max() < times_s[~base & ~problem.has].min()
    clnc.verify(problem, schedule)


@pytest.mark.parametrize(
    "others",
    [
        {},
        {"xor": False},
        {"search": "whole graph"},
        {"wants": "now"},
        {"first_sender": "most receivers"},
        {"weights": lambda view: view.wanted.sum(axis=1), "power": clnc.power.max_min},
    ],
)
def test_it_goes_with_the_other_parts_and_follows_no_last_bit(others):
    scheme = clnc.make_scheme("mine", window=random_mask, **others)
    for seed in range(10):
        problem, moved = awkward(seed, 8), nudged(awkward(seed, 8), seed)
        first, second = clnc.solve(problem, scheme), clnc.solve(moved, scheme)
        assert list(map(deliveries, first.slots)) == list(map(deliveries, second.slots))
        clnc.verify(moved, second)


@pytest.mark.parametrize(
    ("window", "cause"),
    [
        (np.ones((20, 20)), "window must be a function"),
        (lambda view: view.waiting, r"window returned shape \(20,\).*\(20, 20\)"),
        (lambda view: view.wanted * 2, "window returned 2; a mask"),
        (lambda view: view.wanted / 2, "window returned 0.5; a mask"),
        (lambda view: view.wanted * np.nan, "window returned nan"),
        (lambda view: None, "window returned None"),
    ],
)
def test_a_bad_window_is_named(window, cause):
    with pytest.raises(clnc.InputError, match=cause):
        clnc.solve(clnc.generate(), clnc.make_scheme("mine", window=window))
