"""A problem: who holds what, and how well each device hears each other one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np

from clnc import tables
from clnc.arithmetic.sets import unreachable
from clnc.errors import InputError, number, whole

MAX_DB = 1_000  # keeps products of two SNRs inside a float

LIMITS = {
    "file_bits": (1e-9, 1e18),
    "bandwidth_hz": (1e-9, 1e18),
    "max_power_dbm": (-MAX_DB, MAX_DB),
    "noise_dbm": (-MAX_DB, MAX_DB),
    "min_rate_bps": (0, math.inf),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Problem:
    """N devices that each want some or all of a frame of F files (section II-A).

    A Problem that exists can be finished: the constructor refuses any other. The last three
    attributes describe a real radio. They are ours and not the paper's.

    Attributes:
        has: (N, F) bool, the caches at the start.
        wants: (N, F) bool, the files that each device must hold at the end; None for all of them.
            A device may still receive another file, decode with it and pass it on (assumed).
        gain_db: (N, N) mean power gains, row = sender. NaN, None or -inf means no link and is
            stored as -inf, as is the diagonal.
        file_bits: the size of each file.
        bandwidth_hz: of the band that all senders share.
        max_power_dbm, noise_dbm: totals over the band.
        min_rate_bps: the threshold R_th.
        fading_seed: seeds each slot's Rayleigh fading; None for a static channel.
        positions_m: (N, 2), used only for drawing.
        device_names, file_names: used in messages and pictures; by default their numbers.
        extra: keys of the problem file that clnc does not use, kept for writing back.
        trace_db: (T, N, N) true gains in place of fading; slot t uses frame t mod T.
        known_db: (K, N, N) gains that a scheme is told in place of the true ones, likewise.
        rates: rows of (rate in bit/s, least SINR in dB), in place of Shannon's rates.
    """

    has: np.ndarray
    gain_db: np.ndarray
    file_bits: float
    bandwidth_hz: float
    max_power_dbm: float
    noise_dbm: float
    min_rate_bps: float = 0.0
    fading_seed: int | None = None
    positions_m: np.ndarray | None = None
    device_names: tuple[str, ...] | None = None
    file_names: tuple[str, ...] | None = None
    extra: Mapping[str, Any] = field(default_factory=dict)
    trace_db: np.ndarray | None = None
    known_db: np.ndarray | None = None
    rates: np.ndarray | None = None
    wants: np.ndarray | None = None

    def __post_init__(self) -> None:
        def keep(name: str, value: object) -> None:
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, name, value)

        for name, limits in LIMITS.items():
            keep(name, number(name, getattr(self, name), *limits))
        keep("has", tables.marks("has", self.has))
        if self.wants is not None:
            keep("wants", tables.marks("wants", self.wants, (self.devices, self.files)))
        keep("device_names", tables.names("device_names", self.device_names, self.devices))
        keep("file_names", tables.names("file_names", self.file_names, self.files))
        gain_db = tables.numbers("gain_db", self.gain_db, (self.devices, self.devices))
        keep("gain_db", _checked_gains(self, gain_db))
        if self.fading_seed is not None:
            keep("fading_seed", whole("fading_seed", self.fading_seed))
        if self.positions_m is not None:
            keep("positions_m", tables.numbers("positions_m", self.positions_m, (self.devices, 2)))
            if not np.isfinite(self.positions_m).all():
                raise InputError("positions_m must be finite numbers")
        for name in ("trace_db", "known_db"):
            if (frames := getattr(self, name)) is not None:
                keep(name, _checked_gains(self, tables.frames(name, frames, self.devices)))
        if self.rates is not None:
            keep("rates", tables.rates(self.rates))
        if self.trace_db is not None and self.fading_seed is not None:
            raise InputError("trace_db replaces the fading, so it cannot go with a fading_seed")
        _refuse_if_unfinishable(self)

    @property
    def ideal(self) -> bool:
        """Whether the radio is the paper's, with no trace, told gains or rate table."""
        return self.trace_db is None and self.known_db is None and self.rates is None

    @cached_property
    def has_requests(self) -> bool:
        """Whether some device lacks a file that it does not want."""
        return self.wants is not None and not (self.wants | self.has).all()

    @property
    def devices(self) -> int:
        """N, the number of devices."""
        return int(self.has.shape[0])

    @property
    def files(self) -> int:
        """F, the number of files."""
        return int(self.has.shape[1])

    def wanted(self, has: np.ndarray | None = None) -> np.ndarray:
        """(N, F) bool: the files that each device still wants, at the start or given later caches."""
        lacks = ~(self.has if has is None else has)
        return lacks if self.wants is None else lacks & self.wants

    def waiting(self, has: np.ndarray | None = None) -> np.ndarray:
        """(N,) bool: the devices that still want a file. The others are done."""
        return np.asarray(self.wanted(has).any(axis=1))

    def device_name(self, device: int) -> str:
        """The device's name, or its index as text."""
        return self.device_names[device] if self.device_names else str(device)

    def file_name(self, file: int) -> str:
        """The file's name, or its index as text."""
        return self.file_names[file] if self.file_names else str(file)

    def write(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Save as a clnc-problem file. It replaces another kind of file only with `overwrite`."""
        from clnc_lab.files.problems import write_problem

        write_problem(self, path, overwrite)

    def _repr_html_(self) -> str:
        from clnc_lab.plots.html_tables import problem_table

        return problem_table(self)

    def __repr__(self) -> str:
        channel = "static" if self.fading_seed is None else "fading"
        channel = channel if self.trace_db is None else f"a trace of {len(self.trace_db)} frames"
        channel += "" if self.known_db is None else ", told other gains"
        channel += "" if self.rates is None else f", a table of {len(self.rates)} rates"
        wanted = np.count_nonzero(self.wanted())
        return f"<Problem: {self.devices} devices, {self.files} files, {wanted} wanted, {channel}>"


def _checked_gains(problem: Problem, gain_db: np.ndarray) -> np.ndarray:
    """Matrices with -inf for no link and on the diagonal. An SNR past MAX_DB is refused."""
    gain_db[np.isnan(gain_db) | np.eye(problem.devices, dtype=bool)] = -np.inf
    snr_db = gain_db + problem.max_power_dbm - problem.noise_dbm
    past = (np.abs(snr_db) > MAX_DB) & (gain_db > -np.inf)
    if past.any():
        *frame, sender, receiver = np.argwhere(past)[0]
        raise InputError(
            f"the gain of {gain_db[*frame, sender, receiver]:g} dB from device "
            f"{problem.device_name(sender)} to {problem.device_name(receiver)} puts the SNR past "
            f"the limit of {MAX_DB} dB either way; leave a missing link empty"
        )
    return gain_db


def usable_links(problem: Problem) -> np.ndarray:
    """(N, N) bool: the links that can carry some packet in some slot."""
    least_db = -np.inf if problem.rates is None else problem.rates[0, 1] - 4e-10  # as in `ties`
    least_db += problem.noise_dbm - problem.max_power_dbm
    if problem.trace_db is not None:
        true = problem.trace_db > least_db
    else:
        true = problem.gain_db[None] > (least_db if problem.fading_seed is None else -np.inf)
    told = true if problem.known_db is None else problem.known_db > least_db
    step = math.gcd(len(true), len(told))  # frames meet if their numbers agree modulo this
    up, told_up = (each.reshape(-1, step, *each.shape[1:]).any(axis=0) for each in (true, told))
    return np.any(up & told_up, axis=0)


def _refuse_if_unfinishable(problem: Problem) -> None:
    ways = {"no chain of links leads there from a holder": np.isfinite(problem.gain_db)}
    if not problem.ideal:
        usable = usable_links(problem)
        ways["no chain of links from a holder ever has a rate, truly and as told"] = usable
    for lack, links in ways.items():
        if (cut_off := unreachable(links, problem.has) & problem.wanted()).any():
            device, file = np.argwhere(cut_off)[0]
            cause = lack if problem.has[:, file].any() else "nobody holds it"
            raise InputError(
                f"file {problem.file_name(file)} cannot reach device {problem.device_name(device)}: "
                f"{cause}"
            )
