"""New caches, requests and fading on a network that is given."""

from dataclasses import replace
from typing import Any

import numpy as np

from clnc.arithmetic.sets import reaches
from clnc.errors import InputError, number, one_of, whole
from clnc.problem import LIMITS, Problem
from clnc.setting import IDEAL_RADIO, Setting, checked_value, random_caches, random_requests
from clnc.setting import UNITS as CELL_UNITS
from clnc_lab.radios.traces import usable_links, with_radio

_DRAWN = ("files", "demand_ratio", "demand_spread", "request_ratio", "fading")
UNITS = {name: CELL_UNITS.get(name, "dBm") for name in (*_DRAWN, *LIMITS, *IDEAL_RADIO)}


def checked(name: str, value: Any) -> Any:
    """A value for one of a site's parameters, in its own type."""
    if one_of("parameter of a given problem", name, UNITS) in LIMITS:
        return number(name, value, *LIMITS[name])
    return checked_value(name, value)


def redraw(site: Problem, seed: int = 0, **changes: Any) -> Problem:
    """Draw another job for the same site.

    Args:
        site: a problem. Its demand and requests are the defaults, and a trace stays as it is.
        seed: for the caches and the fading.
        changes: any of files, demand_ratio, demand_spread, request_ratio, fading, file_bits,
            bandwidth_hz, max_power_dbm, noise_dbm, min_rate_bps, correlation, erasure and rates.

    Returns:
        The site's gains and radio, with new random caches, and new fading if it has any.
    """
    if not isinstance(site, Problem):
        raise InputError(f"site must be a clnc.Problem, not {type(site).__name__}")
    seed = whole("seed", seed)
    changes = {name: checked(name, value) for name, value in changes.items()}
    files = changes.pop("files", site.files)
    demand = changes.pop("demand_ratio", np.count_nonzero(~site.has) / site.has.size)
    spread = changes.pop("demand_spread", Setting.demand_spread)
    fading = changes.pop("fading", site.fading_seed is not None)
    radio = {name: changes.pop(name) for name in IDEAL_RADIO if name in changes}
    *_, rng = np.random.default_rng(seed).spawn(3)  # the stream of `generate`'s caches
    has = random_caches(1 - demand + rng.uniform(-spread, spread, site.devices), files, rng)
    for members in closed_groups(usable_links(site)):  # each must hold every file
        absent = np.flatnonzero(~has[members].any(axis=0))
        has[members[rng.integers(len(members), size=len(absent))], absent] = True
    names = site.file_names if files == site.files else None
    changes["wants"] = _requests(site, seed, files, changes.pop("request_ratio", None))
    changes |= {"has": has, "file_names": names, "fading_seed": seed if fading else None}
    return with_radio(replace(site, **changes), seed, **radio)


def closed_groups(links: np.ndarray) -> list[np.ndarray]:
    """The smallest sets of devices that hear nobody outside, by their first member."""
    hears = reaches(links).T
    first = hears.argmax(axis=1) == np.arange(len(links))
    return list(map(np.flatnonzero, hears[first & (hears <= hears.T).all(axis=1)]))


def _requests(site: Problem, seed: int, files: int, ratio: float | None) -> np.ndarray | None:
    if ratio is not None:
        return random_requests(np.full(site.devices, ratio), files, seed)
    if site.wants is None or not site.has_requests:
        return None
    if files == site.files:
        return site.wants
    return random_requests(site.wants.mean(axis=1), files, seed)  # a helper stays a helper
