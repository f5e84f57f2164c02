import json
import random
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

import clnc
from cases import awkward
from clnc_lab import files
from study.examples import figure_1, toy


@pytest.fixture
def saved(tmp_path):
    figure_1().write(tmp_path / "p.json")
    return tmp_path / "p.json"


@pytest.mark.parametrize("seed", range(5))
def test_a_problem_and_its_schedules_survive_their_files(seed, tmp_path):
    problem = awkward(seed)
    problem.write(tmp_path / "p.json")
    again = clnc.read_problem(tmp_path / "p.json")
    assert (again.gain_db == problem.gain_db).all() and (again.has == problem.has).all()
    for scheme in ("clnc", "rlnc"):
        clnc.solve(problem, scheme).write(tmp_path / "s.json")
        assert clnc.read_schedule(tmp_path / "s.json") == clnc.solve(again, scheme)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(saved, encoding):
    data = json.loads(saved.read_text()) | {"device_names": list("äbçdéf"), "site": "Zürich"}
    text = json.dumps(data, ensure_ascii=False, indent=1).replace("\n", "\r\n")
    saved.write_bytes(text.encode(encoding))
    with pytest.warns(UnicodeWarning, match="1252") if encoding == "cp1252" else nullcontext():
        problem = clnc.read_problem(saved)
    assert problem.device_names == tuple("äbçdéf") and problem.extra == {"site": "Zürich"}
    assert (problem.gain_db == figure_1().gain_db).all()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": "clnc-problem/4"}, "newer"),
        ({"format": "clnc-schedule/1"}, "format must be"),
        ({"bandwidth_hz": 0}, "bandwidth_hz must be from"),
        ({"file_bits": "10"}, "file_bits must be a number"),
        ({"noise_dbm": float("nan")}, "noise_dbm must be finite"),
        ({"files": 10**9}, "files must be from 1 to 10000"),
        ({"files": 5, "file_names": None}, "file 4 cannot reach device 0: nobody holds it"),
        ({"has": [[0]] * 2001}, "devices must be from 1 to 2000"),
        ({"has": [[4]] * 6}, r"has\[0\] must be from 0 to 3"),
        ({"gain_db": [[0] * 6] * 5 + [[0]]}, r"gain_db\[5\] must have 6"),
        ({"gain_db": [[0, True, 0, 0, 0, 0]] * 6}, r"gain_db\[0\]\[1\] must be a number"),
        ({"gain_db": [[1e9] * 6] * 6}, "past the limit"),
        ({"gain_db": [[0] * 5 + [None]] * 6}, "file c cannot reach device 5: no chain"),
        ({"fading_seed": -1}, "fading_seed"),
        ({"device_names": list("aabcde")}, "'a' twice"),
    ],
)
def test_bad_values_name_the_file_and_the_cause(saved, changes, cause):
    saved.write_text(json.dumps(json.loads(saved.read_text()) | changes))
    with pytest.raises(clnc.InputError, match=f"p.json: .*{cause}"):
        clnc.read_problem(saved)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("min_rate_bps", "min_rate_bsp", "did you mean 'min_rate_bps'"),
        ("bandwidth_hz", "Bandwidth_Hz", "did you mean 'bandwidth_hz'"),
        ('"files": 4,', '"files": 4', "line 4, column 3: broken JSON"),
        ('"files": 4,', '"files": 4, "files": 5,', "appears twice"),
        ('"files": 4', '"files": ' + "[" * 10**5, "nested deeper"),
        ('"files": 4', '"files": ' + "9" * 10**4, "digits"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_text_names_the_cause(saved, old, new, cause):
    saved.write_text(saved.read_text().replace(old, new))
    with pytest.raises(clnc.InputError, match=cause):
        clnc.read_problem(saved)


def test_a_huge_file_is_refused_unread(saved):
    with open(saved, "wb") as stream:
        stream.truncate(files.MAX_FILE_BYTES + 1)
    with pytest.raises(clnc.InputError, match="limit of 128 MiB"):
        clnc.read_problem(saved)


def test_damaged_files_either_solve_or_raise_an_input_error(saved):
    rng, clean, refused = random.Random(0), saved.read_text(), 0
    pieces = ["", "null", "-", "[", "]", "1e400", '"x"', "true", "{}", "7", ","]
    for _ in range(300):
        at = rng.randrange(len(clean))
        saved.write_text(clean[:at] + rng.choice(pieces) + clean[at + rng.randrange(4) :])
        try:
            problem = clnc.read_problem(saved)
        except clnc.InputError:
            refused += 1
        else:
            assert clnc.verify(problem, clnc.solve(problem)) > 0
    assert 100 < refused < 300


def test_a_link_that_points_the_wrong_way_does_not_help():
    with pytest.raises(clnc.InputError, match="file 0 cannot reach device 2"):
        toy([[0], [], []], [[None, 0, None], [0, None, None], [0, 0, None]])


def test_a_failed_write_leaves_the_old_file(saved):
    before = saved.read_bytes()
    with pytest.raises(RuntimeError), files.replacing(saved) as scratch:
        scratch.write_text("half")
        raise RuntimeError
    assert saved.read_bytes() == before and list(saved.parent.iterdir()) == [saved]


def test_a_problem_cannot_be_changed_in_place():
    has = np.eye(2, dtype=bool)
    problem = clnc.Problem(
        has=has, gain_db=np.zeros((2, 2)), file_bits=1, bandwidth_hz=1, max_power_dbm=0, noise_dbm=0
    )
    has[0, 1] = True
    assert not problem.has[0, 1] and not problem.has.flags.writeable


@pytest.mark.parametrize("seed", range(4))
def test_a_file_is_written_exactly_if_it_can_be_read(seed, tmp_path, monkeypatch):
    problem, path = awkward(seed, 30, 40), tmp_path / "x.json"
    kinds = [(problem, clnc.read_problem), (clnc.solve(problem, "rlnc"), clnc.read_schedule)]
    for thing, read in kinds:
        monkeypatch.undo()
        thing.write(path, overwrite=True)
        monkeypatch.setattr(files, "MAX_FILE_BYTES", path.stat().st_size)
        thing.write(path)
        read(path)
        monkeypatch.setattr(files, "MAX_FILE_BYTES", path.stat().st_size - 1)
        with pytest.raises(clnc.InputError, match="cannot be written: it would take"):
            thing.write(path)


@pytest.mark.parametrize(
    ("thing", "cause"),
    [
        (replace(awkward(0), extra={"device_name": "x"}), "did you mean 'device_names'"),
        (replace(awkward(0), extra={"note": json.loads("[" * 40 + "]" * 40)}), "nested deeper"),
        (replace(awkward(0), extra={"note": {1, 2}}), "not JSON serializable"),
        (clnc.Schedule("mine", (), float("nan")), "completion_time_s must be finite"),
    ],
)
def test_what_a_reader_would_refuse_is_not_written(thing, cause, tmp_path):
    with pytest.raises(clnc.InputError, match=cause):
        thing.write(tmp_path / "x.json")
    assert not list(tmp_path.iterdir())
