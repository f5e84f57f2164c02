"""Files in stored/ are in the released formats. Never rewrite them; add files for a new version."""

import shutil

import pytest
import xarray as xr

import clnc
from clnc.sweeps import dataset


def test_format_1_problem_and_schedule_open_whole(root):
    problem = clnc.read_problem(root / "tests/stored/problem-1.json")
    assert problem.device_names == ("left", "right") and problem.extra == {"site": "bench"}
    assert problem.positions_m.tolist() == [[0, 0], [3, 4]]
    assert clnc.verify(problem, root / "tests/stored/schedule-1.json") == 8 / 1 + 8 / 2


def test_format_1_sweep_opens_whole_and_is_never_replaced_unasked(root, tmp_path):
    path = shutil.copy(root / "tests/stored/sweep-1.nc", tmp_path)
    assert xr.load_dataset(path).completion_time.dims == ("scheme", "devices", "run")
    identity, results = dataset.read(path)
    assert identity["seed"] == 0 and len(results) == 2 * 2 * 3
    with pytest.raises(clnc.InputError, match="another sweep"):
        clnc.sweep({"devices": [3, 4]}, ["clnc", "rlnc"], runs=3, seed=1, out=path)
