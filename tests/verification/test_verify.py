import json
import random
from dataclasses import replace

import numpy as np
import pytest

import clnc
from cases import awkward
from clnc import Schedule, Slot
from clnc import Transmission as Send
from clnc_lab.verification import decoders
from study.examples import figure_1, toy

A, B = Send(0, (1, 2), (0, 1)), Send(3, (4, 5), (2,))
MIX = replace(A, files=(), coefficients=(1, 1, 0, 0))
LAST = Slot(2.5, (Send(2, (0, 3, 5), (1, 3)),))


def schedule(*sends, rate_bps=2.5, scheme="mine"):
    return Schedule(scheme, (Slot(rate_bps, sends), LAST), 8.0)


def test_the_example_is_valid():
    assert clnc.verify(figure_1(), schedule(A, B), payload_bytes=100) == 8


BROKEN = [
    (schedule(), "slot 0: nobody sends"),
    (schedule(A, B, rate_bps=-1), "slot 0: .*positive"),
    (schedule(A, B, rate_bps=3), "slot 0: .*over the capacity .* receiver 2"),
    (schedule(A, replace(B, power=0.01)), "slot 0: .*over the capacity"),
    (schedule(A, replace(B, power=1.1)), "slot 0: .*C3"),
    (schedule(A, replace(B, receivers=(2, 4))), "slot 0: device 2 .*C1"),
    (schedule(A, replace(B, receivers=(0, 4))), "slot 0: device 0 .*half duplex"),
    (schedule(A, replace(B, sender=0)), "slot 0: device 0 sends twice"),
    (schedule(A, replace(B, receivers=())), "slot 0: .*no receiver"),
    (schedule(A, replace(B, receivers=(-1,))), "slot 0: there is no device -1"),
    (schedule(A, replace(B, files=(1, 2))), "slot 0: .*does not hold file b .*C2"),
    (schedule(A, replace(B, files=(2, 2))), "slot 0: .*twice"),
    (schedule(A, replace(B, files=(9,))), "slot 0: there is no file 9"),
    (schedule(A, replace(B, files=(2, 3))), "slot 0: receiver 5 misses 2"),
    (schedule(A, replace(B, files=(0,))), "slot 0: receiver 4 misses 0"),
    (schedule(replace(A, receivers=(1,)), B), "slot 1: sender 2 does not hold"),
    (schedule(A), "device 4 still misses file c"),
    (replace(schedule(A, B), completion_time=7.9), "last 8.0 s, not 7.9"),
    (schedule(A, B, scheme="ra-idnc"), "slot 0: ra-idnc has one sender"),
    (schedule(A, scheme="idnc"), "slot 0: idnc must send at"),
    (schedule(A, scheme="uncoded"), "slot 0: uncoded sends one file"),
    (schedule(MIX), "slot 1: each packet of a coded schedule needs 4 coefficients"),
    (schedule(MIX, scheme="clnc"), "slot 0: clnc sends XORs"),
]


@pytest.mark.parametrize(("broken", "message"), BROKEN)
def test_each_rule(broken, message):
    with pytest.raises(clnc.InvalidSchedule, match=message):
        clnc.verify(figure_1(), broken)


@pytest.mark.parametrize(("broken", "message"), BROKEN)
def test_a_partial_check_keeps_every_rule_but_that_all_must_finish(broken, message):
    if "still misses" in message:
        assert clnc.verify(figure_1(), broken, partial=True) == 8
    else:
        with pytest.raises(clnc.InvalidSchedule, match=message):
            clnc.verify(figure_1(), broken, partial=True)


@pytest.mark.parametrize("radio", [{}, {"erasure": 0.3}, {"request_ratio": 0.5}])
@pytest.mark.parametrize("scheme", ["clnc", "rlnc"])
def test_a_run_can_be_checked_wherever_it_is_cut(scheme, radio, tmp_path):
    problem = clnc.generate(devices=5, files=4, **radio)
    slots, path = clnc.solve(problem, scheme).slots, tmp_path / "cut.json"
    for count in range(len(slots)):
        time_s = sum(problem.file_bits / slot.rate_bps for slot in slots[:count])
        Schedule(scheme, slots[:count], time_s).write(path)
        assert clnc.verify(problem, path, payload_bytes=4, partial=True) == time_s
        with pytest.raises(clnc.InvalidSchedule, match="still misses"):
            clnc.verify(problem, path)


def test_the_threshold_binds_only_if_a_useful_link_could_meet_it():
    assert clnc.verify(replace(figure_1(), min_rate_bps=50), schedule(A, B)) == 8
    with pytest.raises(clnc.InvalidSchedule, match=r"slot 0: .*C4"):
        clnc.verify(replace(figure_1(), min_rate_bps=3), schedule(A, B))


