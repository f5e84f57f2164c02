"""The bridge from a View to the packing kernel: what all planners share, and that of `clnc-plus`."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clnc.arithmetic import bits, ties
from clnc.schedule import Slot
from clnc.view import View
from clnc_lab.better.kernels import bundles, ladder, prices, rollout
from clnc_lab.kernels import as_floats
from clnc_lab.power_control import max_min
from clnc_lab.power_control.exact_power import powered_slot, threshold_sinr
from clnc_lab.radios.adaptation import sinrs_at_receivers
from clnc_lab.radios.rate_tables import capacity_bps
from clnc_lab.radios.view import feedback

WINDOW = 64  # files planned at once: the bits of a word


class Played(NamedTuple):
    """Planned slots. Lengths are in units of B ln 2 / bandwidth."""

    table: np.ndarray  # rows of (slot, sender, receiver, file or row of `packets`)
    lengths: np.ndarray
    values: np.ndarray
    packets: np.ndarray = np.zeros((0, 0), dtype=np.uint8)

    def first(self) -> np.ndarray:
        """The first slot's rows, without its number."""
        return self.table[self.table[:, 0] == 0, 1:]

    def later(self) -> "Played":
        table = self.table[self.table[:, 0] > 0] - [1, 0, 0, 0]
        return Played(table, self.lengths[1:], self.values[1:], self.packets)


class BasePlanner(ABC):
    """Plans from one view. A `bias` is added to the log price of each entry of `needs`.

    Attributes:
        needs: how many packets each device lacks, and then each other thing that has a price.
        sees_all: whether it can plan a run to the end.
    """

    needs: np.ndarray
    sees_all: bool
    pack: bundles.Pack

    def __init__(self, view: View, boost_db: float) -> None:
        self.view, self.links = view, max_min.links_for(view.snr)
        self.ladder = ladder.ladder_of(view.problem)
        with np.errstate(divide="ignore"):
            self.link_s = 1 / np.log1p(view.mean_snr * 10 ** (boost_db / 10))
        if view.problem.has_requests and not view.fading:  # or a relay might wait for ever
            self.link_s[view.capacity_bps == 0] = np.inf
        self.min_sinr = threshold_sinr(view.problem, -ties.TIE)  # a link at R_th passes
        if view.problem.rates is not None:
            allowed = ties.at_least(view.problem.rates[:, 0], view.problem.min_rate_bps)
            self.min_sinr = float(self.ladder.sinrs[allowed].min(initial=math.inf))

    def draw_channels(self, count: int) -> np.ndarray:
        """Made-up slots: Rayleigh fading from the scheme's own random numbers, or recent ones."""
        if (radio := feedback(self.view)) and radio.recent_snr is not None:
            seen = [*radio.recent_snr, self.view.snr]
            return np.array([seen[n] for n in self.view.rng.integers(len(seen), size=count)])
        shape = (count, *self.view.snr.shape)
        return self.view.mean_snr * self.view.rng.standard_exponential(shape)

    def tries(
        self, snr: np.ndarray, bias: np.ndarray, repacks: int, time_price: float = 0
    ) -> Played:
        """The best slot found for the present caches under each of the (k, N, N) channels."""
        slots, rows = len(snr), len(snr) * len(self.view.has)
        advance = self.pack.coded and slots == 1  # a mix is drawn only as it is delivered
        return self._play(self.job(snr, repacks, time_price, advance, slots, rows), bias)

    @abstractmethod
    def _play(self, job: rollout.Job, bias: np.ndarray) -> Played:
        """Hand a job to the kernel."""

    @abstractmethod
    def finish(self, snr: np.ndarray, bias: np.ndarray, repacks: int) -> Played:
        """A run to the end, cycling through the channels."""

    @abstractmethod
    def served(self, played: Played) -> np.ndarray:
        """How many packets some tries bring to each entry of `needs`."""

    @abstractmethod
    def worth(self, slot: Slot) -> np.ndarray:
        """(packets, N) the price of each packet at each device, or 0 if it is of no use there."""

    def job(
        self, snr: np.ndarray, repacks: int, time_price: float, advance: bool, slots: int, rows: int
    ) -> rollout.Job:
        """A job for the kernel, with room for so many slots and deliveries."""
        table, totals = np.empty((rows, 4), np.int64), np.empty((slots, 2))
        limits = (self.min_sinr, float(time_price), repacks)
        return rollout.Job(self.links, self.ladder, snr, limits, advance, table, totals)

    def slot(self, played: Played) -> Slot:
        """The first of the planned slots, under exact power control."""
        problem = self.view.problem
        slot = powered_slot(self.view.snr, problem.bandwidth_hz, played.first())
        if problem.rates is None:
            return slot
        lowest = sinrs_at_receivers(self.view, slot.transmissions).min()
        return replace(slot, rate_bps=float(capacity_bps(problem, lowest)))


class Planner(BasePlanner):
    """Plans XORs, over all files still wanted or a random WINDOW of them."""

    def __init__(self, view: View, weights: prices.Weights, boost_db: float) -> None:
        super().__init__(view, boost_db)
        self.weights, self.needs = as_floats(weights), view.wanted.sum(axis=1)
        self.files = np.flatnonzero(view.wanted.any(axis=0))
        self.sees_all = len(self.files) <= WINDOW
        if not self.sees_all:
            # A file of the best useful link must be in, or the slot might miss the threshold.
            sender, receiver = divmod(ties.merged(view.snr * view.useful).argmax(), len(view.has))
            keys = view.rng.random(len(self.files))
            keys[(view.has[sender] & view.wanted[receiver])[self.files].argmax()] = -1
            self.files = self.files[np.argsort(keys, kind="stable")[:WINDOW]]
        pack = bundles.pack_for(self.link_s, len(self.files), int(view.rng.integers(2**63)))
        self.pack = pack._replace(thorough=weights.fresh > 0)  # a weaker link may have fresh files
        self.trees = prices.trees_for(len(view.has), len(self.files))

    def finish(
        self, snr: np.ndarray, bias: np.ndarray, repacks: int, has: np.ndarray | None = None
    ) -> Played:
        has = self.view.has if has is None else has
        most = int(np.count_nonzero(~has))
        return self._play(self.job(snr, repacks, 0, True, most, most), bias, has)

    def served(self, played: Played) -> np.ndarray:
        _, _, receivers, files = played.table.T
        return np.bincount(receivers[self.view.wanted[receivers, files]], minlength=len(self.needs))

    def worth(self, slot: Slot) -> np.ndarray:
        rows = []
        for packet in slot.transmissions:
            missing = ~self.view.has[:, list(packet.files)]
            columns = [self.files.tolist().index(file) for file in packet.files]
            rows.append((self.pack.prices[:, columns] * missing).sum(1) * (missing.sum(1) == 1))
        return np.array(rows)

    def _play(self, job: rollout.Job, bias: np.ndarray, has: np.ndarray | None = None) -> Played:
        has = self.view.has if has is None else has
        self.pack.has[:] = bits.pack(has[:, self.files])[:, 0]
        self.pack.wanted[:] = bits.pack(self.view.problem.wanted(has)[:, self.files])[:, 0]
        rows, slots = rollout.play(job, self.pack, self.trees, self.weights, bias)
        job.table[:rows, 3] = self.files[job.table[:rows, 3]]
        return Played(job.table[:rows], job.totals[:slots, 0], job.totals[:slots, 1])
