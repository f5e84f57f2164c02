"""Schedule files, as docs/formats.md defines them."""

import math
import reprlib
from collections.abc import Mapping
from typing import Any

from clnc.errors import InputError, as_list, number, whole
from clnc.schedule import Schedule, Slot, Transmission
from clnc_lab.files import PathLike, as_json, blaming, check_format, check_keys, read_json
from clnc_lab.files.outputs import write_output

FORMAT = "clnc-schedule/1"
RADIO_FORMAT = "clnc-schedule/2"  # for a schedule with a lost packet or a silent slot
_KEYS = ("format", "scheme", "completion_time_s", "slots")


def write_schedule(schedule: Schedule, path: PathLike, overwrite: bool) -> None:
    slots = [
        {"rate_bps": float(slot.rate_bps), "transmissions": list(map(_to_json, slot.transmissions))}
        for slot in schedule.slots
    ]
    lost = any(packet.missed for slot in schedule.slots for packet in slot.transmissions)
    silent = not all(slot.transmissions for slot in schedule.slots)
    data: dict[str, Any]
    data = {"format": RADIO_FORMAT if lost or silent else FORMAT, "scheme": schedule.scheme}
    data |= {"completion_time_s": float(schedule.completion_time), "slots": slots}
    extra = {key: item for key, item in schedule.extra.items() if key not in data}
    write_output(path, as_json(path, data | extra, schedule_from_json), "schedule", overwrite)


def read_schedule(path: PathLike) -> Schedule:
    """Read a schedule file. This checks its form; `verify` checks its rules.

    Args:
        path: a JSON file, as `Schedule.write` makes it.

    Returns:
        The schedule. For a faulty file, an InputError names the place and the cause.
    """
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
            listed = as_list("transmissions", slot["transmissions"])
            transmissions = tuple(map(_from_json, listed))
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


def _from_json(data: Any) -> Transmission:
    def integers(key: str) -> tuple[int, ...]:
        return tuple(whole(f"each of {key}", item, -math.inf) for item in as_list(key, data[key]))

    coded = isinstance(data, Mapping) and data.get("coefficients") is not None
    content = "coefficients" if coded else "files"
    check_keys(data, ("sender", "power", "receivers", content), ["missed"])
    if coded and data.get("files"):
        raise InputError("a transmission has files or coefficients, and not both")
    return Transmission(
        sender=whole("sender", data["sender"], -math.inf),
        receivers=integers("receivers"),
        files=() if coded else integers("files"),
        power=number("power", data["power"]),
        coefficients=integers("coefficients") if coded else None,
        missed=integers("missed") if "missed" in data else (),
    )
