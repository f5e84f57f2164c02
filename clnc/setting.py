"""The simulation setting of section VI, and random problems drawn from it."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from clnc.errors import InputError, number, one_of, whole
from clnc.problem import Problem
from clnc.tables import MAX_DEVICES, MAX_FILES

SHANNON = "shannon"


def _parameter(default: Any, units: str, low: float, high: float) -> Any:
    return field(default=default, metadata={"units": units, "limits": (low, high)})


def _rates_as_text(rates: Any) -> str:
    if str(rates) == SHANNON:
        return SHANNON
    from clnc_lab.radios.rate_tables import as_text

    return as_text(rates)


@dataclass(frozen=True, kw_only=True)
class Setting:
    """A hexagonal cell with path loss, shadowing and fading.

    That much is stated in the paper. Every default number here is assumed. The last three
    attributes describe a real radio. They are ours, and their defaults give the paper's radio.

    Attributes:
        devices, files: how many there are.
        file_bits: the size of each file.
        bandwidth_hz: of the band that all senders share.
        radius_m: from the cell's centre to a corner.
        min_distance_m: shorter distances count as this one.
        path_loss_db: at 1 km.
        path_loss_exponent: each decade of distance adds ten times this many dB.
        shadowing_db: standard deviation; the same both ways, and fixed for a run.
        noise_dbm_per_hz, max_power_dbm_per_hz: densities over the band.
        demand_ratio: the share of the frame that a device lacks.
        demand_spread: by how much that share may differ for one device.
        request_ratio: the share of the frame that a device requests, whatever it caches.
        min_rate_bps: the threshold R_th.
        fading: draw Rayleigh fading for each ordered pair and slot, or keep the channel static.
        correlation: between the fading that a scheme is told of and the true one.
        erasure: the chance that a link is gone in a slot, unknown to the scheme.
        rates: "shannon", "lte", or rows of (rate in bit/s, least SINR in dB), which are kept as text.
    """

    devices: int = _parameter(20, "1", 1, MAX_DEVICES)
    files: int = _parameter(20, "1", 1, MAX_FILES)
    file_bits: float = _parameter(1e6, "bit", 1e-9, 1e18)
    bandwidth_hz: float = _parameter(1e6, "Hz", 1e-9, 1e18)
    radius_m: float = _parameter(500.0, "m", 1e-3, 1e7)
    min_distance_m: float = _parameter(10.0, "m", 1e-3, 1e7)
    path_loss_db: float = _parameter(148.0, "dB", 0, 300)
    path_loss_exponent: float = _parameter(4.0, "1", 0, 10)
    shadowing_db: float = _parameter(4.0, "dB", 0, 50)
    noise_dbm_per_hz: float = _parameter(-174.0, "dBm/Hz", -300, 300)
    max_power_dbm_per_hz: float = _parameter(-42.6, "dBm/Hz", -300, 300)
    demand_ratio: float = _parameter(0.5, "1", 0, 1)
    demand_spread: float = _parameter(0.05, "1", 0, 1)
    request_ratio: float = _parameter(1.0, "1", 0, 1)
    min_rate_bps: float = _parameter(0.5e6, "bit/s", 0, math.inf)
    fading: bool = field(default=True, metadata={"units": "1"})
    correlation: float = _parameter(1.0, "1", 0, 1)
    erasure: float = _parameter(0.0, "1", 0, 0.95)
    rates: Any = field(default=SHANNON, metadata={"units": "1"})

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            if each.name == "rates":
                value = _rates_as_text(value)
            elif each.type is not bool:
                check = whole if each.type is int else number
                value = check(each.name, value, *each.metadata["limits"])
            elif np.ndim(value) == 0 and value in (True, False):
                value = bool(value)
            else:
                raise InputError(f"{each.name} must be true or false, not {value!r}")
            object.__setattr__(self, each.name, value)

    def replace(self, **changes: Any) -> "Setting":
        """A copy with some parameters changed; a mistyped name lists the right ones."""
        for name in changes:
            one_of("parameter", name, UNITS)
        return replace(self, **changes)


_DEFAULT = Setting()
UNITS: dict[str, str] = {each.name: each.metadata["units"] for each in fields(Setting)}
IDEAL_RADIO = {name: getattr(Setting, name) for name in ("correlation", "erasure", "rates")}


def checked_value(name: str, value: Any) -> Any:
    """A value for one of a cell's parameters, in its own type."""
    return getattr(_DEFAULT.replace(**{name: value}), name)


