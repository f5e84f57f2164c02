"""The report ends with a recipe, which gives the same problem and guesses nothing."""

import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import clnc
from clnc_lab.cli import main
from clnc_lab.importing import list_layout, matrix_layout, meaning

NO = -np.inf
GAIN_DB = [[NO, -60, NO], [-62, NO, -85], [NO, -87, NO]]
LINKS = [("a", "b", -60), ("b", "a", -62), ("b", "c", -85), ("c", "b", -87)]
MATRIX = "a,,-60,\nb,-62,,-85\nc,,-87,\n"
TURNED = "a,,-62,\nb,-60,,-87\nc,,-85,\n"


def rows(header, row="{k},{i},{g}"):
    fill = (row.format(k=k, i=i, g=g, loss=-g, low=g - 17) for k, i, g in LINKS)
    return "\n".join([*header.splitlines(), *fill]) + "\n"


RECIPES = {
    "--header 1 --names 1": "tx,a,b,c\n" + MATRIX,
    "--header 1 --names 1 --transpose": "# rx,a,b,c\n" + TURNED,
    "--header 2 --names 1 --loss": "Path loss\n,a,b,c\n" + MATRIX.replace("-", ""),
    "--names 1 --skip-lines 1": "Site survey\n" + MATRIX,
    "--header 1 --names 4": "a,b,c,tx\n,-60,,a\n-62,,-85,b\n,-87,,c\n",
    "--header 1 --names 1 --skip-lines 2 --skip-lines 6 --skip-columns 5": (
        "tx,a,b,c,Notes\n,dB,dB,dB,\n" + MATRIX.replace("\n", ",fine\n") + "Mean,-62,-73,-85,\n"
    ),
    "--columns 1,2,3": rows(""),
    "--header 2 --loss --columns 'TX node,RX node,Path loss (dB)'": rows(
        "Survey\nRX node;TX node;Path loss (dB)", "{i};{k};{loss}"
    ),
    "--header 1 --columns src,dst,pathloss": rows("src,dst,pathloss"),
    "--header 1 --columns src,dst,rssi,txpower --where crc=ok": (
        rows("src,dst,rssi,txpower,crc", "{k},{i},{low},-17,OK") + "a,c,-50,0,bad\n"
    ),
    "--header 2 --columns src,dst,mean_rssi,-17dBm --missing ''": (
        rows('{"txpower": -17}\ndatetime,src,dst,mean_rssi', "1,{k},{i},{low}") + "1,,,-70\n"
    ),
    "--columns 2,3,4 --where 1=gain": rows("", "gain {k} {i} {g}") + "noise a -105 4\n",
}


@pytest.fixture
def run(command, capsys):
    def run(line):
        """The problem file's text, and the recipe."""
        assert main(shlex.split(line.removeprefix("clnc "))) == 0
        recipe = re.search(r"^  (clnc import .*)", capsys.readouterr().out, re.M)[1]
        (out := Path(shlex.split(recipe)[-1])).replace("last.json")
        assert not out.exists()
        return Path("last.json").read_text(), recipe

    return run


@pytest.fixture
def stop_guessing(monkeypatch):
    def stop():
        monkeypatch.delattr(list_layout, "propose")
        monkeypatch.delattr(matrix_layout, "of_gains")
        monkeypatch.delattr(meaning, "direction")
        monkeypatch.delattr(meaning, "sign")

    return stop


@pytest.mark.parametrize("options", RECIPES)
def test_the_recipe_names_every_guess_and_needs_none(run, stop_guessing, options):
    Path("g.csv").write_text(RECIPES[options])
    problem, recipe = run("import --gains g.csv --cached-share 0.5 --out 'my site.json'")
    rest = "--as-given --cached-share 0.5 --out 'my site.json'"
    assert recipe == f"clnc import --gains g.csv {options} {rest}"
    assert clnc.read_problem("last.json").gain_db.tolist() == GAIN_DB
    stop_guessing()
    assert run(recipe) == (problem, recipe)


