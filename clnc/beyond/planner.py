"""The bridge from a View to the kernels of `clnc-plus`."""

from typing import NamedTuple

import numpy as np

from clnc.beyond import layouts
from clnc.beyond.kernels import max_min, packing, prices, rollout
from clnc.kernels import bits
from clnc.schedule import Slot
from clnc.view import View

WINDOW = 64  # files planned at once: the bits of a word


class Played(NamedTuple):
    """Planned slots. Lengths are in units of B ln 2 / bandwidth."""

    table: np.ndarray  # rows of (slot, sender, receiver, file)
    lengths: np.ndarray
    values: np.ndarray

    def deliveries(self, slot: int) -> np.ndarray:
        return self.table[self.table[:, 0] == slot, 1:]


class Planner:
    """Plans from one view, over all files still wanted or a random WINDOW of them."""

    def __init__(self, view: View, weights: prices.Weights, boost_db: float) -> None:
        self.view, self.weights = view, weights
        self.files = np.flatnonzero(~view.has.all(axis=0))
        self.sees_all = len(self.files) <= WINDOW
        if not self.sees_all:
            # A file of the best useful link must be in, or the slot might miss the threshold.
            sender, receiver = divmod((view.snr * view.useful).argmax(), len(view.has))
            keys = view.rng.random(len(self.files))
            keys[(view.has[sender] & ~view.has[receiver])[self.files].argmax()] = -1
            self.files = self.files[np.argsort(keys)[:WINDOW]]
        with np.errstate(divide="ignore"):
            link_s = 1 / np.log1p(view.mean_snr * 10 ** (boost_db / 10))
        self.pack = packing.pack_for(link_s, len(self.files), int(view.rng.integers(2**63)))
        self.links = max_min.links_for(view.snr)
        self.trees = prices.trees_for(len(view.has), len(self.files))
        self.min_sinr = layouts.threshold_sinr(view.problem, 0.0)

    def draw_channels(self, count: int) -> np.ndarray:
        """Made-up slots: the mean gains under fading from the scheme's own random numbers."""
        shape = (count, *self.view.snr.shape)
        return self.view.mean_snr * self.view.rng.standard_exponential(shape)

    def tries(
        self, snr: np.ndarray, bias: np.ndarray, repacks: int, time_price: float = 0
    ) -> Played:
        """The best slot found for the present caches under each of the (k, N, N) channels."""
        return self._play(self.view.has, snr, bias, repacks, time_price, advance=False)

    def finish(self, has: np.ndarray, snr: np.ndarray, bias: np.ndarray, repacks: int) -> Played:
        """A run from the given caches to the end, cycling through the channels."""
        return self._play(has, snr, bias, repacks, 0, advance=True)

    def slot(self, deliveries: np.ndarray) -> Slot:
        """Rows of (sender, receiver, file) under exact power control."""
        return layouts.powered_slot(self.view.snr, self.view.problem.bandwidth_hz, deliveries)

    def _play(
        self,
        has: np.ndarray,
        snr: np.ndarray,
        bias: np.ndarray,
        repacks: int,
        time_price: float,
        advance: bool,
    ) -> Played:
        has = has[:, self.files]
        self.pack.has[:] = bits.pack(has)[:, 0]
        most_slots = np.count_nonzero(~has) if advance else len(snr)
        table = np.empty((most_slots * (1 if advance else len(has)), 4), np.int64)
        totals = np.empty((most_slots, 2))
        limits = (self.min_sinr, float(time_price), repacks)
        state = (self.pack, self.links, self.trees, self.weights)
        rows, slots = rollout.play(*state, bias, snr, limits, advance, table, totals)
        table[:rows, 3] = self.files[table[:rows, 3]]
        return Played(table[:rows], totals[:slots, 0], totals[:slots, 1])
