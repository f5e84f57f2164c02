"""An output replaces an earlier one of its kind, and nothing else unless it is asked to."""

import csv
import io
import shutil
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import clnc

PICTURES = ("png", "pdf", "svg")
LINES = {
    "problem.json": "generate --devices 3 --files 2 --out",
    "schedule.json": "solve in/p.json --out",
    "replay.html": "plot in/p.json in/s.json --out",
    "statistics.csv": "report in/r.nc --out",
    "runs.csv": "report in/r.nc --csv",
    "table.tex": "report in/r.nc --out",
} | {f"picture.{kind}": "plot in/p.json in/s.json --out" for kind in PICTURES}


@pytest.fixture
def inputs(command, root):
    Path("in").mkdir()
    for name, stored in {"p.json": "problem-1", "s.json": "schedule-1", "r.nc": "sweep-1"}.items():
        shutil.copy(root / "tests/stored" / f"{stored}{Path(name).suffix}", Path("in", name))


def others_work(table):
    figure, found = Figure((1, 1)), {"text": b"a,b,-70\n", "json": b'{"format": "mine"}'}
    for kind in PICTURES:
        figure.savefig(picture := io.BytesIO(), format=kind)
        found[kind] = picture.getvalue()
    found["paper"] = b"\\documentclass{article}\n" + table
    return found | {"two tables": 2 * table, "sweep": Path("in/r.nc").read_bytes()}


def test_each_output_replaces_its_own_kind_and_no_other(command, inputs):
    for name, line in LINES.items():
        Path(name).touch()  # as mktemp leaves it
        assert command(f"{line} {name}")[0] == command(f"{line} {name}")[0] == 0
    ours = {name: Path(name).read_bytes() for name in LINES}
    victims = ours | others_work(ours["table.tex"])
    for name, line in LINES.items():
        for content in (content for other, content in victims.items() if other != name):
            Path(name).write_bytes(content)
            status, _, errors = command(f"{line} {name}")
            assert status == 2 and f"{name}: exists" in errors and "--overwrite" in errors
            assert Path(name).read_bytes() == content
        assert command(f"{line} {name} --overwrite")[0] == 0
        assert Path(name).read_bytes() == ours[name]


def test_a_refused_output_leaves_the_other_unwritten(command, inputs):
    Path("mine.csv").write_text("mine")
    assert command("report in/r.nc --out new.tex --csv mine.csv")[0] == 2
    assert command("report in/r.nc --out mine.csv --csv new.csv")[0] == 2
    assert not list(Path().glob("new.*"))


def test_an_import_spares_a_sheet_and_no_option_replaces_an_input(command, root, inputs):
    shutil.copy(root / "notebooks/data/synthetic_gains.csv", "g.csv")
    Path("mine.csv").write_text("mine")
    line = "import --gains g.csv --cached-share 0.5 --out"
    assert command(f"{line} mine.csv")[0] == command(f"{line} g.csv --overwrite")[0] == 2
    assert command(f"{line} mine.csv --overwrite")[0] == 0


@pytest.mark.parametrize("name", ["problem", "schedule", "latex", "picture", "replay"])
def test_python_spares_other_files_too(name, inputs):
    problem, schedule = clnc.read_problem("in/p.json"), clnc.read_schedule("in/s.json")
    write, *arguments = {
        "problem": [problem.write],
        "schedule": [schedule.write],
        "latex": [clnc.latex_table, clnc.report("in/r.nc")],
        "picture": [clnc.plots.save, Figure((1, 1))],
        "replay": [clnc.plots.replay, problem, schedule],
    }[name]
    (path := Path("paper.pdf")).write_text("mine")
    with pytest.raises(clnc.InputError, match="overwrite=True"):
        write(*arguments, path)
    assert path.read_text() == "mine"
    write(*arguments, path, overwrite=True)
    assert path.read_bytes() != b"mine"


@pytest.mark.parametrize("name", ["mine", "caf\u00e9 \u65e5"])
@pytest.mark.parametrize("option", ["--out", "--csv"])
def test_a_csv_suits_both_pgfplots_and_a_spreadsheet(name, option, command):
    clnc.sweep({}, {name: "uncoded"}, 2, devices=3, workers=1, out="r.nc")
    assert (
        command(f"report r.nc {option} t.csv")[0] == command(f"report r.nc {option} t.csv")[0] == 0
    )
    content = Path("t.csv").read_bytes()
    assert b"scheme" in content.splitlines()[0].split(b",")  # pgfplots takes the bytes as they are
    in_excel = content.decode("utf-8-sig" if content.startswith(b"\xef\xbb\xbf") else "cp1252")
    assert next(csv.DictReader(in_excel.splitlines()))["scheme"] == name
    assert pd.read_csv("t.csv").scheme[0] == name
