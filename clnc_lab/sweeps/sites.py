"""New caches, requests and fading on a network that is given."""

from dataclasses import replace
from typing import Any

import numpy as np

from clnc.arithmetic.sets import reaches
from clnc.errors import InputError, number, one_of, whole
from clnc.problem import LIMITS, Problem, usable_links
from clnc.setting import IDEAL_RADIO, Setting, checked_value, random_caches, random_requests
from clnc.setting import UNITS as CELL_UNITS
from clnc_lab.radios.traces import with_radio

_DRAWN = ("files", "demand_ratio", "demand_spread", "request_ratio", "fading")
UNITS = {name: CELL_UNITS.get(name, "dBm") for name in (*_DRAWN, *LIMITS, *IDEAL_RADIO)}


def checked(name: str, value: Any) -> Any:
    """A value for one of a site's parameters, in its own type."""
    if one_of("parameter of a given problem", name, UNITS) in LIMITS:
        return number(name, value, *LIMITS[name])
    return checked_value(name, value)


def redraw(site: Problem, seed: int = 0, **changes: Any) -> Problem:
    """Draw another job for the same site.

    A device that wants nothing, such as a server, keeps its cache. Where there are requests, each
    other device wants as many files as before, unless `demand_ratio` or `request_ratio` is given.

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
    keeps_loads = site.has_requests and not changes.keys() & {"demand_ratio", "request_ratio"}
    clients = ~site.has.all(axis=1) if "request_ratio" in changes else site.waiting()
    clients |= ~clients.any()  # a site with no job gives only its radio
    files = changes.pop("files", site.files)
    demand = changes.pop("demand_ratio", (~site.has[clients]).mean())
    spread = changes.pop("demand_spread", Setting.demand_spread)
    fading = changes.pop("fading", site.fading_seed is not None)
    radio = {name: changes.pop(name) for name in IDEAL_RADIO if name in changes}
    wants = _requests(site, seed, files, changes.pop("request_ratio", None))
    requested = np.ones((site.devices, files), dtype=bool) if wants is None else wants

    *_, rng = np.random.default_rng(seed).spawn(3)  # the stream of `generate`'s caches
    has = random_caches(1 - demand + rng.uniform(-spread, spread, site.devices), files, rng)
    if keeps_loads:
        loads = site.wanted().sum(axis=1) * files / site.files
        has = _with_loads(has.sum(axis=1), requested, loads, rng)
    has[~clients] = _stretched(site.has[~clients], files)
    _supply(has, requested, reaches(usable_links(site)), np.flatnonzero(clients), rng)
    names = site.file_names if files == site.files else None
    changes |= {"has": has, "file_names": names, "fading_seed": seed if fading else None}
    return with_radio(replace(site, wants=wants, **changes), seed, **radio)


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
    drawn = None if files == site.files else random_requests(site.wants.mean(axis=1), files, seed)
    kept = _stretched(site.wants, files)
    return kept if drawn is None else np.where(site.waiting()[:, None], drawn, kept)


def _stretched(table: np.ndarray, files: int) -> np.ndarray:
    """A table with its columns repeated or thinned out, so that it has one for each file."""
    return table[:, np.arange(files) * table.shape[1] // files]


def _with_loads(
    sizes: np.ndarray, requested: np.ndarray, loads: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Random caches that lack `loads` of the requested files, and are otherwise of these sizes."""
    places = (rng.random(requested.shape) - requested).argsort(axis=1).argsort(axis=1)
    lacked = np.floor(loads + rng.random(len(loads)))[:, None]  # the requested files come first
    return (places >= lacked) & (requested | (places < lacked + sizes[:, None]))


def _supply(
    has: np.ndarray,
    requested: np.ndarray,
    reach: np.ndarray,
    clients: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Add to the clients' caches, until each requested file can reach those that request it."""
    for group in closed_groups(reach[np.ix_(clients, clients)]):
        members = clients[group]
        asked = (requested & ~has)[reach[members[0]]].any(axis=0)
        absent = np.flatnonzero(asked & ~has[reach[:, members[0]]].any(axis=0))
        for file, start in zip(absent, rng.integers(len(members), size=len(absent)), strict=True):
            turns = np.roll(members, -start)
            has[turns[requested[turns, file].argmin()], file] = True  # so that no load falls
