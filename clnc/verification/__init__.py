"""Replay a schedule against every rule of the model.

This shares no channel, decoding or decision code with the schemes, so that one mistake cannot
both make a schedule and approve it.
"""

import math
import os
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from clnc.errors import InputError, InvalidSchedule, whole
from clnc.files import PathLike
from clnc.problem import Problem, read_problem
from clnc.schedule import Schedule, Slot, Transmission, read_schedule, schedule_from_json
from clnc.verification.decoders import CodedDecoder, XorDecoder

TOLERANCE = 1e-9
MAX_PAYLOAD_BYTES = 2**28  # over all devices and files
_RATE_UNAWARE = ("uncoded", "rlnc", "idnc")


def verify(
    problem: Problem | PathLike,
    schedule: Schedule | PathLike | Mapping[str, Any],
    *,
    payload_bytes: int = 0,
) -> float:
    """Return the schedule's completion time in seconds, or raise InvalidSchedule.

    The error names the first slot and rule broken. A schedule filed under a baseline's name must
    also keep that baseline's limits. With `payload_bytes`, files of that many random bytes are
    encoded, sent and decoded, and every device must end with the originals.
    """
    if isinstance(problem, str | os.PathLike):
        problem = read_problem(problem)
    if isinstance(schedule, str | os.PathLike):
        schedule = read_schedule(schedule)
    elif isinstance(schedule, Mapping):
        schedule = schedule_from_json(schedule)
    if not isinstance(problem, Problem) or not isinstance(schedule, Schedule):
        raise InputError("verify takes a problem and then a schedule, or the paths of their files")
    size = whole("payload_bytes", payload_bytes, 0, MAX_PAYLOAD_BYTES // problem.has.size)
    replay = _Replay(problem, schedule.scheme, size)
    for index, slot in enumerate(schedule.slots):
        try:
            replay.play(index, slot)
        except InvalidSchedule as error:
            raise InvalidSchedule(error.rule, index) from None
    replay.check_complete()
    time_s = sum(problem.file_bits / slot.rate_bps for slot in schedule.slots)
    if not abs(time_s - schedule.completion_time) <= TOLERANCE * time_s < math.inf:
        raise InvalidSchedule(f"the slots last {time_s} s, not {schedule.completion_time} s")
    return float(time_s)


class _Replay:
    """The network's state between slots, and the rules that each slot must keep."""

    def __init__(self, problem: Problem, scheme: str, payload_bytes: int) -> None:
        self.problem, self.scheme, self.name = problem, scheme, problem.device_name
        self.frame = np.random.default_rng(0).integers(
            256, size=(problem.files, payload_bytes), dtype=np.uint8
        )
        decoder = CodedDecoder if scheme == "rlnc" else XorDecoder
        self.devices: list[Any] = [decoder(self.frame, np.flatnonzero(row)) for row in problem.has]
        self.mean_snr = 10 ** ((problem.gain_db + problem.max_power_dbm - problem.noise_dbm) / 10)

    def play(self, index: int, slot: Slot) -> None:
        snr = self.mean_snr
        if self.problem.fading_seed is not None:
            source = np.random.Generator(np.random.PCG64([self.problem.fading_seed, index]))
            snr = snr * -np.log1p(-source.random(snr.shape))
        self.check_roles(slot)
        self.check_capacities(slot, snr)
        if self.scheme in (*_RATE_UNAWARE, "ra-idnc"):
            self.check_baseline(slot, snr)
        if self.scheme not in _RATE_UNAWARE:
            self.check_threshold(slot, snr)
        for packet in slot.transmissions:
            if self.scheme == "rlnc":
                self.send_coded(packet)
            else:
                self.send_xor(packet)

    def capacity_bps(self, sinr: Any) -> Any:
        return self.problem.bandwidth_hz * np.log1p(sinr) / np.log(2)

    def check_roles(self, slot: Slot) -> None:
        if not slot.transmissions:
            raise InvalidSchedule("nobody sends")
        if not 0 < slot.rate_bps < math.inf:
            raise InvalidSchedule(f"the rate must be positive and finite, not {slot.rate_bps}")
        senders = [packet.sender for packet in slot.transmissions]
        receivers = [device for packet in slot.transmissions for device in packet.receivers]
        for device, roles in Counter(senders + receivers).items():
            if device not in range(self.problem.devices):
                raise InvalidSchedule(f"there is no device {device}")
            if roles > 1:
                if device in senders and device in receivers:
                    fault = "sends and receives (half duplex)"
                else:
                    fault = "sends twice" if device in senders else "receives twice (C1)"
                raise InvalidSchedule(f"device {self.name(device)} {fault}")
        for packet in slot.transmissions:
            if not len(packet.receivers):
                raise InvalidSchedule(f"sender {self.name(packet.sender)} has no receiver")
            if not 0 < packet.power <= 1 + TOLERANCE:
                raise InvalidSchedule(
                    f"sender {self.name(packet.sender)} has power {packet.power:g}, "
                    "outside (0, 1] (C3)"
                )

    def check_capacities(self, slot: Slot, snr: np.ndarray) -> None:
        heard = np.array([packet.power * snr[packet.sender] for packet in slot.transmissions])
        for row, packet in enumerate(slot.transmissions):
            at_receivers = heard[:, list(packet.receivers)]
            sinr = at_receivers[row] / (1 + np.delete(at_receivers, row, axis=0).sum(axis=0))
            capacity = self.capacity_bps(sinr.min())
            if slot.rate_bps > capacity * (1 + TOLERANCE):
                raise InvalidSchedule(
                    f"the rate {slot.rate_bps:.9g} bit/s is over the capacity {capacity:.9g} bit/s "
                    f"from {self.name(packet.sender)} to receiver "
                    f"{self.name(packet.receivers[sinr.argmin()])}"
                )

    def check_baseline(self, slot: Slot, snr: np.ndarray) -> None:
        packet, *others = slot.transmissions
        if others or packet.power != 1:
            raise InvalidSchedule(f"{self.scheme} has one sender, at full power")
        if self.scheme == "uncoded" and len(packet.files) != 1:
            raise InvalidSchedule("uncoded sends one file at a time")
        if self.scheme in _RATE_UNAWARE:
            links = snr[packet.sender]
            audience = links[list(packet.receivers)] if self.scheme == "idnc" else links[links > 0]
            due_bps = self.capacity_bps(audience.min())
            if abs(slot.rate_bps - due_bps) > 1e-6 * due_bps:
                raise InvalidSchedule(f"{self.scheme} must send at the rate {due_bps:.9g} bit/s")

    def check_threshold(self, slot: Slot, snr: np.ndarray) -> None:
        threshold = self.problem.min_rate_bps
        if slot.rate_bps >= threshold * (1 - TOLERANCE):
            return
        for sender, receiver in np.argwhere(self.capacity_bps(snr) > threshold * (1 + TOLERANCE)):
            if self.devices[sender].files.keys() - self.devices[receiver].files.keys():
                raise InvalidSchedule(
                    f"the rate {slot.rate_bps:.9g} bit/s is under the threshold (C4), which the "
                    f"useful link from {self.name(sender)} to {self.name(receiver)} could meet"
                )

    def send_xor(self, packet: Transmission) -> None:
        if packet.coefficients is not None:
            raise InvalidSchedule("only rlnc sends coefficients; other schemes list files")
        if len(set(packet.files)) != len(packet.files):
            raise InvalidSchedule(f"sender {self.name(packet.sender)} XORs a file twice")
        for file in packet.files:
            if file not in range(self.problem.files):
                raise InvalidSchedule(f"there is no file {file}")
        for file in self.devices[packet.sender].missing(packet.files):
            raise InvalidSchedule(
                f"sender {self.name(packet.sender)} does not hold file "
                f"{self.problem.file_name(file)} (C2)"
            )
        payload = self.devices[packet.sender].xor(packet.files)
        for receiver in packet.receivers:
            if (count := len(self.devices[receiver].missing(packet.files))) != 1:
                raise InvalidSchedule(
                    f"receiver {self.name(receiver)} misses {count} files of the XOR, not 1 "
                    "(instant decoding)"
                )
            self.devices[receiver].receive(packet.files, payload)

    def send_coded(self, packet: Transmission) -> None:
        vector = () if packet.coefficients is None else packet.coefficients
        if len(vector) != self.problem.files or not set(vector) <= set(range(256)):
            raise InvalidSchedule(f"rlnc needs {self.problem.files} coefficients from 0 to 255")
        row = self.devices[packet.sender].encode(vector)
        if row is None:
            raise InvalidSchedule(f"sender {self.name(packet.sender)} cannot form its packet (C2)")
        for receiver in packet.receivers:
            self.devices[receiver].receive(row)

    def check_complete(self) -> None:
        for device, decoder in enumerate(self.devices):
            files = decoder.files
            for file, original in enumerate(self.frame):
                if file not in files or (original.size and (files[file] != original).any()):
                    fault = "has the wrong bytes of" if file in files else "still misses"
                    raise InvalidSchedule(
                        f"at the end, device {self.name(device)} {fault} file "
                        f"{self.problem.file_name(file)}"
                    )
