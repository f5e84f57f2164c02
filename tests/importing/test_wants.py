from pathlib import Path

import numpy as np
import openpyxl
import pytest
import scipy.io

import clnc

GAINS = "from,to,gain\nroof,hall,-60\nhall,shed,-70\nshed,roof,-65\n"
CACHES = "device,map,news\nshed,0,1\nroof,1,0\nhall,0,0\n"
WANTS = "device,News,Map\nHall,,\nroof,x,\nshed,x,x\n"
EXPECTED = [[1, 1], [0, 1], [0, 0]]


@pytest.fixture
def load(command):
    def run(wants, caches="--caches caches.csv"):
        for name, text in {"gains": GAINS, "caches": CACHES, "wants": wants}.items():
            Path(f"{name}.csv").write_text(text)
        return command(f"import --gains gains.csv {caches} --wants wants.csv --out p.json")

    return run


def test_devices_and_files_are_matched_by_name(load):
    status, printed, _ = load(WANTS)
    problem = clnc.read_problem("p.json")
    assert status == 0 and "2 wanted and not cached; devices that only help: 1" in printed
    assert (problem.device_names, problem.file_names) == (("shed", "roof", "hall"), ("map", "news"))
    assert problem.wants.tolist() == EXPECTED


def test_a_bare_table_follows_the_order_of_the_caches_and_says_so(load):
    _, printed, _ = load("1,1\n0,1\n0,0\n")
    assert clnc.read_problem("p.json").wants.tolist() == EXPECTED
    assert "devices are matched by order" in printed and "files are matched by order" in printed


def test_drawn_caches_take_their_files_from_the_wants(load):
    assert load(WANTS, "--cached-share 0.5")[0] == 0
    problem = clnc.read_problem("p.json")
    assert problem.file_names == ("News", "Map") and problem.device_names[0] == "Hall"
    assert problem.wants.tolist() == [[0, 0], [1, 0], [1, 1]]


@pytest.mark.parametrize(
    ("wants", "cause"),
    [
        (WANTS.replace("Map", "film"), "'map' is in caches.csv but not in wants.csv"),
        (WANTS.replace("Hall,,\n", ""), "'hall' is in gains.csv but not in wants.csv"),
        ("1\n0\n0\n", "caches.csv has 2 files, but wants.csv has 1 columns"),
        (WANTS.replace("roof,x", "roof,2"), "wants.csv: line 3, column 2: '2' is not 0 or 1"),
        (CACHES, "wants.csv: has no file that a device lacks"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(load, wants, cause):
    status, _, error = load(wants)
    assert status == 2 and cause in error and not Path("p.json").exists()


def test_the_wants_cannot_be_overwritten(load, command):
    load(WANTS)
    line = "import --gains gains.csv --caches caches.csv --wants wants.csv --out wants.csv"
    assert command(line)[0] == 2 and Path("wants.csv").read_text() == WANTS


def test_one_file_may_hold_both_tables(tmp_path):
    tables = {"caches": [[0, 1], [1, 0], [0, 0]], "requests": EXPECTED}
    scipy.io.savemat(tmp_path / "site.mat", tables)
    book = openpyxl.Workbook()
    for name, rows in tables.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(tmp_path / "site.xlsx")
    for path in tmp_path.iterdir():
        problem = clnc.import_problem(np.full((3, 3), -60), path, wants=path, report=None)
        assert [problem.has.tolist(), problem.wants.tolist()] == list(tables.values())
