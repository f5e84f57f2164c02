"""A built-in scheme as a function of any view."""

from dataclasses import replace

import numpy as np
import pytest

import clnc
from cases import awkward, brute_force_optimum
from clnc import Slot
from clnc import Transmission as Send
from study.examples import toy

CODED = ("rlnc", "rlnc-plus")
PLANNERS = ("clnc-plus", "rlnc-plus", "optimal")


def any_link(view, coded=False):
    """An agent that sends over a random link of those that the threshold allows."""
    links = np.argwhere(view.useful & (view.capacity_bps >= view.min_rate_bps))
    sender, receiver = links[np.random.default_rng(view.index).integers(len(links))].tolist()
    if coded:
        packet = Send(sender, (receiver,), coefficients=view.draw_packet(sender))
    else:
        packet = Send(
            sender, (receiver,), (int((view.has[sender] & ~view.has[receiver]).argmax()),)
        )
    return Slot(view.capacity_bps[sender, receiver], (packet,))


@pytest.mark.parametrize("name", clnc.SCHEMES)
@pytest.mark.parametrize("seed", range(8))
def test_an_agent_can_ask_in_every_slot_and_obey_in_some(name, seed):
    problem = awkward(
        seed, 4 if name == "optimal" else 5 + seed, 4, fading=name != "optimal" and seed < 2
    )
    if name in ("uncoded", "rlnc", "idnc"):
        problem = replace(problem, min_rate_bps=0)
    run, scheme = clnc.Run(problem, effort=0.3), clnc.find_scheme(name)
    while not run.done:
        advice = scheme(run.view)
        run.copy().step(advice)
        run.step(advice if run.view.index % 3 else any_link(run.view, name in CODED))
    assert clnc.verify(problem, run.schedule(), payload_bytes=2) > 0


@pytest.mark.parametrize("name", ["optimal", "clnc-plus"])
@pytest.mark.parametrize("seed", range(6))
def test_a_plan_that_was_left_is_made_again_and_is_the_best_from_there(name, seed):
    problem = awkward(seed, 4, 3, fading=False)
    run, scheme = clnc.Run(problem), clnc.find_scheme(name)
    scheme(run.view)
    run.step(any_link(run.view))
    optimum_s, rest_s = brute_force_optimum(replace(problem, has=run.view.has)), 0
    while not run.done:
        rest_s += run.step(scheme(run.view))
    assert rest_s == pytest.approx(optimum_s, 1e-7)


def test_a_coded_plan_is_left_by_another_packet_that_gives_the_same_ranks():
    """On a line, three packets must cross each of two links, one at a time."""
    problem, scheme = (
        toy([[0, 1, 2], [], []], np.where(np.eye(3, k=1), 0, np.nan)),
        clnc.find_scheme("rlnc-plus"),
    )
    run = clnc.Run(problem)
    run.step(Slot(1, (Send(0, (1,), coefficients=(1, 1, 1)),)))
    other = clnc.Run(problem)
    other.step(Slot(1, (Send(0, (1,), coefficients=(1, 2, 3)),)))
    scheme(run.view)
    other.view.memory.update(run.view.memory)
    while not other.done:
        other.step(scheme(other.view))
    assert other.schedule().completion_time == pytest.approx(3 + 3)


@pytest.mark.parametrize("name", clnc.SCHEMES)
def test_a_view_may_be_given_other_caches(name):
    problem = clnc.generate(devices=4, files=3, fading=False)
    has = np.ones((4, 3), dtype=bool)
    has[2, 1] = False
    (packet,) = clnc.find_scheme(name)(replace(clnc.Run(problem).view, has=has)).transmissions
    assert packet.receivers == (2,) and (packet.files == (1,) or packet.coefficients[1])


@pytest.mark.parametrize("name", PLANNERS)
def test_a_plan_that_is_followed_is_made_once(name):
    run, scheme = clnc.Run(clnc.generate(devices=5, files=3, fading=False)), clnc.find_scheme(name)
    scheme(run.view)
    while not run.done:
        view = replace(run.view, rng=None, snr=None)  # planning would need them
        assert scheme(view) == scheme(view)
        run.step(scheme(view))


@pytest.mark.parametrize("fading", [True, False])
def test_schemes_share_no_memory_with_each_other_or_a_user(fading):
    run = clnc.Run(clnc.generate(devices=5, files=3, fading=fading))
    own = dict.fromkeys(["plan", "bias", "rest", "planned"], "mine")
    run.view.memory.update(own)
    for name in PLANNERS[: 2 if fading else 3]:
        slot = clnc.find_scheme(name)(run.view)
        assert (slot.transmissions[0].coefficients is not None) == (name in CODED)
    assert own.items() <= run.view.memory.items()


@pytest.mark.parametrize("engine", ["compiled", "readable"])
def test_a_scheme_names_the_slots_of_its_own_run(engine):
    problem = toy([[0, 1], [2], []], np.zeros((3, 3)), rates=[[1, 3]], fading_seed=0)
    played = list(clnc.steps(problem, "ra-idnc"))
    assert any(not slot.transmissions for _, slot in played)
    for view, slot in played:
        assert clnc.find_scheme("ra-idnc", engine)(view) == slot


def test_optimal_takes_over_once_the_rest_is_small_enough():
    problem, scheme = clnc.generate(devices=4, files=30, fading=False), clnc.find_scheme("optimal")
    (first, _), *_, (last, _) = clnc.steps(problem)
    with pytest.raises(clnc.InputError, match="limited to"):
        scheme(first)
    rest = replace(problem, has=last.has)
    assert scheme(last) == clnc.solve(rest, "optimal").slots[0]


def test_what_cannot_be_planned_is_refused_with_its_cause():
    problem, scheme = clnc.generate(devices=4, files=4), clnc.find_scheme("clnc")
    _, (coded_view, _), *_ = clnc.steps(problem, "rlnc")
    finished = clnc.Run(replace(problem, has=np.ones((4, 4)))).view
    for view, cause in [(problem, "not Problem"), (finished, "already"), (coded_view, "coded")]:
        with pytest.raises(clnc.InputError, match=cause):
            scheme(view)
    with pytest.raises(clnc.InputError, match="did you mean 'clnc-plus'"):
        clnc.find_scheme("clnc_plus")


def test_a_sweep_takes_it_like_its_name():
    by_function, by_name = (
        clnc.sweep(schemes=[each], runs=2, devices=4, workers=1)
        for each in (clnc.find_scheme("uncoded"), "uncoded")
    )
    assert by_function.identical(by_name)
