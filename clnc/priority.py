"""Which device is served first: Corollary 1's estimate and the ranks of eq. 5 (reconstructed)."""

import numpy as np

from clnc.view import View

TOP_EXPONENT = 950  # of a weight: floats end at 2 ** 1024, and only the weights' ratios matter


def estimate_s(view: View) -> np.ndarray:
    """(N,) eq. 3: B |W_i(0)| / (harmonic mean of the capacities to i) + the delay so far."""
    linked = view.snr > 0
    seconds_per_bit = 1 / np.where(linked, view.capacity_bps, np.inf)
    mean_seconds_per_bit = seconds_per_bit.sum(axis=0) / np.maximum(linked.sum(axis=0), 1)
    wanted_bits = view.problem.file_bits * (~view.problem.has).sum(axis=1)
    return wanted_bits * mean_seconds_per_bit + view.delay_s


def waiting_order(view: View) -> np.ndarray:
    """The devices that still want a file, largest estimate first; ties go to the lowest index."""
    order = (-estimate_s(view)).argsort(kind="stable")
    return order[~view.has[order].all(axis=1)]
