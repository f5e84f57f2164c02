"""The rules of a slot."""

import copy
import math
from collections import Counter
from typing import Any

import numpy as np

from clnc.errors import InputError, InvalidSchedule, number, whole
from clnc.problem import Problem
from clnc.schedule import Slot, Transmission
from clnc_lab.verification.decoders import CodedDecoder, XorDecoder
from clnc_lab.verification.radio import TOLERANCE, Radio, addressed

# A file says only which scheme made it, so here alone the rules go by names.
RATE_UNAWARE = ("uncoded", "rlnc", "idnc")
_XOR_ONLY = ("uncoded", "idnc", "ra-idnc", "clnc", "clnc-plus", "optimal")


def plain_slot(slot: Slot, index: int) -> Slot:
    """A caller's slot in Python's own numbers and tuples, which nobody can change afterwards."""

    def indices(values: Any) -> tuple[int, ...]:
        return tuple(whole("each device, file and coefficient", v, -math.inf) for v in values)

    def plain(sent: Transmission) -> Transmission:
        (sender,), power = indices([sent.sender]), number("a power", sent.power)
        mix = None if sent.coefficients is None else indices(sent.coefficients)
        return Transmission(
            sender, indices(sent.receivers), indices(sent.files), power, mix, indices(sent.missed)
        )

    try:
        rate_bps, packets = number("the rate", slot.rate_bps), tuple(map(plain, slot.transmissions))
        return Slot(rate_bps, packets, hedged=isinstance(slot, Slot) and slot.hedged)
    except InputError as error:
        raise InvalidSchedule(str(error), index) from None
    except (AttributeError, TypeError) as error:
        raise InvalidSchedule(f"expected a Slot of Transmissions: {error}", index) from None


def is_coded(slot: Slot) -> bool:
    return any(packet.coefficients is not None for packet in slot.transmissions)


