"""A schedule: who sends what to whom in each slot, at what power and rate."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Any
from weakref import WeakValueDictionary

RATE_UNAWARE_KEY = "rate_unaware"  # in `extra`, for a variant of a baseline that ignores C4


@dataclass(frozen=True, slots=True)
class Transmission:
    """One sender's packet. Each receiver of an XOR gains exactly one file from it.

    Attributes:
        sender, receivers: devices, numbered from 0.
        files: those whose XOR is sent.
        power: a share of the maximum.
        coefficients: in place of `files`, for RLNC: one for each file, over GF(256).
        missed: in a played slot, the devices that were addressed and got nothing.
    """

    sender: int
    receivers: tuple[int, ...]
    files: tuple[int, ...] = ()
    power: float = 1.0
    coefficients: tuple[int, ...] | None = None
    missed: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class Slot:
    """Simultaneous transmissions at one common rate.

    Attributes:
        rate_bps: the slot lasts file_bits / rate_bps seconds.
        transmissions: one for each sender.
        hedged: a scheme sets it if its rate already allows for a real radio's table and losses,
            so that no margin is taken off. It is no part of a schedule.
    """

    rate_bps: float
    transmissions: tuple[Transmission, ...]
    hedged: bool = field(default=False, kw_only=True, compare=False, repr=False)


@dataclass(frozen=True, repr=False)
class Schedule:
    """A whole run, which `verify` can check.

    Attributes:
        scheme: the name of the scheme that made it.
        slots: in the order in which they are sent.
        completion_time: their total length in seconds.
        extra: the file's other top-level keys, such as the problem's names.
    """

    scheme: str
    slots: tuple[Slot, ...]
    completion_time: float
    extra: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def write(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Save as a clnc-schedule file. It replaces another kind of file only with `overwrite`."""
        from clnc_lab.files.schedules import write_schedule

        write_schedule(self, path, overwrite)

    def _repr_html_(self) -> str:
        from clnc_lab.plots.html_tables import schedule_table

        return schedule_table(self)

    def __repr__(self) -> str:
        return f"<Schedule by {self.scheme}: {len(self.slots)} slots, {self.completion_time:.4g} s>"


# The loop's own schedules need no second check. Each is kept under a weak reference to its problem
# and its own id, for as long as it lives.
PLAYED = WeakValueDictionary[tuple[object, int], Schedule]()


def slot_from(rate_bps: float, deliveries: Iterable[Sequence[Any]]) -> Slot:
    """Gather single deliveries into a slot, in which each sender XORs the files of its rows.

    Args:
        rate_bps: the common rate.
        deliveries: rows of (sender, power, receiver, file).

    Returns:
        The slot, with its senders in the order in which they first come.
    """
    groups: dict[tuple[int, float], dict[int, int]] = {}
    for sender, power, receiver, file in deliveries:
        groups.setdefault((sender, power), {})[receiver] = file
    transmissions = [
        Transmission(sender, tuple(sorted(gains)), tuple(sorted(set(gains.values()))), power)
        for (sender, power), gains in groups.items()
    ]
    return Slot(rate_bps, tuple(transmissions))
