"""Problem files, as docs/formats.md defines them."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from clnc.errors import InputError, as_list, number, whole
from clnc.problem import LIMITS, Problem
from clnc.tables import MAX_DEVICES, MAX_FILES
from clnc_lab import files
from clnc_lab.files import PathLike, blaming
from clnc_lab.files.outputs import write_output

FORMAT = "clnc-problem/1"
RADIO_FORMAT = "clnc-problem/2"  # for a problem with any of RADIO_KEYS
REQUESTS_FORMAT = "clnc-problem/3"  # for a problem with requests
RADIO_KEYS = ("trace_db", "known_db", "rates")
_REQUIRED = ("format", "files", "file_bits", "bandwidth_hz", "max_power_dbm", "noise_dbm")
_REQUIRED_TABLES = ("has", "gain_db")
_OPTIONAL = ("min_rate_bps", "fading_seed", "positions_m", "device_names", "file_names")
_ADDED_IN = dict.fromkeys(RADIO_KEYS, RADIO_FORMAT) | {"wants": REQUESTS_FORMAT}


def write_problem(problem: Problem, path: PathLike, overwrite: bool) -> None:
    files.refuse_oversize(path, _least_bytes(problem))
    data = {"format": FORMAT if problem.ideal else RADIO_FORMAT, "files": problem.files}
    data |= {name: getattr(problem, name) for name in (*LIMITS, "fading_seed")}
    data["has"] = _as_lists(problem.has)
    if problem.has_requests:
        data |= {"format": REQUESTS_FORMAT, "wants": _as_lists(problem.wants)}
    data["gain_db"] = _with_nulls(problem.gain_db)
    for name in ("positions_m", "device_names", "file_names", *RADIO_KEYS):
        if (value := getattr(problem, name)) is not None:
            data[name] = _with_nulls(value) if isinstance(value, np.ndarray) else list(value)
    if taken := problem.extra.keys() & {*data, *_optional({**problem.extra, **data})}:
        raise InputError(
            f"{os.fspath(path)}: cannot be written: the format has its own use for the extra key "
            f"{min(taken)!r}; rename it"
        )
    content = files.as_json(path, {**data, **problem.extra}, _check_keys)
    write_output(path, content, "problem", overwrite)


def read_problem(path: PathLike) -> Problem:
    """Read a problem file.

    Args:
        path: a JSON file, as `Problem.write` makes it.

    Returns:
        The problem. For a faulty file, an InputError names the place and the cause.
    """
    with blaming(path):
        data = files.read_json(path)
        files.check_format(data, REQUESTS_FORMAT)
        _check_keys(data)
        count = whole("files", data.pop("files"), 1, MAX_FILES)
        has = _from_lists("has", data.pop("has"), count)
        for name, width in (("gain_db", len(has)), ("positions_m", 2)):
            if data.get(name) is not None:
                _check_rows(name, data[name], width)
        keys = (*_REQUIRED[2:], "gain_db", *_optional(data))
        for name in (name for name in ("trace_db", "known_db") if name in keys):
            for index, frame in enumerate(as_list(name, data.get(name) or [])):
                _check_rows(f"{name}[{index}]", frame, len(has))
        known = {key: data.pop(key) for key in keys if key in data}
        if known.get("wants") is not None:
            known["wants"] = _from_lists("wants", known["wants"], count, len(has))
        del data["format"]
        for name in (name for name in _ADDED_IN if name in data):
            cause = f"{name} is a text, so it is kept as a remark"
            warnings.warn(f"{os.fspath(path)}: {cause}", stacklevel=3)
        return Problem(has=has, extra=data, **known)


def _optional(data: Mapping[str, Any]) -> tuple[str, ...]:
    """A later version's key counts in an earlier one too, unless it can only be a user's remark."""
    known = (
        key for key, since in _ADDED_IN.items() if since <= data["format"] or _given(data, key)
    )
    return (*_OPTIONAL, *known)


def _given(data: Mapping[str, Any], key: str) -> bool:
    if isinstance(value := data.get(key), str):
        return key == "rates" and (value.strip().lower() == "lte" or "@" in value)
    return key in data


def _check_keys(data: Mapping[str, Any]) -> None:
    files.check_keys(data, _REQUIRED + _REQUIRED_TABLES, _optional(data))


def _with_nulls(values: np.ndarray) -> Any:
    return np.where(np.isfinite(values), values, np.array(None)).tolist()


def _least_bytes(problem: Problem) -> float:
    """A little under the size of the problem's file, found without the seconds of making it."""
    stacks = (problem.gain_db, problem.trace_db, problem.known_db)
    entries = np.concatenate([stack.ravel() for stack in stacks if stack is not None])
    gains_db = entries[np.isfinite(entries)]
    sample = np.random.default_rng(0).choice(gains_db, min(len(gains_db), 10_000)).tolist()
    gain_bytes = 0.99 * len(gains_db) * len(str(sample)) / max(len(sample), 1)
    gap_bytes = (entries.size - len(gains_db)) * len("null, ")
    file_bytes = [len(f"{file}, ") for file in range(problem.files)]
    tables: Any = [problem.has, problem.wants] if problem.has_requests else [problem.has]
    return float(gain_bytes + gap_bytes + np.sum(tables, axis=(0, 1)) @ file_bytes)


def _as_lists(table: Any) -> list[list[int]]:
    return [np.flatnonzero(row).tolist() for row in table]


def _from_lists(name: str, lists: object, count: int, devices: int | None = None) -> np.ndarray:
    rows = as_list(name, lists)
    if devices not in (None, len(rows)):
        raise InputError(f"{name} must have a list for each of {devices} devices, not {len(rows)}")
    table = np.zeros((whole("the number of devices", len(rows), 1, MAX_DEVICES), count), dtype=bool)
    for device, row in enumerate(rows):
        for file in as_list(f"{name}[{device}]", row):
            table[device, whole(f"a file in {name}[{device}]", file, 0, count - 1)] = True
    return table


def _check_rows(name: str, rows: object, width: int) -> None:
    # NumPy would quietly turn true and "3" into numbers.
    for index, row in enumerate(as_list(name, rows)):
        if len(as_list(f"{name}[{index}]", row)) != width:
            raise InputError(f"{name}[{index}] must have {width} entries, not {len(row)}")
        for column, value in enumerate(row):
            if value is not None and type(value) is not float:
                number(f"{name}[{index}][{column}]", value)
