"""A problem: who holds what, and how well each device hears each other one."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from clnc import display
from clnc.errors import InputError, number, whole
from clnc.files import PathLike, as_list, blaming, check_format, check_keys, read_json, write_json

FORMAT = "clnc-problem/1"
MAX_DEVICES = 2_000
MAX_FILES = 10_000
MAX_DB = 1_000  # keeps products of two SNRs inside a float

LIMITS = {
    "file_bits": (1e-9, 1e18),
    "bandwidth_hz": (1e-9, 1e18),
    "max_power_dbm": (-MAX_DB, MAX_DB),
    "noise_dbm": (-MAX_DB, MAX_DB),
    "min_rate_bps": (0, math.inf),
}
_REQUIRED = ("format", "files", "file_bits", "bandwidth_hz", "max_power_dbm", "noise_dbm")
_REQUIRED_TABLES = ("has", "gain_db")
_OPTIONAL = ("min_rate_bps", "fading_seed", "positions_m", "device_names", "file_names")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Problem:
    """N devices that each want the whole frame of F files (section II-A).

    A Problem that exists can be finished: the constructor refuses any other.

    Attributes:
        has: (N, F) bool, the caches at the start.
        gain_db: (N, N) mean power gains, row = sender. NaN, None or -inf means no link and is
            stored as -inf, as is the diagonal.
        max_power_dbm, noise_dbm: totals over the band.
        min_rate_bps: the threshold R_th.
        fading_seed: seeds each slot's Rayleigh fading; None for a static channel.
        positions_m: (N, 2), used only for drawing.
        extra: keys of the problem file that clnc does not use, kept for writing back.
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

    def __post_init__(self) -> None:
        def keep(name: str, value: object) -> None:
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, name, value)

        for name, limits in LIMITS.items():
            keep(name, number(name, getattr(self, name), *limits))
        keep("has", _checked_caches(self.has))
        keep("device_names", _checked_names("device_names", self.device_names, self.devices))
        keep("file_names", _checked_names("file_names", self.file_names, self.files))
        keep("gain_db", _checked_gains(self))
        if self.fading_seed is not None:
            keep("fading_seed", whole("fading_seed", self.fading_seed))
        if self.positions_m is not None:
            keep("positions_m", _array("positions_m", self.positions_m, (self.devices, 2)))
            if not np.isfinite(self.positions_m).all():
                raise InputError("positions_m must be finite numbers")
        _refuse_if_unfinishable(self)

    @property
    def devices(self) -> int:
        """N, the number of devices."""
        return int(self.has.shape[0])

    @property
    def files(self) -> int:
        """F, the number of files."""
        return int(self.has.shape[1])

    def device_name(self, device: int) -> str:
        """The device's name, or its index as text."""
        return self.device_names[device] if self.device_names else str(device)

    def file_name(self, file: int) -> str:
        """The file's name, or its index as text."""
        return self.file_names[file] if self.file_names else str(file)

    def write(self, path: PathLike) -> None:
        """Save as a clnc-problem/1 file."""
        data = {"format": FORMAT, "files": self.files}
        data |= {name: getattr(self, name) for name in (*LIMITS, "fading_seed")}
        data["has"] = [np.flatnonzero(row).tolist() for row in self.has]
        data["gain_db"] = np.where(np.isfinite(self.gain_db), self.gain_db, np.array(None)).tolist()
        if self.positions_m is not None:
            data["positions_m"] = self.positions_m.tolist()
        for name in ("device_names", "file_names"):
            if getattr(self, name):
                data[name] = list(getattr(self, name))
        write_json(path, data | {key: item for key, item in self.extra.items() if key not in data})

    def _unreachable(self, links: np.ndarray) -> np.ndarray:
        """(N, F) bool: no chain of the given links brings the file to the device."""
        reach = links | np.eye(self.devices, dtype=bool)
        while not reach.all():
            hops = reach.astype(np.float32)
            further = hops @ hops > 0  # covers twice as many hops
            if (further == reach).all():
                break
            reach = further
        return reach.T.astype(np.float32) @ self.has.astype(np.float32) == 0

    def _repr_html_(self) -> str:
        return display.problem_table(self)

    def __repr__(self) -> str:
        channel = "static" if self.fading_seed is None else "fading"
        wanted = np.count_nonzero(~self.has)
        return f"<Problem: {self.devices} devices, {self.files} files, {wanted} wanted, {channel}>"


