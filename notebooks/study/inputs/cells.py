"""The values behind Figs. 2 to 5, read from one of our files in notebooks/values/ or a reader's."""

import json
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import clnc
from clnc import readings
from clnc.errors import InputError, as_list, number, one_of, whole
from clnc.schemes import PAPER_SCHEMES
from clnc.setting import UNITS, checked_value
from clnc.view import Scheme
from clnc_lab.files import PathLike, blaming, decode, read_bytes

FOLDER = Path(__file__).parents[2] / "values"
SEED = 1  # problem seeds 1,000,000 and up; whatever was tuned or fitted saw only seeds below that
HIGH = "clnc-high"  # clnc at the higher threshold
CURVES = [*PAPER_SCHEMES, HIGH]
RATE_AWARE = ["clnc", HIGH, "ra-idnc"]
RATE_UNAWARE = ["idnc", "rlnc", "uncoded"]
FIGURE_OF = {"devices": 2, "files": 3, "file_bits": 4, "demand_ratio": 5}
MAX_RUNS, MAX_POINTS, MAX_LABEL = 100_000, 50, 80

_TABLES = {
    "setting": [name for name in UNITS if name != "min_rate_bps"],
    "reading": list(readings.choices()),
    "axes": list(FIGURE_OF),
}
_KEYS = ["label", "runs", "statistic", "thresholds_bps", *_TABLES]


@dataclass(frozen=True)
class Values:
    """One cell of the study, with the schemes that run in it and how its figures are drawn."""

    label: str
    runs: int
    statistic: str
    setting: clnc.Setting  # at the lower threshold
    high_threshold_bps: float
    reading: dict[str, Any]
    axes: dict[str, list[Any]]

    @property
    def high_setting(self) -> clnc.Setting:
        return self.setting.replace(min_rate_bps=self.high_threshold_bps)

    @property
    def schemes(self) -> list[Scheme]:
        """The paper's five under this reading, with CLNC first."""
        return [self.scheme(name) for name in PAPER_SCHEMES]

    def scheme(self, name: str) -> Scheme:
        return scheme(name, self.reading)

    def axis(self, parameter: str) -> list[Any]:
        """A figure's points. The share requested is another reading of Fig. 5's demand."""
        return self.axes["demand_ratio" if parameter == "request_ratio" else parameter]

    @property
    def stamp(self) -> str:
        """All that decides a run at a given point, which is stored with the runs."""
        high = {"high_threshold_bps": self.high_threshold_bps}
        return json.dumps(asdict(self.setting) | high | self.reading)

    @property
    def is_the_fit(self) -> bool:
        """Under any label, these values are no evidence for what they were fitted to."""
        return self.stamp == FITTED.stamp


def scheme(name: str, reading: Mapping[str, Any]) -> Scheme:
    """One of the paper's schemes under a reading. If that changes it, it gets another name."""
    if answers := readings.departures(name, reading):
        return clnc.make_scheme(f"{name}, read otherwise", base=name, **answers)
    return clnc.find_scheme(name)


def read(path: PathLike) -> Values:
    """The values of a file. A key that it lacks keeps our assumed value."""
    with blaming(path):
        given, ours = _parsed(path), _parsed(FOLDER / "assumed.toml")
        tables = {name: ours[name] | given.get(name, {}) for name in _TABLES}
        ours["label"] = Path(path).name[:MAX_LABEL]
        return _checked(**ours | given | tables)


def _parsed(path: PathLike) -> dict[str, Any]:
    try:
        found = tomllib.loads(decode(read_bytes(path))[0])
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"is not TOML: {error}") from None
    _check_keys(found, "", _KEYS)
    for name, keys in _TABLES.items():
        if not isinstance(table := found.get(name, {}), dict):
            raise InputError(f"{name} must be a table, which begins with the line [{name}]")
        _check_keys(table, f" in [{name}]", keys)
    return found


def _check_keys(table: dict[str, Any], place: str, keys: list[str]) -> None:
    homes = {f"under [{name}]": each for name, each in _TABLES.items()}
    homes["above the first table"] = _KEYS
    for key in (key for key in table if key not in keys):
        if key == "min_rate_bps":
            raise InputError("min_rate_bps cannot be set; give both thresholds as thresholds_bps")
        if home := [name for name, each in homes.items() if key in each]:
            raise InputError(f"the key {key!r}{place} belongs {' or '.join(home)}")
        one_of(f"key{place}", key, keys)


def _checked(
    label: Any,
    runs: Any,
    statistic: Any,
    thresholds_bps: Any,
    setting: dict[str, Any],
    reading: dict[str, Any],
    axes: dict[str, Any],
) -> Values:
    if not isinstance(label, str) or not label.strip() or len(label) > MAX_LABEL:
        raise InputError(f"label must be a text of 1 to {MAX_LABEL} characters")
    both_bps = [number("thresholds_bps", x, 0) for x in as_list("thresholds_bps", thresholds_bps)]
    if len(both_bps) != 2 or both_bps[0] >= both_bps[1]:
        raise InputError("thresholds_bps must be two rates, a lower one and then a higher one")
    with blaming("[setting]"):
        cell = clnc.Setting(**setting, min_rate_bps=both_bps[0])
        whole("devices", cell.devices, 2)
        clnc.generate(cell)  # which refuses parameters that cannot go together
    with blaming("[reading]"):
        for question, answer in reading.items():
            readings.checked_answer(question, answer)
    with blaming("[axes]"):
        points = {name: _axis(name, each) for name, each in axes.items()}
    runs = whole("runs", runs, 2, MAX_RUNS)
    statistic = one_of("statistic", statistic, ("mean", "median"))
    return Values(label, runs, statistic, cell, both_bps[1], reading, points)


def _axis(name: str, given: Any) -> list[Any]:
    points = sorted(checked_value(name, each) for each in as_list(name, given))
    if not 1 <= len(points) <= MAX_POINTS:
        raise InputError(f"{name} must have 1 to {MAX_POINTS} values, not {len(points)}")
    if repeated := [each for each in points if points.count(each) > 1]:
        raise InputError(f"{name} has the value {repeated[0]:g} twice")
    if name == "devices":
        whole(name, points[0], 2)
    return points


ASSUMED = read(FOLDER / "assumed.toml")
FITTED = read(FOLDER / "fitted.toml")
# Notebooks 15 and 16 set our cell beside a small one, in which every link is strong.
RADII_M = [ASSUMED.setting.radius_m, 100.0]
