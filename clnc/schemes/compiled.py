"""The schemes of `paper` on the compiled kernel: the same slots, thousands of times sooner."""

import numpy as np

from clnc import power
from clnc.channel import capacity_bps
from clnc.kernels.bits import pack
from clnc.kernels.paper import plan_slot
from clnc.priority import TOP_EXPONENT, waiting_order
from clnc.schedule import Slot, transmissions_from
from clnc.view import View


def clnc(view: View) -> Slot:
    """Algorithm 3."""
    return _plan(view, waiting_order(view), max_senders=len(view.has))


def ra_idnc(view: View) -> Slot:
    """Step 1 of Algorithm 3."""
    return _plan(view, waiting_order(view), max_senders=1)


def idnc(view: View) -> Slot:
    """Algorithm 2 with equal weights and no rates."""
    (packet,) = _plan(view, np.arange(len(view.has)), max_senders=0).transmissions
    return Slot(float(view.capacity_bps[packet.sender, list(packet.receivers)].min()), (packet,))


def _plan(view: View, order: np.ndarray, max_senders: int) -> Slot:
    problem = view.problem
    limits = (problem.file_bits, problem.bandwidth_hz, problem.min_rate_bps)
    rate_bps, sinr, powers, table = plan_slot(
        pack(view.has),
        view.snr,
        view.capacity_bps,
        order,
        TOP_EXPONENT,
        max_senders,
        (*limits, power.MAX_ROUNDS, power.TOLERANCE),
    )
    if len(powers) > 1:
        rate_bps = float(capacity_bps(sinr, problem.bandwidth_hz))
    return Slot(rate_bps, transmissions_from(table.tolist(), powers.tolist()))
