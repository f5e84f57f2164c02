"""A formula counts by its stored result. One that was never computed has none, even if it says 0."""

import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest

import clnc

NO = -np.inf
GAIN_DB = [[NO, -60, NO], [-61, NO, -70], [NO, -71, NO]]
GAINS = [["tx", *"abc"], ["a", None, -60], ["b", -61, None, -70], ["c", None, -71]]
LINKS = [["a", "b", -60], ["b", "a", -61], ["b", "c", -70], ["c", "b", -71]]
CACHES = [["device", "map", "news"], ["a", 1, 0], ["b", 0, 1], ["c", 1, 1]]
# What stands after a formula's own text, as three kinds of program save it.
STORED = {
    "nothing": rb"<c \1><f>\2</f><v/></c>",
    "zero": rb"<c \1><f>\2</f><v>0</v></c>",
    "result": rb"<c \1><f>\2</f><v>\2</v></c>",
}


def changed(rows, change):
    return [[change(cell) for cell in row] for row in rows]


def as_formulas(rows, only=None):
    return changed(rows, lambda x: f"={x}" if isinstance(x, int) and only in (None, x) else x)


@pytest.fixture
def load(tmp_path):
    def load(stored, gains=GAINS, caches=CACHES, asks_to_be_computed=True, **options):
        book = openpyxl.Workbook()
        for name, rows in {"gains": gains, "caches": caches}.items():
            page = book.create_sheet(name)
            for row in rows:
                page.append(row)
        book.calculation.fullCalcOnLoad = asks_to_be_computed
        book.save(plain := io.BytesIO())
        with (
            zipfile.ZipFile(plain) as old,
            zipfile.ZipFile(path := tmp_path / "b.xlsx", "w") as new,
        ):
            for name in old.namelist():
                xml = re.sub(rb'<c (r="\w+")><f>([^<]*)</f>.*?</c>', STORED[stored], old.read(name))
                new.writestr(
                    name, xml.replace(b'><f>""</f><v>""</v>', b' t="str"><f>""</f><v></v>')
                )
        return clnc.import_problem(path, path, report=None, **options)

    return load


def test_a_stored_result_is_read_and_an_empty_one_is_an_empty_cell(load):
    gains = changed(as_formulas(GAINS), lambda cell: '=""' if cell is None else cell)
    problem = load("result", gains, as_formulas(CACHES))
    assert problem.gain_db.tolist() == GAIN_DB and problem.has.tolist() == [[1, 0], [0, 1], [1, 1]]


@pytest.mark.parametrize("stored", ["nothing", "zero"])
@pytest.mark.parametrize(
    ("sheets", "cell"),
    [
        ({"gains": as_formulas(GAINS)}, "C2"),
        ({"gains": as_formulas(GAINS), "linear": True, "trust_values": True}, "C2"),
        ({"gains": as_formulas(GAINS), "asks_to_be_computed": False}, "C2"),
        ({"gains": as_formulas(GAINS, -70), "missing": 0}, "D3"),
        ({"gains": [["tx", "rx", "gain"], *as_formulas(LINKS)]}, "C2"),
        ({"gains": [["tx", "rx", "rssi", "txpower"], *([*x, "=5"] for x in LINKS)]}, "D2"),
        ({"gains": [["tx", "rx", "rssi", "crc"], *([*x, "=1"] for x in LINKS)]}, "D2"),
        ({"gains": [["tx", "rx", "rssi"], *LINKS, ["a", "=A5", -90]]}, "B6"),
        ({"caches": as_formulas(CACHES, 1)}, "B2"),
        ({"caches": [[*CACHES[0], "song"], *([*x, "=1"] for x in CACHES[1:])]}, "D2"),
    ],
)
def test_formulas_that_were_never_computed_are_refused(load, stored, sheets, cell):
    with pytest.raises(clnc.InputError, match=f"no stored values, such as that in {cell},"):
        load(stored, **sheets)


@pytest.mark.parametrize("stored", ["nothing", "zero"])
def test_they_do_no_harm_where_no_value_is_needed(load, stored):
    totals = [*GAINS, ["Total", "=SUM(B2:B4)", "=SUM(C2:C4)", "=SUM(D2:D4)"]]
    ranked = [["tx", "rx", "gain", "rank"], *([*link, "=ROW()"] for link in LINKS)]
    assert load(stored, totals).gain_db.tolist() == load(stored, ranked).gain_db.tolist() == GAIN_DB


def test_a_computed_power_of_0_dbm_is_read(load):
    links = [["tx", "rx", "rssi", "txpower"], *([*link, "=0"] for link in LINKS)]
    assert load("result", links, asks_to_be_computed=False).gain_db.tolist() == GAIN_DB
