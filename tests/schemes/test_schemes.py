from dataclasses import replace

import numpy as np
import pytest

import clnc
import literal
from cases import awkward
from clnc.arithmetic.gf256 import PRODUCT
from clnc.caches import Caches
from clnc.schemes import PAPER_SCHEMES, paper
from study.examples import figure_1, toy


def assert_engines_agree(problem, schemes=literal.SCHEMES):
    """With each other to the last bit, and with the search of a graph that is really built."""
    for scheme in schemes:
        readable = clnc.solve(problem, scheme, engine="readable")
        assert clnc.solve(problem, scheme) == readable
        assert tuple(slot for _, slot in clnc.steps(problem, scheme)) == readable.slots
        on_graphs = clnc.solve(problem, literal.SCHEMES[scheme])
        assert literal.choices(readable) == literal.choices(on_graphs)
        assert readable.completion_time == pytest.approx(on_graphs.completion_time, rel=1e-9)


@pytest.mark.parametrize("seed", range(60))
def test_engines_agree_slot_for_slot(seed):
    assert_engines_agree(awkward(seed, devices=3 + seed % 6))


@pytest.mark.parametrize("seed", range(3))
def test_engines_agree_on_cells(seed):
    assert_engines_agree(clnc.generate(seed=seed, devices=14, files=6))


@pytest.mark.parametrize(("devices", "files"), [(70, 3), (10, 70)])
def test_idnc_engines_agree_past_64_devices_or_files(devices, files):
    problem = clnc.generate(devices=devices, files=files, demand_ratio=0.25)
    assert_engines_agree(problem, ["idnc"])


def test_engines_agree_past_64_files():
    assert_engines_agree(clnc.generate(devices=5, files=140, demand_ratio=0.12))


@pytest.mark.parametrize("seed", range(3))
def test_engines_agree_when_ranks_span_more_than_a_float(seed):
    gain_db = np.full((90, 90), np.nan)
    gain_db[0] = 10
    has = np.random.default_rng(seed).random((90, 5)) < 0.6
    has[0] = True
    assert_engines_agree(toy([np.flatnonzero(row) for row in has], gain_db))


def test_the_least_urgent_of_1000_devices_still_get_their_best_xor():
    """All but the last three are served by file 0 alone, and those need 0 + 2 and not 0 + 1."""
    gain_db = np.full((1000, 1000), np.nan)
    gain_db[0] = 10
    wants = [[1, 0, 0]] * 997 + [[0, 1, 1], [0, 0, 1], [0, 0, 1]]
    problem = toy([[0, 1, 2]] + [[1, 2]] * 996 + [[0]] * 3, gain_db, wants=wants)
    view = replace(clnc.Run(problem).view, delay_s=np.arange(1000.0)[::-1].copy())
    (packet,) = clnc.find_scheme("ra-idnc")(view).transmissions
    assert packet.files == (0, 2) and len(packet.receivers) == 999


def test_growth_adds_one_sender_at_a_time_and_raises_the_sum_rate():
    view = clnc.Run(clnc.generate()).view
    stages = list(paper.growth(view))
    assert stages[0] == clnc.find_scheme("ra-idnc")(view) and stages[-1] == clnc.find_scheme(
        "clnc"
    )(view)
    assert [len(each.transmissions) for each in stages] == [*range(1, len(stages) + 1)] != [1]
    assert (np.diff(list(map(paper.sum_rate_bps, stages))) > 0).all()


@pytest.mark.parametrize("scheme", PAPER_SCHEMES)
def test_every_scheme_delivers_the_real_bytes(scheme):
    problems = [awkward(seed, devices=2 + seed % 9) for seed in range(30)]
    for problem in [*problems, awkward(0, files=70), toy([[0]], [[None]])]:
        schedule = clnc.solve(problem, scheme)
        assert clnc.verify(problem, schedule, payload_bytes=3) == pytest.approx(
            schedule.completion_time
        )


@pytest.mark.parametrize("scheme", clnc.SCHEMES)
def test_a_one_way_chain_takes_one_slot_a_hop(scheme):
    gain_db = np.full((4, 4), np.nan)
    gain_db[[0, 1, 2], [1, 2, 3]] = 10 * np.log10([1, 3, 15])
    problem = toy([[0], [], [], []], gain_db, min_rate_bps=3)
    assert clnc.solve(problem, scheme).completion_time == pytest.approx(1 + 1 / 2 + 1 / 4)