def resolve(setting: Setting | None, changes: dict[str, Any]) -> Setting:
    """A caller's setting, or the default one, after the changes given as keywords."""
    if not isinstance(setting, Setting | None):
        raise InputError(f"setting must be a clnc.Setting, not {setting!r}")
    return (setting or _DEFAULT).replace(**changes)


def generate(setting: Setting | None = None, seed: int = 0, **changes: Any) -> Problem:
    """Draw a random cell.

    Args:
        setting: its parameters; None for the default ones.
        seed: positions, shadowing, caches and requests have a random stream each, so one seed
            keeps the same cell when only the caches' parameters change, and the reverse.
        changes: any attributes of `Setting`, as in `devices=10`.

    Returns:
        The problem, ready for `solve`.
    """
    setting = resolve(setting, changes)
    seed = whole("seed", seed)
    place, shade, cache = np.random.default_rng(seed).spawn(3)
    positions_m = hexagon_points_m(setting.devices, setting.radius_m, place)
    shadowing_db = np.triu(shade.normal(0, setting.shadowing_db, (setting.devices,) * 2), 1)
    distance_m = np.linalg.norm(positions_m[:, None] - positions_m, axis=2)
    spread = cache.uniform(-setting.demand_spread, setting.demand_spread, setting.devices)
    band_db = 10 * math.log10(setting.bandwidth_hz)
    problem = Problem(
        has=random_caches(1 - setting.demand_ratio + spread, setting.files, cache),
        wants=random_requests(np.full(setting.devices, setting.request_ratio), setting.files, seed),
        gain_db=shadowing_db + shadowing_db.T - path_loss_db(distance_m, setting),
        file_bits=setting.file_bits,
        bandwidth_hz=setting.bandwidth_hz,
        max_power_dbm=round(setting.max_power_dbm_per_hz + band_db, 10),
        noise_dbm=round(setting.noise_dbm_per_hz + band_db, 10),
        min_rate_bps=setting.min_rate_bps,
        fading_seed=seed if setting.fading else None,
        positions_m=positions_m,
    )
    radio = {name: getattr(setting, name) for name in IDEAL_RADIO}
    if radio == IDEAL_RADIO:
        return problem
    from clnc_lab.radios.traces import with_radio

    return with_radio(problem, seed, **radio)


def hexagon_points_m(count: int, radius_m: float, rng: np.random.Generator) -> np.ndarray:
    """(count, 2) points uniform in a hexagon, which is three equal rhombi around its centre."""
    rhombus, along, across = rng.random((count, 3)).T
    turn = np.exp(2j * np.pi / 3)
    points = radius_m * turn ** np.floor(3 * rhombus) * (along + across * turn)
    return np.column_stack([points.real, points.imag])


def path_loss_db(distance_m: np.ndarray, setting: Setting) -> np.ndarray:
    """The mean loss over each distance."""
    distance_km = np.maximum(distance_m, setting.min_distance_m) / 1000
    return setting.path_loss_db + 10 * setting.path_loss_exponent * np.log10(distance_km)


def random_caches(shares: np.ndarray, files: int, rng: np.random.Generator) -> np.ndarray:
    """(N, F) caches of the given shares; a file that nobody drew goes to a random device."""
    has = _random_sets(shares, files, rng)
    orphans = np.flatnonzero(~has.any(axis=0))
    has[rng.integers(len(shares), size=len(orphans)), orphans] = True
    return has


def random_requests(shares: np.ndarray, files: int, seed: int) -> np.ndarray | None:
    """(N, F) requests of the given shares, or None if all are 1. A larger share only adds files."""
    if shares.min() == 1:
        return None
    *_, rng = np.random.default_rng(seed).spawn(4)  # after the three streams of the cell
    return _random_sets(shares, files, rng)


def _random_sets(shares: np.ndarray, files: int, rng: np.random.Generator) -> np.ndarray:
    order = rng.permuted(np.tile(np.arange(files), (len(shares), 1)), axis=1)
    return order < np.round(shares * files)[:, None]