def test_rlnc_senders_cannot_mix_what_they_lack():
    made = clnc.solve(figure_1(), "rlnc")
    packet = replace(made.slots[0].transmissions[0], coefficients=(1, 1, 1, 1))
    with pytest.raises(clnc.InvalidSchedule, match=r"slot 0: .*cannot form"):
        clnc.verify(figure_1(), replace(made, slots=(Slot(made.slots[0].rate_bps, (packet,)),)))


def richest_link(view):
    """A coded scheme that knows only the public interface."""
    rates_bps = view.capacity_bps * view.useful
    sender = int(rates_bps.max(axis=1).argmax())
    fast = (rates_bps[sender] >= view.min_rate_bps) & view.useful[sender]
    packet = Send(sender, tuple(np.flatnonzero(fast)), coefficients=view.draw_packet(sender))
    return Slot(rates_bps[sender, fast].min(), (packet,))


@pytest.mark.parametrize("seed", range(20))
def test_a_users_coded_scheme_delivers_the_real_bytes(seed):
    problem = awkward(seed)
    made = clnc.solve(problem, richest_link, seed)
    assert clnc.verify(problem, made, payload_bytes=4) == pytest.approx(made.completion_time)


def test_a_mix_that_frees_no_file_still_puts_the_threshold_in_force():
    problem = toy([[0, 1], [], []], [[None, 0, 0], [None, None, 10], [None] * 3], min_rate_bps=2)
    sent = [Send(0, (1,), coefficients=(1, 1)), Send(0, (1, 2), coefficients=(1, 2))]
    with pytest.raises(clnc.InvalidSchedule, match=r"slot 1: .*C4.* from 1 to 2"):
        clnc.verify(problem, Schedule("mine", tuple(Slot(1, (each,)) for each in sent), 2))


def test_a_view_keeps_the_ranks_of_its_own_slot():
    problem = toy([[0, 1, 2], [], [1]], [[None, 0, 0], [None] * 3, [None] * 3])
    views = [view for view, _ in clnc.steps(problem, richest_link)]
    assert [view.ranks.tolist() for view in views] == [[3, 0, 1], [3, 1, 2], [3, 2, 3]]
    assert views[0].draw_packet(2)[::2] == (0, 0) and not views[0].ranks.flags.writeable


@pytest.mark.parametrize("partial", [False, True])
def test_wrong_bytes_are_noticed(partial, monkeypatch):
    def keep_undecoded(self, files, payload):
        self.files[self.missing(files)[0]] = payload

    monkeypatch.setattr(decoders.XorDecoder, "receive", keep_undecoded)
    with pytest.raises(clnc.InvalidSchedule, match="wrong bytes"):
        clnc.verify(figure_1(), schedule(A, B), payload_bytes=8, partial=partial)


@pytest.mark.parametrize("seed", range(20))
def test_damage_to_any_slot_is_caught(seed):
    problem = awkward(seed, 8)
    made = clnc.solve(problem, "clnc-plus", effort=0.1)
    index = np.random.default_rng(seed).integers(len(made.slots))
    slot = made.slots[index]
    *others, last = slot.transmissions
    for damaged in (
        (replace(slot, rate_bps=slot.rate_bps * 1.001),),
        (replace(slot, transmissions=(*others, replace(last, receivers=last.receivers[1:]))),),
        (slot, slot),
        (),
    ):
        slots = made.slots[:index] + damaged + made.slots[index + 1 :]
        time_s = sum(problem.file_bits / each.rate_bps for each in slots)
        with pytest.raises(clnc.InvalidSchedule):
            clnc.verify(problem, Schedule("mine", slots, time_s))


@pytest.mark.parametrize("scheme", ["clnc", "rlnc"])
def test_junk_in_any_field_gives_a_clear_error(scheme, tmp_path):
    clnc.solve(figure_1(), scheme).write(tmp_path / "s.json")
    rng = random.Random(0)
    for _ in range(300):
        data = holder = json.loads((tmp_path / "s.json").read_text())
        key = rng.choice(["slots"] * 9 + ["format", "completion_time_s"])
        while isinstance(holder[key], list | dict) and rng.random() < 0.9:
            holder = holder[key]
            key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        holder[key] = rng.choice([None, "1", True, -1, 10**400, 1e308, [], {}, [[]], float("nan")])
        with pytest.raises((clnc.InputError, clnc.InvalidSchedule)):
            clnc.verify(figure_1(), data)
