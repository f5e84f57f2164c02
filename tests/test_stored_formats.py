"""Files in stored/ are in the released formats. Never rewrite them; add files for a new version."""

import json
import shutil

import pytest
import xarray as xr

import clnc
from clnc_lab.sweeps import dataset


def test_format_1_problem_and_schedule_open_whole(root):
    problem = clnc.read_problem(root / "tests/stored/problem-1.json")
    assert problem.device_names == ("left", "right") and problem.extra == {"site": "bench"}
    assert problem.positions_m.tolist() == [[0, 0], [3, 4]]
    assert clnc.verify(problem, root / "tests/stored/schedule-1.json") == 8 / 1 + 8 / 2


def test_format_2_problem_and_schedule_open_whole(root):
    problem = clnc.read_problem(root / "tests/stored/problem-2.json")
    assert problem.trace_db[:, 0, 1].tolist() == [12, 7, 11] and problem.extra == {"site": "bench"}
    assert problem.known_db[:, 0, 1].tolist() == [1, 12, 12]
    assert problem.rates.tolist() == [[1, 3], [2, 9]]
    schedule = clnc.read_schedule(root / "tests/stored/schedule-2.json")
    assert clnc.verify(problem, schedule) == 8 / 1 + 8 / 2 + 8 / 2
    assert clnc.solve(problem, backoff_db=0).slots == schedule.slots


def test_format_3_problem_opens_whole(root):
    problem = clnc.read_problem(root / "tests/stored/problem-3.json")
    assert problem.wants.tolist() == [[0, 1, 0], [0, 0, 0], [1, 0, 0]]
    assert problem.device_names[1] == "helper" and problem.extra == {"site": "bench"}


def test_format_1_sweep_opens_whole_and_is_never_replaced_unasked(root, tmp_path):
    path = shutil.copy(root / "tests/stored/sweep-1.nc", tmp_path)
    assert xr.load_dataset(path).completion_time.dims == ("scheme", "devices", "run")
    identity, results = dataset.read(path)
    assert identity["seed"] == 0 and len(results) == 2 * 2 * 3
    with pytest.raises(clnc.InputError, match="another sweep"):
        clnc.sweep({"devices": [3, 4]}, ["clnc", "rlnc"], runs=3, seed=1, out=path)


def test_format_1_sweep_can_be_extended(root, tmp_path):
    path = shutil.copy(root / "tests/stored/sweep-1.nc", tmp_path)
    old = xr.load_dataset(path)
    request = json.loads(old.attrs["parameters"]) | {"runs": 4, "workers": 1}
    with pytest.warns(UserWarning, match="lack mean_finish_time"):
        new = clnc.sweep({"devices": [3, 4]}, ["clnc", "rlnc"], out=path, **request)
    xr.testing.assert_equal(new[list(old)].isel(run=slice(3)), old)
    assert new.mean_finish_time.notnull().all(["scheme", "devices"]).values.tolist() == [0, 0, 0, 1]
