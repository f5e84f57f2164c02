"""Devices that decode together must end up as each would alone."""

import numpy as np
import pytest

import clnc
from cases import awkward, with_requests
from clnc import caches
from clnc.arithmetic.gf256 import PRODUCT
from clnc_lab.verification.replay import Replay


def rank_of(vectors):
    """Gaussian elimination without division, one row at a time."""
    rows, rank = list(vectors), 0
    while rows:
        if (row := rows.pop()).any():
            pivot, rank = row.argmax(), rank + 1
            rows = [PRODUCT[row[pivot], each] ^ PRODUCT[each[pivot], row] for each in rows]
    return rank


@pytest.mark.parametrize("block_bytes", [1, 80, 2**17])
@pytest.mark.parametrize("seed", range(8))
def test_ranks_and_decoded_files_follow_from_all_that_was_heard(seed, block_bytes, monkeypatch):
    monkeypatch.setattr(caches, "_BLOCK_BYTES", block_bytes)
    rng, units = np.random.default_rng(seed), np.eye(5, dtype=np.uint8)
    has = rng.random((7, 5)) < np.linspace(0, 1, 7)[rng.permutation(7), None]
    state, heard = caches.Caches(has), [list(units[row]) for row in has]
    for _ in range(9):
        packets = []
        for receivers in np.split(rng.permutation(7)[:5], [3]):
            vector = (rng.integers(256, size=5) * (rng.random(5) < 0.5)).astype(np.uint8)
            packets.append(clnc.Transmission(0, tuple(receivers), coefficients=tuple(vector)))
            for receiver in receivers:
                heard[receiver].append(vector)
        before, ranks_before = state.copy(), state.ranks()
        decoded = state.deliver(clnc.Slot(1, tuple(packets)))

        ranks = [rank_of(each) for each in heard]
        readable = [[rank_of([*each, unit]) == rank_of(each) for unit in units] for each in heard]
        spans = list(map(state.span, range(len(state.has))))
        assert state.ranks().tolist() == [span.rank for span in spans] == ranks
        assert state.has.tolist() == [span.decoded().tolist() for span in spans] == readable
        assert list(map(list, decoded)) == np.argwhere(state.has ^ before.has).tolist()
        assert np.array_equal(before.ranks(), ranks_before)


@pytest.mark.parametrize("seed", range(10))
def test_needs_and_useful_links_follow_from_the_ranks_in_the_loop_and_in_verify(seed):
    rng, units = np.random.default_rng(seed), np.eye(5, dtype=np.uint8)
    problem = with_requests(awkward(seed, 4, 5, linked=1), seed)
    state, judges = caches.Caches.of(problem), Replay(problem, "custom", coded=True).devices
    heard, wanted = ([list(units[row]) for row in table] for table in (problem.has, problem.wants))

    def needs(device, given=()):
        known = [*heard[device], *given]
        return rank_of([*known, *wanted[device]]) - rank_of(known)

    for receiver in rng.integers(4, size=8).tolist():
        vector = (rng.integers(3, size=5) * (rng.random(5) < 0.7)).astype(np.uint8)
        state.deliver(
            clnc.Slot(1, (clnc.Transmission(0, (receiver,), coefficients=tuple(vector)),))
        )
        judges[receiver].receive(vector)
        heard[receiver].append(vector)
        assert state.needs().tolist() == list(map(needs, range(4)))
        for sender in range(4):
            useful = [needs(device, heard[sender]) < needs(device) for device in range(4)]
            assert list(state.can_teach(sender, range(4))) == useful
            assert list(map(judges[sender].can_teach, judges)) == useful


@pytest.mark.parametrize("coefficients", [(1,), (1, 2, 3, 4)])
def test_a_packet_of_the_wrong_length_is_refused(coefficients):
    slot = clnc.Slot(1, (clnc.Transmission(0, (1,), coefficients=coefficients),))
    with pytest.raises(clnc.InvalidSchedule, match="needs 3 coefficients"):
        clnc.solve(clnc.generate(devices=3, files=3, min_rate_bps=0), lambda view: slot)
