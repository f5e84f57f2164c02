"""A schedule: who sends what to whom in each slot, at what power and rate."""

import math
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from clnc.errors import InputError, number, whole
from clnc.files import PathLike, as_list, blaming, check_format, check_keys, read_json, write_json

FORMAT = "clnc-schedule/1"
RADIO_FORMAT = "clnc-schedule/2"  # for a schedule with a lost packet or a silent slot
_KEYS = ("format", "scheme", "completion_time_s", "slots")


@dataclass(frozen=True, slots=True)
class Transmission:
    """One sender's packet: the XOR of `files`, or for RLNC F `coefficients` over GF(256).

    `power` is a share of the maximum. Each receiver of an XOR gains exactly one file from it.
    In a played slot, `missed` has the devices that were addressed and got nothing.
    """

    sender: int
    receivers: tuple[int, ...]
    files: tuple[int, ...] = ()
    power: float = 1.0
    coefficients: tuple[int, ...] | None = None
    missed: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class Slot:
    """Simultaneous transmissions at one common rate; it lasts file_bits / rate_bps.

    A scheme sets `hedged` if its rate already allows for a real radio's table and losses, so that
    no margin is taken off. It is no part of a schedule.
    """

    rate_bps: float
    transmissions: tuple[Transmission, ...]
    hedged: bool = field(default=False, kw_only=True, compare=False, repr=False)


@dataclass(frozen=True, repr=False)
class Schedule:
    """A scheme's slots and their total length in seconds, which `verify` checks.

    `extra` holds the file's other top-level keys, such as the problem's names.
    """

    scheme: str
    slots: tuple[Slot, ...]
    completion_time: float
    extra: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def write(self, path: PathLike) -> None:
        """Save as a clnc-schedule/1 file, or as version 2 if it needs that."""
        slots = [
            {
                "rate_bps": float(slot.rate_bps),
                "transmissions": [_to_json(each) for each in slot.transmissions],
            }
            for slot in self.slots
        ]
        plain = all(
            s.transmissions and not any(t.missed for t in s.transmissions) for s in self.slots
        )
        values = (
            FORMAT if plain else RADIO_FORMAT,
            self.scheme,
            float(self.completion_time),
            slots,
        )
        data = dict(zip(_KEYS, values, strict=True))
        extra = {key: item for key, item in self.extra.items() if key not in data}
        write_json(path, data | extra, schedule_from_json)

    def __repr__(self) -> str:
        return f"<Schedule by {self.scheme}: {len(self.slots)} slots, {self.completion_time:.4g} s>"


def slot_from(rate_bps: float, deliveries: Iterable[Sequence[Any]]) -> Slot:
    """Gather rows of (sender, power, receiver, file) into a slot."""
    groups: dict[tuple[int, float], dict[int, int]] = {}
    for sender, power, receiver, file in deliveries:
        groups.setdefault((sender, power), {})[receiver] = file
    transmissions = [
        Transmission(sender, tuple(sorted(gains)), tuple(sorted(set(gains.values()))), power)
        for (sender, power), gains in groups.items()
    ]
    return Slot(rate_bps, tuple(transmissions))


def read_schedule(path: PathLike) -> Schedule:
    """Read a schedule file. This checks its form; `verify` checks its rules."""
    with blaming(path):
        return schedule_from_json(read_json(path))


def schedule_from_json(data: Any) -> Schedule:
    """Build a Schedule from the parsed contents of a schedule file."""
    check_format(data, RADIO_FORMAT)
    check_keys(data, _KEYS, ())
    if not isinstance(data["scheme"], str):
        raise InputError(f"scheme must be a string, not {reprlib.repr(data['scheme'])}")
    slots = []
    for index, slot in enumerate(as_list("slots", data["slots"])):
        with blaming(f"slot {index}"):
            check_keys(slot, ("rate_bps", "transmissions"), ())
            transmissions = tuple(
                _from_json(each, data["format"])
                for each in as_list("transmissions", slot["transmissions"])
            )
            slots.append(Slot(number("rate_bps", slot["rate_bps"]), transmissions))
    time_s = number("completion_time_s", data["completion_time_s"])
    extra = {key: value for key, value in data.items() if key not in _KEYS}
    return Schedule(data["scheme"], tuple(slots), time_s, extra)


def _to_json(transmission: Transmission) -> dict[str, Any]:
    coded = transmission.coefficients
    key, content = ("files", transmission.files) if coded is None else ("coefficients", coded)
    return {
        "sender": int(transmission.sender),
        "power": float(transmission.power),
        key: [int(value) for value in content],
        "receivers": [int(device) for device in transmission.receivers],
    } | ({"missed": [int(i) for i in transmission.missed]} if transmission.missed else {})


def _from_json(data: Any, version: str) -> Transmission:
    def integers(key: str) -> tuple[int, ...]:
        return tuple(whole(f"each of {key}", item, -math.inf) for item in as_list(key, data[key]))

    optional = ["missed"] if version == RADIO_FORMAT else []
    coded = isinstance(data, Mapping) and data.get("coefficients") is not None
    check_keys(
        data, ("sender", "power", "receivers", "coefficients" if coded else "files"), optional
    )
    return Transmission(
        sender=whole("sender", data["sender"], -math.inf),
        receivers=integers("receivers"),
        files=() if coded else integers("files"),
        power=number("power", data["power"]),
        coefficients=integers("coefficients") if coded else None,
        missed=integers("missed") if optional and "missed" in data else (),
    )
