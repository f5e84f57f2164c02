"""Algorithm 3 with some parts replaced. The parts that stay are the paper's compiled ones."""

import math
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from clnc.arithmetic import ties
from clnc.arithmetic.sets import overlap
from clnc.channel import capacity_bps
from clnc.errors import InputError, one_of, whole
from clnc.graph import TOP_EXPONENT, estimate_s
from clnc.power import MAX_ROUNDS, TOLERANCE, Groups, disturbance_at
from clnc.schedule import Slot, slot_from
from clnc.schemes import SCHEMES, refuse_if_done
from clnc.tables import MAX_DEVICES
from clnc.view import Scheme, View
from clnc_lab.custom.kernels import control, offers
from clnc_lab.kernels import MARGIN, algorithm3, bits
from clnc_lab.kernels.algorithm1 import Links
from clnc_lab.kernels.algorithm2 import Search
from clnc_lab.radios.view import refuse_if_stranded

_MOST_ROUNDS = 100_000
_HEADROOM = 500  # a user's weights are scaled to lie within 2 ** this either way


def make_scheme(
    name: str,
    weights: Callable[[View], Any] | None = None,
    power: Callable[[np.ndarray, Groups], Any] | None = None,
    *,
    window: Callable[[View], Any] | None = None,
    max_rounds: int = MAX_ROUNDS,
    max_senders: int = MAX_DEVICES,
    xor: bool = True,
    first_sender: str = "heaviest set",
    compare: str = "common rate",
    search: str = "each rate",
    wants: str = "at the start",
    weigh_receivers: bool = True,
) -> Scheme:
    """Algorithm 3 with some parts replaced. With none replaced, it gives the slots of `clnc`.

    Args:
        name: under which its results are filed.
        weights: gives one positive factor for each device, in place of eq. 5's power of two. It is
            called once a slot. A device that wants nothing may get 0.
        power: gives each sender's share of the maximum power, in place of Algorithm 1. It is called
            for each candidate slot of two or more senders that some powers could make a winner.
        window: gives an N x F mask of the files that count for each device in this slot. If no
            wanted file in it can be sent at the threshold in force, all the wanted files count.
        max_rounds: of Algorithm 1; 0 leaves every sender at full power.
        max_senders: in a slot; 1 gives RA-IDNC.
        xor: False sends single files.
        first_sender: that of the "heaviest set", or the one with "most receivers".
        compare: step 3 compares the "common rate" times the receivers, or the sum of "capacities".
        search: Algorithm 2 runs for "each rate" of each sender, or once on the "whole graph".
        wants: the estimate of eq. 3 counts the wants "at the start", or those left "now".
        weigh_receivers: whether Algorithm 1 weighs each sender by its number of receivers (eq. 7).

    Returns:
        A scheme for `solve`, `steps` or `sweep`.
    """
    if not isinstance(name, str) or not name or name in SCHEMES:
        raise InputError(f"name must be a text that none of clnc's own schemes has, not {name!r}")
    for part, function in (("weights", weights), ("power", power), ("window", window)):
        if function is not None and not callable(function):
            raise InputError(f"{part} must be a function, not {type(function).__name__}")
    for switch, value in (("xor", xor), ("weigh_receivers", weigh_receivers)):
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{switch} must be True or False, not {value!r}")
    if weights is not None and wants != "at the start":
        raise InputError("weights replaces the estimate, so wants would have no effect")
    if power is not None and (max_rounds != MAX_ROUNDS or not weigh_receivers):
        raise InputError("power replaces Algorithm 1, and with it max_rounds and weigh_receivers")
    return Variant(
        name,
        weights,
        power,
        window,
        max_rounds=whole("max_rounds", max_rounds, 0, _MOST_ROUNDS),
        max_senders=whole("max_senders", max_senders, 1),
        xor=bool(xor),
        weigh_receivers=bool(weigh_receivers),
        first_sender=one_of("first_sender", first_sender, ("heaviest set", "most receivers")),
        compare=one_of("compare", compare, ("common rate", "capacities")),
        search=one_of("search", search, ("each rate", "whole graph")),
        wants=one_of("wants", wants, ("at the start", "now")),
    )