class Replay:
    """The network's state between slots, and the rules that each slot must keep.

    If `strict`, a device that missed an XOR must also have been able to decode it. Whether a plan
    is valid then says nothing of the true gains.
    """

    def __init__(
        self,
        problem: Problem,
        scheme: str,
        coded: bool,
        keeps_threshold: bool = True,
        file_bytes: int = 0,
        strict: bool = False,
    ) -> None:
        self.radio, self.strict = Radio(problem), strict
        self.keeps_threshold = keeps_threshold and scheme not in RATE_UNAWARE
        self.problem, self.scheme, self.name = problem, scheme, problem.device_name
        self.coded = scheme == "rlnc" or (coded and scheme not in _XOR_ONLY)
        self.frame = np.random.default_rng(0).integers(0, 256, (problem.files, file_bytes), "uint8")
        decoder = CodedDecoder if self.coded else XorDecoder
        self.devices: list[Any] = [
            decoder(self.frame, cached.nonzero()[0], wanted.nonzero()[0])
            for cached, wanted in zip(problem.has, problem.wanted(), strict=True)
        ]

    def play(self, index: int, slot: Slot, fading_seed: int | None) -> None:
        """Deliver a slot, or raise InvalidSchedule before anything has changed."""
        true, told = self.radio.channels(index, fading_seed)
        self.check_roles(index, slot)
        try:
            if not slot.transmissions:
                return self.check_silence(slot, told)
            self.radio.check_rate(slot, told)
            self.radio.check_arrivals(slot, true)
            if self.scheme in (*RATE_UNAWARE, "ra-idnc"):
                self.check_baseline(slot, true)
            if self.keeps_threshold:
                self.check_threshold(slot, told)
            packets = list(map(self.form_mix if self.coded else self.form_xor, slot.transmissions))
        except InvalidSchedule as error:
            raise InvalidSchedule(error.rule, index) from None
        for sent, content in zip(slot.transmissions, packets, strict=True):
            for receiver in sent.receivers:
                self.devices[receiver].receive(*content)

    def copy(self) -> "Replay":
        other = copy.copy(self)
        other.devices = list(map(copy.copy, self.devices))  # a decoder changes nothing in place
        return other

    def check_roles(self, index: int | None, slot: Slot) -> None:
        try:
            self._check_roles(slot)
        except InvalidSchedule as error:
            raise InvalidSchedule(error.rule, index) from None

    def _check_roles(self, slot: Slot) -> None:
        if not slot.transmissions and self.problem.ideal:
            raise InvalidSchedule("nobody sends")
        if not 0 < slot.rate_bps < math.inf:
            raise InvalidSchedule(f"the rate must be positive and finite, not {slot.rate_bps}")
        senders = [packet.sender for packet in slot.transmissions]
        receivers = [device for packet in slot.transmissions for device in addressed(packet)]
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
            if not addressed(packet):
                raise InvalidSchedule(f"sender {self.name(packet.sender)} has no receiver")
            if not 0 < packet.power <= 1 + TOLERANCE:
                raise InvalidSchedule(
                    f"sender {self.name(packet.sender)} has power {packet.power:g}, "
                    "outside (0, 1] (C3)"
                )

    def check_baseline(self, slot: Slot, snr: np.ndarray) -> None:
        packet, *others = slot.transmissions
        if others or packet.power != 1:
            raise InvalidSchedule(f"{self.scheme} has one sender, at full power")
        if self.scheme == "uncoded" and len(packet.files) != 1:
            raise InvalidSchedule("uncoded sends one file at a time")
        if self.scheme in RATE_UNAWARE and self.problem.ideal:
            links = snr[packet.sender]
            audience = links[list(packet.receivers)] if self.scheme == "idnc" else links[links > 0]
            due_bps = self.radio.capacity_bps(audience.min())
            if abs(slot.rate_bps - due_bps) > 1e-6 * due_bps:
                raise InvalidSchedule(f"{self.scheme} must send at the rate {due_bps:.9g} bit/s")

    def check_threshold(self, slot: Slot, snr: np.ndarray) -> None:
        threshold = self.problem.min_rate_bps
        if slot.rate_bps >= threshold * (1 - TOLERANCE):
            return
        if link := self.useful_link(self.radio.surely_reaches(snr, threshold)):
            raise InvalidSchedule(
                f"the rate {slot.rate_bps:.9g} bit/s is under the threshold (C4), which the "
                f"useful link {link} could meet"
            )

    def check_silence(self, slot: Slot, told: np.ndarray) -> None:
        if link := self.useful_link(self.radio.capacity_bps(told * (1 - TOLERANCE)) > 0):
            raise InvalidSchedule(f"nobody sends, though the useful link {link} has a rate")
        table = self.problem.rates
        due_bps = self.problem.bandwidth_hz if table is None else table[0, 0]
        if abs(slot.rate_bps - due_bps) > TOLERANCE * due_bps:
            raise InvalidSchedule(f"a silent slot must have the rate {due_bps:.9g} bit/s")

    def useful_link(self, among: np.ndarray) -> str | None:
        for sender, receiver in np.argwhere(among):
            if self.devices[sender].can_teach(self.devices[receiver]):
                return f"from {self.name(sender)} to {self.name(receiver)}"
        return None

    def form_xor(self, packet: Transmission) -> tuple[Any, ...]:
        if packet.coefficients is not None:
            if self.scheme in _XOR_ONLY:
                raise InvalidSchedule(f"{self.scheme} sends XORs, not coefficients")
            raise InvalidSchedule("a schedule that has sent XORs cannot send coefficients")
        if len(set(packet.files)) != len(packet.files):
            raise InvalidSchedule(f"sender {self.name(packet.sender)} XORs a file twice")
        for file in packet.files:
            if file not in range(self.problem.files):
                raise InvalidSchedule(f"there is no file {file}")
        if unheld := self.devices[packet.sender].missing(packet.files):
            raise InvalidSchedule(
                f"sender {self.name(packet.sender)} does not hold file "
                f"{self.problem.file_name(unheld[0])} (C2)"
            )
        for receiver in addressed(packet) if self.strict else packet.receivers:
            if (count := len(self.devices[receiver].missing(packet.files))) != 1:
                raise InvalidSchedule(
                    f"receiver {self.name(receiver)} misses {count} files of the XOR, not 1 "
                    "(instant decoding)"
                )
        return packet.files, self.devices[packet.sender].xor(packet.files)

    def form_mix(self, packet: Transmission) -> tuple[Any, ...]:
        vector = () if packet.coefficients is None else packet.coefficients
        if len(vector) != self.problem.files or not set(vector) <= set(range(256)):
            raise InvalidSchedule(
                f"each packet of a coded schedule needs {self.problem.files} coefficients from 0 to 255"
            )
        if len(packet.files):
            raise InvalidSchedule("a packet has files or coefficients, and not both")
        row = self.devices[packet.sender].encode(vector)
        if row is None:
            raise InvalidSchedule(f"sender {self.name(packet.sender)} cannot form its packet (C2)")
        return (row,)

    def check_files(self, partial: bool) -> None:
        for device, decoder in enumerate(self.devices):
            files = decoder.files
            for file, original in enumerate(self.frame):
                if file not in files and file in decoder.wanted and not partial:
                    fault = "still misses"
                elif original.size and (files.get(file, original) != original).any():
                    fault = "has the wrong bytes of"
                else:
                    continue
                raise InvalidSchedule(
                    f"at the end, device {self.name(device)} {fault} file "
                    f"{self.problem.file_name(file)}"
                )
