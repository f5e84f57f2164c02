"""No way in takes a slot or a schedule that `verify` would refuse."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import clnc
from clnc import Slot
from clnc import Transmission as Send

SLIPS = {
    "over the capacity": lambda slot, packet: Slot(2 * slot.rate_bps, (packet,)),
    "C4": lambda slot, packet: Slot(1, (packet,)),
    "C3": lambda slot, packet: Slot(slot.rate_bps, (replace(packet, power=3),)),
    "sends twice": lambda slot, packet: Slot(slot.rate_bps, (packet, packet)),
    "no file -1": lambda slot, packet: Slot(slot.rate_bps, (replace(packet, files=(-1,)),)),
    "no device -1": lambda slot, packet: Slot(slot.rate_bps, (replace(packet, sender=-1),)),
}
TAKERS = {
    "decode_times": clnc.decode_times,
    "overview": clnc.plots.overview,
    "snapshot": lambda problem, schedule: clnc.plots.snapshot(problem, schedule, 0),
    "timeline": lambda *both: clnc.plots.timeline(Figure().subplots(), *both),
    "caches": lambda problem, each: clnc.plots.caches(Figure().subplots(), problem, each.slots),
    "replay": lambda problem, schedule: clnc.plots.replay(problem, schedule, "run.html"),
}


@pytest.mark.parametrize("rule", SLIPS)
@pytest.mark.parametrize("cell", [{}, {"fading": False}, {"request_ratio": 0.8}])
def test_one_slip_in_a_users_scheme_ends_the_run_at_that_slot(rule, cell):
    def mine(view):
        slot = clnc.find_scheme("ra-idnc")(view)
        return SLIPS[rule](slot, *slot.transmissions) if view.index == 2 else slot

    problem, seen = clnc.generate(devices=6, files=6, radius_m=200, **cell), []
    with pytest.raises(clnc.InvalidSchedule, match=f"slot 2: .*{rule}"):
        clnc.solve(problem, mine)
    with pytest.raises(clnc.InvalidSchedule, match=f"slot 2: .*{rule}"):
        seen.extend(clnc.steps(problem, mine))
    assert len(seen) == 2


@pytest.mark.parametrize("radio", [{"erasure": 0.3}, {"rates": "lte"}, {"correlation": 0.9}])
def test_a_real_radio_does_not_hide_a_file_that_the_sender_lacks(radio):
    def mine(view):
        both_lack = view.wanted.astype(int) @ view.wanted.T > 0
        sender, receiver = divmod(int((view.capacity_bps * both_lack).argmax()), len(both_lack))
        file = (view.wanted[sender] & view.wanted[receiver]).argmax()
        return Slot(view.capacity_bps[sender, receiver], (Send(sender, (receiver,), (file,)),))

    with pytest.raises(clnc.InvalidSchedule, match=r"slot 0: .*C2"):
        clnc.solve(clnc.generate(devices=6, files=6, radius_m=100, **radio), mine)


def test_lists_that_a_scheme_changes_later_do_not_change_its_schedule():
    packets = []

    def mine(view):
        slot = clnc.find_scheme("clnc")(view)
        packets[:] = slot.transmissions
        return Slot(slot.rate_bps, packets)

    problem = clnc.generate(devices=5, files=4)
    assert clnc.solve(problem, mine).slots == clnc.solve(problem).slots


@pytest.mark.parametrize("taker", TAKERS)
def test_a_schedule_is_taken_only_with_a_problem_on_which_it_is_valid(taker, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    near, far = (clnc.generate(devices=8, files=6, seed=1, radius_m=r) for r in (100, 500))
    assert np.array_equal(near.has, far.has)
    schedule = clnc.solve(near)
    faster = tuple(replace(slot, rate_bps=2 * slot.rate_bps) for slot in schedule.slots)
    for wrong in ((far, schedule), (near, replace(schedule, slots=faster))):
        with pytest.raises(clnc.InvalidSchedule, match=r"slot 0: .* over the capacity"):
            TAKERS[taker](*wrong)
    assert not list(tmp_path.iterdir())
    cut = clnc.Schedule("mine", schedule.slots[:1], near.file_bits / schedule.slots[0].rate_bps)
    for right in ((replace(near), schedule), (near, cut)):
        TAKERS[taker](*right)


def test_a_map_takes_no_slot_of_a_larger_network():
    slot = Slot(1, (Send(0, (7,), (0,)),))
    with pytest.raises(clnc.InvalidSchedule, match="no device 7"):
        clnc.plots.network(Figure().subplots(), clnc.generate(devices=4), slot)


@pytest.mark.parametrize("base", ["uncoded", "rlnc", "idnc"])
def test_a_variant_of_a_rate_unaware_baseline_stays_valid_in_a_file(base, command):
    problem = clnc.generate(devices=8, files=4)
    schedule = clnc.solve(problem, clnc.make_scheme("mine", base=base))
    problem.write("p.json")
    schedule.write("s.json")
    status, output, _ = command("verify p.json s.json")
    assert status == 0 and "C4 does not bind" in output
    with pytest.raises(clnc.InvalidSchedule, match="C4"):
        clnc.verify(problem, replace(schedule, extra={}))
