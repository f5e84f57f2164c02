"""Every formula that we reconstructed. If your copy of the paper has another, correct it here.

Nothing else needs a change: the schemes, the graph, the figures and the playground all call these
functions. Use plain arithmetic, `if` and the `math` module, so that numba can compile yours.
A result does not depend on the search's shortcuts as long as the words after "Keep" stay true.

The noise is 1, and a power is a share of the maximum.
"""

import math

from clnc.arithmetic.logarithm import log1p


def sinr(signal: float, disturbance: float) -> float:
    """Section II-A (reconstructed). The disturbance is the noise plus all the interference.

    Keep it proportional to the signal, and falling with the disturbance.
    """
    return signal / disturbance


def capacity_bps(sinr: float, bandwidth_hz: float) -> float:
    """Section II-A (reconstructed): Shannon's bandwidth * log2(1 + SINR).

    Keep it rising from 0 with the SINR. The verifier goes on holding every rate to Shannon's.
    """
    return bandwidth_hz * log1p(sinr) / math.log(2)


def completion_time_s(wanted_bits: float, mean_rate_bps: float, delay_s: float) -> float:
    """Theorem 1, eq. 2 (reconstructed), with the harmonic mean of the rates that served a device.

    No scheme can know those rates in advance, so only notebook 14's test of the theorem uses it.
    """
    return wanted_bits / mean_rate_bps + delay_s


def estimate_s(wanted_bits: float, mean_capacity_bps: float, delay_s: float) -> float:
    """Corollary 1, eq. 3 (reconstructed), with the harmonic mean of the capacities to a device."""
    return wanted_bits / mean_capacity_bps + delay_s


def urgency(rank: int, waiting: int, estimate_s: float) -> float:
    """Eq. 5, the receiver's part (reconstructed): 2 ^ (n - d + 1) for rank d among n devices.

    The waiting device with the largest estimate has rank 1. The cap on n changes no ratio of two
    weights, and keeps their product inside a float.
    """
    return 2.0 ** (min(waiting, 400) - rank + 1)


def weight(urgency: float, rate_bps: float, file_bits: float) -> float:
    """Eq. 5 (reconstructed): the weight of a vertex. One of negative weight is never picked.

    Keep it from falling as the urgency rises. If it does not rise with the rate, runs take longer.
    """
    return urgency * (rate_bps / file_bits)


def score(weight: float, available: float) -> float:
    """Eq. 11 and 12 (reconstructed): Algorithm 2 picks the vertex with the highest score.

    `available` is the weight of all the vertices that could still join this one, itself included.
    Keep the score from first rising and then falling as that grows.
    """
    return weight * available


def objective_bps(capacity_bps: float, receivers: int) -> float:
    """Eq. 7 (reconstructed): one sender's term of the sum, at its worst receiver's capacity."""
    return receivers * capacity_bps


def gain(sinr: float, receivers: int) -> float:
    """Eq. 9 (reconstructed): the good that a sender's power does, at its worst receiver's SINR."""
    return receivers * sinr / (1 + sinr)


def harm(gain: float, disturbance: float, leak: float) -> float:
    """Eq. 9 (reconstructed): the harm that a sender does to one other sender.

    The gain is the other's. The disturbance, and the SNR that leaks from this sender, are those
    at the other's worst receiver.
    """
    return gain / disturbance * leak


def next_power(gain: float, harm: float) -> float:
    """Eq. 8 and 10 (reconstructed): a sender's gain over all the harm that it does, at most 1."""
    return gain / harm if gain < harm else 1.0


def sum_rate_bps(rate_bps: float, receivers: int) -> float:
    """Algorithm 3 (reconstructed): a further sender is kept if it raises this.

    Keep it from falling as the common rate rises.
    """
    return rate_bps * receivers