def read_problem(path: PathLike) -> Problem:
    """Read a clnc-problem/1 file; an InputError names the file, the place and the cause."""
    with blaming(path):
        data = read_json(path)
        check_format(data, FORMAT)
        check_keys(data, _REQUIRED + _REQUIRED_TABLES, _OPTIONAL)
        has = _caches_from_lists(data.pop("has"), whole("files", data.pop("files"), 1, MAX_FILES))
        for name, width in (("gain_db", len(has)), ("positions_m", 2)):
            if data.get(name) is not None:
                _check_rows(name, data[name], width)
        del data["format"]
        known = {key: data.pop(key) for key in (*_REQUIRED, "gain_db", *_OPTIONAL) if key in data}
        return Problem(has=has, extra=data, **known)


def _caches_from_lists(lists: object, files: int) -> np.ndarray:
    rows = as_list("has", lists)
    has = np.zeros((whole("the number of devices", len(rows), 1, MAX_DEVICES), files), dtype=bool)
    for device, row in enumerate(rows):
        for file in as_list(f"has[{device}]", row):
            has[device, whole(f"a file in has[{device}]", file, 0, files - 1)] = True
    return has


def _check_rows(name: str, rows: object, width: int) -> None:
    # NumPy would quietly turn true and "3" into numbers.
    for index, row in enumerate(as_list(name, rows)):
        if len(as_list(f"{name}[{index}]", row)) != width:
            raise InputError(f"{name}[{index}] must have {width} entries, not {len(row)}")
        for column, value in enumerate(row):
            if value is not None and type(value) is not float:
                number(f"{name}[{index}][{column}]", value)


def _array(name: str, value: object, shape: tuple[int, int] | None = None) -> np.ndarray:
    try:
        array = np.array(value, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a table of numbers with rows of one length") from None
    if array.ndim != 2 or (shape and array.shape != shape):
        raise InputError(f"{name} must have shape {shape or '(devices, files)'}, not {array.shape}")
    return array


def _checked_caches(value: object) -> np.ndarray:
    table = _array("has", value)
    whole("the number of devices", table.shape[0], 1, MAX_DEVICES)
    whole("the number of files", table.shape[1], 1, MAX_FILES)
    if ((table != 0) & (table != 1)).any():
        raise InputError("has must hold only 0 and 1, one row a device and one column a file")
    return table == 1


def _checked_gains(problem: Problem) -> np.ndarray:
    gain_db = _array("gain_db", problem.gain_db, (problem.devices, problem.devices))
    gain_db[np.isnan(gain_db)] = -np.inf
    np.fill_diagonal(gain_db, -np.inf)
    snr_db = gain_db + problem.max_power_dbm - problem.noise_dbm
    for sender, receiver in np.argwhere((np.abs(snr_db) > MAX_DB) & (gain_db > -np.inf))[:1]:
        raise InputError(
            f"the gain of {gain_db[sender, receiver]:g} dB from device "
            f"{problem.device_name(sender)} to {problem.device_name(receiver)} puts the SNR past "
            f"the limit of {MAX_DB} dB either way; leave a missing link empty"
        )
    return gain_db


def _checked_names(kind: str, names: Sequence[str] | None, count: int) -> tuple[str, ...] | None:
    if names is None:
        return None
    if len(as_list(kind, names)) != count or not all(isinstance(name, str) for name in names):
        raise InputError(f"{kind} must be a list of {count} strings")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{kind} has {name!r} twice")
    return tuple(map(str, names))


def _refuse_if_unfinishable(problem: Problem) -> None:
    for device, file in np.argwhere(problem._unreachable(np.isfinite(problem.gain_db)))[:1]:
        held = problem.has[:, file].any()
        cause = "no chain of links leads there from a holder" if held else "nobody holds it"
        raise InputError(
            f"file {problem.file_name(file)} cannot reach device {problem.device_name(device)}: "
            f"{cause}"
        )
