"""Files in stored/ are in the released formats. Never rewrite them; add files for a new version."""

import json
import shutil
from dataclasses import replace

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
    identity, results, _ = dataset.read(path)
    assert identity["seed"] == 0 and len(results) == 2 * 2 * 3
    with pytest.raises(clnc.InputError, match="another sweep"):
        clnc.sweep({"devices": [3, 4]}, ["clnc", "rlnc"], runs=3, seed=1, out=path)


def test_format_1_sweep_can_be_extended(root, tmp_path):
    path = shutil.copy(root / "tests/stored/sweep-1.nc", tmp_path)
    old = xr.load_dataset(path)
    request = json.loads(old.attrs["parameters"]) | {"runs": 4, "workers": 1}
    new = clnc.sweep({"devices": [3, 4]}, ["clnc", "rlnc"], out=path, **request)
    xr.testing.assert_allclose(new[list(old)].isel(run=slice(3)), old, rtol=1e-9, atol=0)
    assert new.mean_finish_time.notnull().all()


def rewritten(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))
    return path


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("cell", [{"request_ratio": 0.3}, {"rates": "lte"}, {"erasure": 0.3}])
def test_a_later_versions_keys_are_used_in_an_earlier_file(cell, version, tmp_path):
    problem = clnc.generate(devices=5, files=6, radius_m=200, **cell)
    schedule = clnc.solve(problem)
    problem.write(path := tmp_path / "p.json")
    schedule.write(played := tmp_path / "s.json")
    assert (
        clnc.solve(clnc.read_problem(rewritten(path, format=f"clnc-problem/{version}"))) == schedule
    )
    assert clnc.read_schedule(rewritten(played, format="clnc-schedule/1")) == schedule


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("rates", "lte"),
        ("rates", "1e6@10"),
        ("rates", [1, 2]),
        ("wants", {"0": [1]}),
        ("known_db", 3),
    ],
)
def test_a_faulty_value_of_such_a_key_is_refused_and_never_written(key, value, root, tmp_path):
    path = tmp_path / "p.json"
    shutil.copy(root / "tests/stored/problem-1.json", path)
    with pytest.raises(clnc.InputError, match=f"extra key '{key}'"):
        replace(clnc.read_problem(path), extra={key: value}).write(path)
    with pytest.raises(clnc.InputError, match=key):
        clnc.read_problem(rewritten(path, **{key: value}))


def test_a_packet_with_both_files_and_coefficients_is_refused(root):
    problem, path = (root / "tests/stored" / f"{name}-1.json" for name in ("problem", "schedule"))
    data = json.loads(path.read_text())
    data["slots"][0]["transmissions"][0]["coefficients"] = [1, 0]
    with pytest.raises(clnc.InputError, match="not both"):
        clnc.verify(problem, data)
