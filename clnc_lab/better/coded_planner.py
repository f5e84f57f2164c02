"""The planner of `rlnc-plus`: it prices clusters of devices by the rank that they lack."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clnc.arithmetic import ties
from clnc.arithmetic.gf256 import INVERSE, PRODUCT
from clnc.errors import NotApplicable
from clnc.schedule import Slot
from clnc.view import View
from clnc_lab.better.kernels import bundles, coded_rollout, ranks
from clnc_lab.better.kernels.coded_rollout import Exponents, Tree
from clnc_lab.better.kernels.rollout import Job
from clnc_lab.better.planner import WINDOW, BasePlanner, Played
from clnc_lab.kernels import as_floats
from clnc_lab.planning import clusters

MAX_CHECK_BYTES = 2**30


class _Site(NamedTuple):
    """What stays the same for a whole run."""

    members: np.ndarray
    parent: np.ndarray
    halves: np.ndarray
    meet: np.ndarray
    tree: Tree


class CodedPlanner(BasePlanner):
    """Plans random linear combinations. Its `needs` are the ranks that the clusters lack."""

    def __init__(self, view: View, exponents: Exponents, boost_db: float) -> None:
        super().__init__(view, boost_db)
        if (key := f"clnc: clusters {exponents} {boost_db}") not in view.memory:
            view.memory[key] = _site(ties.merged(self.link_s), exponents)
        self.site: _Site = view.memory[key]
        self.exponents = as_floats(exponents)
        self.mixed, self.sees_all = view.caches.worth_mixing(), view.problem.files <= WINDOW
        self.spaces = _spaces(view, self.site, self.mixed)
        pack = bundles.pack_for(self.link_s, 1, int(view.rng.integers(2**63)))
        worth = np.zeros(self.site.members.T.shape)
        self.pack = pack._replace(coded=True, worth=worth, meet=self.site.meet)
        ranks.pool(self.pack, self.spaces, self.site.halves)
        self.needs = self.spaces.lacks

    def finish(self, snr: np.ndarray, bias: np.ndarray, repacks: int) -> Played:
        devices = len(self.view.has)
        most = 2 * int(self.needs[:devices].sum()) + devices  # some packets may teach nothing
        return self._play(self.job(snr, repacks, 0, True, most, most), bias)

    def served(self, played: Played) -> np.ndarray:
        slots, senders, receivers, _ = played.table.T
        rows, entered = np.nonzero(self.site.members.T[receivers] & (self.pack.worth[senders] > 0))
        packets = np.unique(np.column_stack([slots[rows], senders[rows], entered]), axis=0)
        return np.bincount(packets[:, 2], minlength=len(self.needs))

    def worth(self, slot: Slot) -> np.ndarray:
        """A cluster's price is shared among the members that the plan addresses."""
        rows, members = [], self.site.members
        for packet in slot.transmissions:
            own = self.pack.worth[packet.sender]
            sharers = np.maximum(members[:, list(packet.receivers)].sum(axis=1), 1)
            rows.append(((own - own[self.site.parent]) / sharers) @ members)
        return np.array(rows)

    def slot(self, played: Played) -> Slot:
        slot = super().slot(played)
        packets = (
            replace(t, files=(), coefficients=tuple(played.packets[t.files[0]].tolist()))
            for t in slot.transmissions
        )
        return Slot(slot.rate_bps, tuple(packets))

    def _play(self, job: Job, bias: np.ndarray) -> Played:
        packets = np.zeros((len(job.table) * job.advance, self.view.problem.files), np.uint8)
        spaces = ranks.Spaces._make(map(np.copy, self.spaces)) if job.advance else self.spaces
        own = (spaces, self.site.tree, packets)
        rows, slots = coded_rollout.play(job, self.pack, own, self.exponents, bias)
        lengths, values = job.totals[:slots].T
        return Played(job.table[:rows], lengths, values, packets * self.mixed)


def _site(link_s: np.ndarray, exponents: Exponents) -> _Site:
    members, halves = clusters.single_linkage(link_s)
    devices, count = len(link_s), len(members)
    parent, meet = np.full(count, -1), np.diag(np.arange(devices))
    for cluster, (left, right) in enumerate(halves, start=devices):
        parent[[left, right]] = cluster
        meet[np.ix_(members[left], members[right])] = cluster
    feeder, _, entry_s = clusters.fastest_ways_in(link_s, members)
    finite_s = np.where(np.isfinite(entry_s), entry_s, 1)  # a cluster with no way in wants nothing
    base = exponents.entry * np.log(finite_s) + exponents.size * np.log(members.sum(axis=1))
    tree = Tree(finite_s, feeder, base, *np.zeros((3, count)))
    return _Site(members, parent, halves, np.maximum(meet, meet.T), tree)


def _spaces(view: View, site: _Site, mixed: np.ndarray) -> ranks.Spaces:
    """The single devices' checks, with room for the larger clusters'. Only `mixed` files are lacked."""
    devices, files = view.has.shape
    lacks = files - view.ranks - (~view.has & ~mixed).sum(axis=1)
    room = np.where(site.members, lacks, files).min(axis=1)
    if room.sum() * files > MAX_CHECK_BYTES:
        raise NotApplicable(
            f"rlnc-plus would need over 1 GiB for {devices} devices and {files} files"
        )
    start = np.cumsum(room) - room
    checks, pivots = np.zeros((room.sum(), files), np.uint8), np.zeros(room.sum(), np.int64)
    for first, span in zip(start, map(view.caches.span, range(devices)), strict=False):
        free = mixed[span.columns]
        free[span.pivots] = False
        rows = first + np.arange(np.count_nonzero(free))
        pivots[rows] = span.columns[free]
        checks[rows[:, None], span.columns[span.pivots]] = span.rows[:, free].T
        checks[rows, span.columns[free]] = 1
    lacks = np.append(lacks, np.zeros(devices - 1, np.int64))
    probes = np.zeros((ranks.PROBES, files), np.uint8)
    return ranks.Spaces(checks, pivots, lacks, start, site.parent, PRODUCT, INVERSE, probes)