def test_the_recipe_keeps_what_the_user_gave(run):
    log = rows("t,day,tx,rx,rssi", "1,-x,{k},{i},{g}") + rows("", "2,-x,{k},{i},{low}")
    log += "2,-x,a,c,-1e30\n3,y,a,c,-9\n"
    Path("g.csv").write_text(log)
    problem, recipe = run(
        "import --gains g.csv --where day=-x --missing=-1e30 --missing 'no ack' --trace 1 "
        "--told-lag 1 --cached-share 0.75 --files 4 --seed 3 --noise-dbm=-95.123456789012 "
        "--min-rate-bps 0 --file-bits 1e17 --encoding latin-1 --out p.json"
    )
    assert "--trace 1 --time t" in recipe and run(recipe) == (problem, recipe)


def test_the_recipe_names_the_sheets_and_the_arrays(run):
    book = openpyxl.Workbook()
    for name, table in {"RSSI log": LINKS, "My caches": [["a", 1], ["b", 0], ["c", 0]]}.items():
        page = book.create_sheet(name)
        for row in table:
            page.append(row)
    book.save("b.xlsx")
    np.savez("d.npz", path_loss=-np.array(GAIN_DB), has=np.eye(3), D=np.full((3, 3), 5))
    for file, said in {
        "b.xlsx": "--gains 'b.xlsx:RSSI log' --caches 'b.xlsx:My caches'",
        "d.npz": "--gains d.npz:path_loss --caches d.npz:has --loss",
    }.items():
        problem, recipe = run(f"import --gains {file} --caches {file} --out p.json")
        assert said in recipe and run(recipe) == (problem, recipe)
        with pytest.raises(clnc.InputError, match="name one of its"):
            clnc.import_problem(file, file, as_given=True)


def test_tables_in_memory_get_a_call_for_a_recipe(stop_guessing):
    gains = pd.DataFrame([(i, k, -g) for k, i, g in LINKS], columns=["to", "from", "loss"])
    clnc.import_problem(gains, cached_share=1, report=(said := []).append)
    stop_guessing()
    problem = eval(said[0].splitlines()[-1], {"clnc": clnc, "gains": gains})
    assert problem.gain_db.tolist() == GAIN_DB


def test_an_option_that_is_taken_out_of_a_recipe_stays_out(tmp_path):
    (path := tmp_path / "g.csv").write_text("rx,a,b,c\n" + MATRIX)
    options = {"cached_share": 1, "header": 1, "names": 1}
    assert clnc.import_problem(path, **options).gain_db.T.tolist() == GAIN_DB
    assert clnc.import_problem(path, **options, as_given=True).gain_db.tolist() == GAIN_DB


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Floor,2,Room,7\n,a,b,c\n" + MATRIX, {"header": 2}),
        (",a,b,c,Floor\n" + MATRIX.replace("\n", ",3\n"), {"skip_columns": [5]}),
        (",a,b,c\n" + MATRIX + "yard,-60,-61,-62\n", {"skip_lines": 5}),
        ("0,7,3,5\n7,,-60,\n3,-62,,-85\n5,,-87,\n", {"header": 1, "names": 1}),
        (rows("Runs,3,4\nu,v,w"), {"header": 2}),
        (rows("tx,rx,rssi") * 30 + "a,b\n", {"skip_lines": [151]}),
    ],
)
def test_one_option_mends_a_layout_and_the_rest_is_still_proposed(tmp_path, text, options):
    (path := tmp_path / "g.csv").write_text(text)
    with pytest.raises(clnc.InputError):
        clnc.import_problem(path, cached_share=1)
    assert clnc.import_problem(path, cached_share=1, **options).gain_db.tolist() == GAIN_DB


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"header": 9}, "line 9 is empty"),
        ({"header": 4, "as_given": True}, "holds no table"),
        ({"skip_columns": [1, 2, 3, 4]}, "holds no table"),
        ({"columns": "1,2,3,x1dBm"}, "no columns named 'x1dBm'"),
        ({"header": -1}, "header must be"),
        ({"skip_lines": ["x"]}, "skip_lines must be"),
        ({"names": 1, "columns": "1,2,3"}, "not both"),
        ({"gains": GAIN_DB, "skip_lines": [1]}, "is no text or workbook"),
    ],
)
def test_a_layout_that_cannot_be_is_refused(tmp_path, options, cause):
    (path := tmp_path / "g.csv").write_text(",a,b,c\n" + MATRIX)
    with pytest.raises(clnc.InputError, match=cause):
        clnc.import_problem(**{"gains": path, "cached_share": 1} | options)