class _Draft(NamedTuple):
    """A slot as it grows. Each sender's receivers and files are in its row of the search's `picks`."""

    powers: dict[int, float]  # of the senders, in the order in which they joined
    rate_bps: float
    value_bps: float  # what step 3 compares


@dataclass(frozen=True)
class Variant:
    """What `make_scheme` returns."""

    name: str
    weights: Callable[[View], Any] | None
    power: Callable[[np.ndarray, Groups], Any] | None
    window: Callable[[View], Any] | None
    max_rounds: int
    max_senders: int
    xor: bool
    weigh_receivers: bool
    first_sender: str
    compare: str
    search: str
    wants: str

    @property
    def __name__(self) -> str:
        return self.name

    def __call__(self, view: View) -> Slot:
        refuse_if_done(view)
        refuse_if_stranded(self.name, view)
        wanted = self._counted(view)
        search, links, _ = algorithm3.workspace(bits.pack(view.has), bits.pack(wanted))
        search = search._replace(halving=self.weights is None)
        order = self._prioritise(view, wanted.sum(axis=1), search.priority)
        rates_bps, audiences, first = self._offers(view, search, order, view.capacity_bps)
        first = int(audiences.argmax()) if self.first_sender == "most receivers" else first
        rate_bps = float(rates_bps[first])
        draft = _Draft({first: 1.0}, rate_bps, rate_bps * (search.picks[first] >= 0).sum())
        while len(draft.powers) < self.max_senders:
            if (grown := self._grown(view, search, order, links, draft)) is None:
                break
            draft = grown
        rows = [
            (sender, share, receiver, file)
            for sender, share in draft.powers.items()
            for receiver, file in enumerate(search.picks[sender].tolist())
            if file >= 0
        ]
        return slot_from(draft.rate_bps, rows)

    def _counted(self, view: View) -> np.ndarray:
        """(N, F) bool, the wanted files that count in this slot."""
        if self.window is None:
            return view.wanted
        mask = self._checked("window", self.window(view), view.has.shape, "device and file")
        if len(wrong := mask[(mask != 0) & (mask != 1)]):
            raise self._fault("window", f"{wrong[0]:g}; a mask holds only True and False")
        counted = view.wanted & (mask == 1)
        fast = (view.capacity_bps > 0) & ties.at_least(view.capacity_bps, view.min_rate_bps)
        return counted if (fast & overlap(view.has, counted)).any() else view.wanted

    def _prioritise(self, view: View, wants: np.ndarray, priority: np.ndarray) -> np.ndarray:
        """Fill in the priorities, and return the waiting devices from the highest one down."""
        if self.weights is not None:
            factors = self._checked("weights", self.weights(view), wants.shape, "device")
            if (ignored := (factors == 0) & (wants > 0)).any():
                device = ignored.argmax()
                raise self._fault("weights", f"0 for device {device}, which still wants a file")
            factors = ties.merged(factors * (wants > 0))
            scaled = np.ldexp(factors, _HEADROOM - math.frexp(factors.max())[1])
            priority[: len(wants)] = np.maximum(scaled, 2.0**-_HEADROOM)
            return np.argsort(-factors, kind="stable")[: np.count_nonzero(wants)]
        estimates_s = estimate_s(view)
        if self.wants == "now":
            at_start = np.maximum(view.problem.wanted().sum(axis=1), 1)
            estimates_s = (estimates_s - view.delay_s) * wants / at_start + view.delay_s
        order = ties.order(-estimates_s)
        order = order[wants[order] > 0]
        priority[order] = np.ldexp(1.0, min(len(order), TOP_EXPONENT) - np.arange(len(order)))
        return order

    def _offers(self, view: View, search: Search, order: np.ndarray, rates_bps: np.ndarray) -> Any:
        whole_graph = self.search == "whole graph"
        return offers(search, order, rates_bps, view.min_rate_bps, self.xor, whole_graph)

    def _grown(
        self, view: View, search: Search, order: np.ndarray, links: Links, draft: _Draft
    ) -> _Draft | None:
        """Steps 2 and 3: the draft with the best further sender, if one raises its value."""
        bandwidth_hz, picks = view.problem.bandwidth_hz, search.picks
        idle = picks[list(draft.powers)].max(axis=0) < 0
        idle[list(draft.powers)] = False
        sinr = np.outer(idle, idle) * view.snr / disturbance_at(view.snr, draft.powers)
        rates_bps, *_ = self._offers(view, search, order, capacity_bps(sinr, bandwidth_hz))
        new = np.flatnonzero(rates_bps)
        senders = np.column_stack([np.tile(list(draft.powers), (len(new), 1)), new])
        served = (picks >= 0).sum(axis=1)[senders].sum(axis=1)

        to_win_bps = (self.compare == "common rate") * draft.value_bps / served
        nats = np.maximum(to_win_bps, view.min_rate_bps) / bandwidth_hz * math.log(2)
        least_sinrs, powers = np.expm1(nats) * (1 - MARGIN), np.ones(senders.shape)
        rule = (self.weigh_receivers, self.max_rounds if self.power is None else 0, TOLERANCE)
        lowest, nats = control(links, view.snr, picks, senders, least_sinrs, powers, rule)
        hopeful = np.flatnonzero(lowest >= 0).tolist()
        if self.power is not None and hopeful:
            for row in hopeful:
                powers[row] = self._users_powers(view.snr, picks, senders[row].tolist())
            lowest, nats = control(links, view.snr, picks, senders, least_sinrs, powers, rule)

        best: _Draft | None = None
        for row in hopeful:
            rate_bps = capacity_bps(float(lowest[row]), bandwidth_hz)
            value_bps = rate_bps * served[row]
            if self.compare == "capacities":
                value_bps = nats[row] * bandwidth_hz / math.log(2)
            fast = rate_bps > 0 and ties.at_least(rate_bps, view.min_rate_bps)
            if fast and ties.exceeds(value_bps, (best or draft).value_bps):
                shares = dict(zip(senders[row].tolist(), powers[row].tolist(), strict=True))
                best = _Draft(shares, rate_bps, value_bps)
        return best

    def _users_powers(self, snr: np.ndarray, picks: np.ndarray, senders: list[int]) -> np.ndarray:
        assert self.power is not None
        groups = {k: tuple(np.flatnonzero(picks[k] >= 0).tolist()) for k in senders}
        powers = self._checked("power", self.power(snr, groups), (len(senders),), "sender")
        if ties.exceeds(powers.max(), 1):
            raise self._fault("power", f"{powers.max():g}, which is over the maximum of 1 (C3)")
        return powers

    def _checked(self, part: str, result: Any, shape: tuple[int, ...], each: str) -> np.ndarray:
        try:
            values = np.asarray(result)
        except ValueError:
            values = np.asarray(None)
        if values.dtype.kind == "O" and all(isinstance(value, Real) for value in values.flat):
            values = values.astype(float)  # such as whole numbers past 64 bits
        if values.dtype.kind not in "biuf":
            raise self._fault(part, f"{reprlib.repr(result)}, which is no list of real numbers")
        if values.shape != shape:
            raise self._fault(part, f"shape {values.shape}, not one number a {each}: {shape}")
        if len(wrong := values[~(np.isfinite(values) & (values >= 0))]):
            raise self._fault(part, f"{wrong[0]}; each number must be finite and not negative")
        return values.astype(float)

    def _fault(self, part: str, returned: str) -> InputError:
        return InputError(f"scheme {self.name}: {part} returned {returned}")