def test_two_distant_pairs_share_a_slot():
    gain_db = np.full((4, 4), np.nan)
    gain_db[0, 1] = gain_db[2, 3] = 0
    problem = toy([[0], [], [0], []], gain_db)
    assert [clnc.solve(problem, s).completion_time for s in ("clnc", "ra-idnc")] == [1, 2]


def test_what_each_baseline_sends():
    problem = toy([[0, 1], [0], [1], [1], [0, 1]], np.tile([0, 10, 10, 10, -10], (5, 1)))
    first = {s: clnc.solve(problem, s).slots[0] for s in ("uncoded", "idnc", "rlnc")}
    assert first["idnc"].transmissions == (clnc.Transmission(0, (1, 2, 3), (0, 1)),)
    assert first["idnc"].rate_bps == pytest.approx(np.log2(11))
    assert first["rlnc"].transmissions[0].sender == 0
    assert first["rlnc"].rate_bps == pytest.approx(np.log2(1.1))
    sent = {clnc.solve(problem, "uncoded", s).slots[0].transmissions[0] for s in range(60)}
    assert {(t.sender, t.files) for t in sent} == {
        (0, (0,)),
        (1, (0,)),
        (2, (1,)),
        (3, (1,)),
        (4, (0,)),
    }


def test_rlnc_needs_another_slot_when_a_packet_is_not_innovative():
    problem = toy([[0], []], np.zeros((2, 2)))
    extra = sum(len(clnc.solve(problem, "rlnc", seed).slots) - 1 for seed in range(2000))
    assert 1 <= extra <= 20  # a zero coefficient comes once in 256 draws


def test_gf256_is_polynomial_multiplication():
    for a, b in np.random.default_rng(0).integers(256, size=(500, 2)).tolist():
        product = np.polymul(*(np.unpackbits(np.uint8(x)).astype(int) for x in (a, b)))
        remainder = np.polydiv(product, [1, 0, 0, 0, 1, 1, 1, 0, 1])[1]
        assert PRODUCT[a, b] == np.polyval(np.round(remainder) % 2, 2)


def test_a_span_counts_only_independent_packets():
    caches = Caches(np.array([[True, False, False]]))
    for vector, rank in (((9, 1, 2), 2), ((0, 2, 4), 2), ((0, 1, 3), 3)):
        caches.deliver(clnc.Slot(1, (clnc.Transmission(1, (0,), coefficients=vector),)))
        assert (caches.span(0).rank, caches.span(0).decoded().all()) == (rank, rank == 3)


@pytest.mark.parametrize("scheme", ["clnc", "idnc", "clnc-plus"])
@pytest.mark.parametrize("shift_db", [-600, -150, 150, 600])
def test_extreme_gains(scheme, shift_db):
    for fading in (False, True):
        problem = replace(awkward(1, 9, 3, fading), max_power_dbm=shift_db)
        assert clnc.verify(problem, clnc.solve(problem, scheme, effort=0.2)) > 0


@pytest.mark.parametrize(
    ("slot", "cause"),
    [
        (None, "expected a Slot"),
        (clnc.Slot(1, ()), "nobody receives"),
        (clnc.Slot(0, (clnc.Transmission(0, (1,), (0,)),)), "positive"),
        (clnc.Slot(1, (clnc.Transmission(0, (1,), (0,)),)), "slot 1: receiver 1 misses 0"),
        (clnc.Slot(1, (clnc.Transmission(0, (99,), (0,)),)), "there is no device 99"),
        (clnc.Slot(1, (clnc.Transmission(0, (1,), coefficients=(0,) * 4),)), "teach nobody"),
    ],
)
def test_a_broken_scheme_cannot_loop_for_ever(slot, cause):
    with pytest.raises(clnc.InvalidSchedule, match=cause):
        clnc.solve(figure_1(), lambda view: slot)


class EvenFilesOnly(clnc.Problem):
    def wanted(self, has=None):
        return super().wanted(has) & (np.arange(self.files) % 2 == 0)


@pytest.mark.parametrize("engine", ["readable", "compiled"])
@pytest.mark.parametrize(
    "scheme", ["clnc", "ra-idnc", "idnc", "uncoded", clnc.make_scheme("single files", xor=False)]
)
def test_one_method_says_what_is_wanted(scheme, engine):
    """To want only the even files is to have a frame of those alone."""
    cell = clnc.generate(devices=6, files=8)
    schedule = clnc.solve(EvenFilesOnly(**vars(cell)), scheme, engine=engine)
    halved = clnc.solve(replace(cell, has=cell.has[:, ::2]), scheme)
    assert schedule.completion_time == pytest.approx(halved.completion_time)
