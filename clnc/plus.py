"""The steps of our own schemes, which notebooks 12, 16 and 17 take apart. Their code is in the lab."""

from clnc_lab.better.hedging import hedged
from clnc_lab.better.kernels.packing import OPENINGS
from clnc_lab.better.kernels.prices import Weights
from clnc_lab.better.plus import FADING, STATIC, fading_slot, prices, static_slot
from clnc_lab.optimum.bound import cut_bound
from clnc_lab.planning.clusters import single_linkage

__all__ = [
    "FADING",
    "OPENINGS",
    "STATIC",
    "Weights",
    "cut_bound",
    "fading_slot",
    "hedged",
    "prices",
    "single_linkage",
    "static_slot",
]
