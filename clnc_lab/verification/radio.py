"""The rules of the air: which rates a slot may have, and who then gets its packets."""

from typing import Any

import numpy as np

from clnc.errors import InvalidSchedule
from clnc.problem import Problem
from clnc.schedule import Slot, Transmission

TOLERANCE = 1e-9
_DOUBT = 1e-6  # of an SINR: this near a limit, a packet may count as lost, and a link as too slow


def addressed(packet: Transmission) -> list[int]:
    return [*packet.receivers, *packet.missed]


class Radio:
    """A problem's channel, computed here anew."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.name = problem, problem.device_name
        self.mean_snr = self._snr(problem.gain_db)

    def channels(self, index: int, fading_seed: int | None) -> tuple[np.ndarray, np.ndarray]:
        """A slot's true SNRs, and those that a scheme is told."""
        true, trace, known = self.mean_snr, self.problem.trace_db, self.problem.known_db
        if trace is not None:
            true = self._snr(trace[index % len(trace)])
        elif fading_seed is not None:
            source = np.random.Generator(np.random.PCG64([fading_seed, index]))
            true = true * -np.log1p(-source.random(true.shape))
        return true, true if known is None else self._snr(known[index % len(known)])

    def sinr(self, signal: np.ndarray, disturbance: np.ndarray) -> np.ndarray:
        return signal / disturbance

    def capacity_bps(self, sinr: Any) -> Any:
        if (table := self.problem.rates) is None:
            return self.problem.bandwidth_hz * np.log1p(sinr) / np.log(2)
        return np.array([0, *table[:, 0]])[np.digitize(sinr, 10 ** (table[:, 1] / 10))]

    def carries(self, sinr: Any, rate_bps: float) -> Any:
        """Whether an SINR carries a rate, with the benefit of the doubt."""
        sinr = sinr if self.problem.rates is None else sinr * (1 + TOLERANCE)
        return rate_bps <= self.capacity_bps(sinr) * (1 + TOLERANCE)

    def surely_reaches(self, snr: np.ndarray, rate_bps: float) -> np.ndarray:
        if self.problem.rates is None:
            return self.capacity_bps(snr) > rate_bps * (1 + TOLERANCE)
        return self.capacity_bps(snr * (1 - _DOUBT)) >= rate_bps

    def check_rate(self, slot: Slot, told: np.ndarray) -> None:
        rate_bps, table = slot.rate_bps, self.problem.rates
        if table is not None and not (abs(rate_bps - table[:, 0]) <= TOLERANCE * rate_bps).any():
            raise InvalidSchedule(f"the rate {rate_bps:.9g} bit/s is not in the rate table")
        if self.problem.known_db is not None:
            best = max(
                told[packet.sender, addressed(packet)].max() for packet in slot.transmissions
            )
            if not self.carries(best * (1 + TOLERANCE), rate_bps):
                raise InvalidSchedule(
                    f"the rate {rate_bps:.9g} bit/s is over the told capacity "
                    f"{self.capacity_bps(best):.9g} bit/s of the best link that it addresses"
                )

    def check_arrivals(self, slot: Slot, true: np.ndarray) -> None:
        heard = np.array([packet.power * true[packet.sender] for packet in slot.transmissions])
        for row, packet in enumerate(slot.transmissions):
            at_devices = heard[:, addressed(packet)]
            sinr = self.sinr(at_devices[row], 1 + np.delete(at_devices, row, axis=0).sum(axis=0))
            sinr, lost = sinr[: len(packet.receivers)], sinr[len(packet.receivers) :]
            if len(sinr) and not self.carries(sinr.min(), slot.rate_bps):
                worst = packet.receivers[(sinr <= sinr.min() * (1 + TOLERANCE)).argmax()]
                raise InvalidSchedule(
                    f"the rate {slot.rate_bps:.9g} bit/s is over the capacity "
                    f"{self.capacity_bps(sinr.min()):.9g} bit/s "
                    f"from {self.name(packet.sender)} to receiver {self.name(worst)}"
                )
            for device, own in zip(packet.missed, lost, strict=True):
                if self.problem.known_db is None:
                    raise InvalidSchedule("no packet can be missed, as the gains are known")
                if self.capacity_bps(own * (1 - _DOUBT)) >= slot.rate_bps:
                    raise InvalidSchedule(f"device {self.name(device)} did not miss its packet")

    def _snr(self, gain_db: np.ndarray) -> np.ndarray:
        return 10 ** ((gain_db + self.problem.max_power_dbm - self.problem.noise_dbm) / 10)
