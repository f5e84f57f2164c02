"""The schemes of `clnc.schemes.paper` on the compiled kernels: the same slots, far sooner."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from clnc import channel, power
from clnc.graph import TOP_EXPONENT
from clnc.problem import Problem
from clnc.schedule import Slot, Transmission
from clnc.schemes import PAPER
from clnc.tables import MAX_DEVICES
from clnc.view import View
from clnc_lab.kernels import algorithm3, bits
from clnc_lab.kernels.widest_xor import widest_xor

# Fading is drawn for a block of slots at a time; the kernel reads one at a time.
_MOST_SLOTS, _MOST_GAINS = 24, 15_000
_FILES_A_SLOT = 8  # a guess, which changes only the speed


@dataclass(frozen=True)
class Algorithm3:
    max_senders: int = MAX_DEVICES
    most_receivers: bool = False

    def __call__(self, view: View) -> Slot:
        run = _Run(view.problem, view.has, view.delay_s, self)
        (slot,) = run.play(view.snr[None].copy(), 1, view.capacity_bps[None])
        return slot

    def whole_run(self, problem: Problem) -> Iterator[Slot]:
        """Several slots in each call, since a small one takes less time than a turn of the loop."""
        run = _Run(problem, problem.has, np.zeros(problem.devices), self)
        mean_snr = channel.mean_snr(problem)
        drawn = 0
        while wanted := sum(run.state.wants.tolist()):
            if problem.fading_seed is None:
                yield from run.play(mean_snr[None], _MOST_SLOTS)
                continue
            likely = wanted // _FILES_A_SLOT + 3  # so that little fading is drawn in vain
            block = max(1, min(likely, _MOST_SLOTS, _MOST_GAINS // mean_snr.size))
            snr = channel.fading(problem.fading_seed, range(drawn, drawn + block), problem.devices)
            snr *= mean_snr
            yield from run.play(snr, block)
            drawn += block


class _Run:
    """The kernel's state and memory for one run."""

    def __init__(
        self, problem: Problem, has: np.ndarray, delay_s: np.ndarray, scheme: Algorithm3
    ) -> None:
        self.rules = algorithm3.Rules(
            problem.file_bits,
            problem.bandwidth_hz,
            problem.min_rate_bps,
            scheme.max_senders,
            scheme.most_receivers,
            power.MAX_ROUNDS,
            power.TOLERANCE,
            TOP_EXPONENT,
        )
        wanted, wanted_bits = problem.wanted(has), problem.file_bits * problem.wanted().sum(axis=1)
        self.state = algorithm3.State(wanted.sum(axis=1), wanted_bits, delay_s.copy())
        self.workspace = algorithm3.workspace(bits.pack(has), bits.pack(wanted))
        self.table = np.empty((_MOST_SLOTS * len(has), 4), dtype=np.int64)
        self.values = np.empty((_MOST_SLOTS * len(has), 2))

    def play(
        self, snr: np.ndarray, slots: int, capacity_bps: np.ndarray | None = None
    ) -> Iterator[Slot]:
        if capacity_bps is None:
            capacity_bps = channel.capacity_bps(snr, self.rules.bandwidth_hz)
        channels = (snr, capacity_bps, slots)
        rows = algorithm3.play(
            *self.workspace, self.state, *channels, self.rules, self.table, self.values
        )
        indices, senders, receivers, files = self.table[:rows].T.tolist()
        rates_bps, powers = self.values[:rows].T.tolist()
        packets, start = [], 0
        for end in range(1, rows + 1):
            slot_ends = end == rows or indices[end] != indices[start]
            if slot_ends or senders[end] != senders[start]:
                own = tuple(receivers[start:end]), tuple(sorted(set(files[start:end])))
                packets.append(Transmission(senders[start], *own, powers[start]))
                if slot_ends:
                    yield Slot(rates_bps[start], tuple(packets))
                    packets = []
                start = end


clnc = Algorithm3()
ra_idnc = Algorithm3(max_senders=1)


def idnc(view: View) -> Slot:
    sender, gains = widest_xor(view.has, view.wanted, view.capacity_bps)
    (receivers,) = (gains >= 0).nonzero()
    files = tuple(sorted(set(gains[receivers].tolist())))
    rate_bps = min(view.capacity_bps[sender][receivers].tolist())
    return Slot(rate_bps, (Transmission(sender, tuple(receivers.tolist()), files),))


CLNC = replace(PAPER["clnc"], plan=clnc, whole_run=clnc.whole_run)
RA_IDNC = replace(PAPER["ra-idnc"], plan=ra_idnc, whole_run=ra_idnc.whole_run)
IDNC = replace(PAPER["idnc"], plan=idnc)
