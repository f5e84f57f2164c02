"""Units, totals and remarks are skipped and named, and no device or file goes with them."""

import re

import numpy as np
import pytest

import clnc

NO = -np.inf
GAIN_DB = [[NO, -70.5, -92], [-71, NO, -85], [-93, -84, NO]]
HAS = [[1, 0], [0, 1], [1, 1]]
GAINS = "tx,roof,hall,shed\nroof,,-70.5,-92\nhall,-71,,-85\nshed,-93,-84,\n"
CACHES = "device,map,news\nroof,1,0\nhall,0,1\nshed,1,1\n"


def with_column(text, cells, at=99):
    rows = [line.split(",") for line in text.splitlines()]
    pairs = zip(rows, cells.split("|"), strict=True)
    return "".join(",".join([*row[:at], cell, *row[at:]]) + "\n" for row, cell in pairs)


def with_row(text, row, at=99):
    lines = text.splitlines()
    return "\n".join([*lines[:at], row, *lines[at:]]) + "\n"


def numbered(text):
    return text.replace("roof", "1").replace("hall", "2").replace("shed", "3")


def unlabelled(text):
    return re.sub(r"(?m)^\w*,", "", text)


@pytest.fixture
def load(tmp_path):
    def load(gains=GAINS, caches=CACHES, wants=None, **options):
        paths = {}
        for role, text in {"gains": gains, "caches": caches, "wants": wants}.items():
            if text:
                paths[role] = tmp_path / f"{role}.csv"
                paths[role].write_text(text)
        problem = clnc.import_problem(**paths, report=(said := []).append, **options)
        return problem, said[0]

    return load


TOTALS = with_row(with_column(GAINS, "Total|-162.5|-156|-177"), "Total,-164,-154.5,-177,-495.5")
SHEETS = {
    "column 5 ('Remarks')": with_column(GAINS, "Remarks|checked|checked|checked"),
    "column 5 ('Notes')": with_column(GAINS, "Notes|||"),
    "column 5 ('comment')": with_column(GAINS, "comment|2021|door open|7"),
    "column 5 ('Seen by')": with_column(GAINS, "Seen by|Jo||"),
    "column 2 ('Room')": with_column(GAINS, "Room|attic|lobby|yard", 1),
    "column 1 ('Notes')": with_column(GAINS, "Notes|ok||ok", 0),
    "column 5": with_column(GAINS, "|ok|redo|fine"),
    "column 5 ('Mean RSSI')": with_column(GAINS, "Mean RSSI|-81|-78|-88.5"),
    "column 5 ('Max')": with_column(GAINS, "Max|-70.5|-71|-84"),
    "line 2 (units)": with_row(GAINS, ",dB,dB,dB", 1),
    "line 1 (units)": with_row(GAINS, "unit,[dBm],[dBm],[dBm]", 0),
    "line 5 ('Average (dB)')": with_row(GAINS, "Average (dB),-82,-77.25,-88.5"),
    "line 5 ('Measured in May')": with_row(GAINS, "Measured in May"),
    "line 6": with_row(GAINS, "\n,-164,-154.5,-177"),
    "line 5 ('Total'), column 5 ('Total')": TOTALS,
    "line 2 (units), line 6 ('Total'), column 5 ('Total'), column 6 ('Note')": with_row(
        with_column(TOTALS, "Note|||moved|"), "-,(dB),(dB),(dB),(dB),text", 1
    ),
}


@pytest.mark.parametrize("skipped", SHEETS)
def test_a_matrix_is_read_without_its_extras(load, skipped):
    for caches in ({}, {"caches": None, "cached_share": 1}):
        problem, report = load(SHEETS[skipped], **caches)
        assert problem.gain_db.tolist() == GAIN_DB
        assert f"note: skipped in the gains: {skipped}" in report.splitlines()


@pytest.mark.parametrize(
    "text",
    [
        numbered(with_column(GAINS, "Room|attic|lobby|yard")),
        unlabelled(with_column(GAINS, "Remarks|ok|redo|fine")),
        with_column(unlabelled(GAINS).partition("\n")[2], "ok|ok|"),
    ],
)
def test_a_matrix_with_fewer_names_has_remarks_too(load, text):
    problem, report = load(text, None, cached_share=1)
    assert problem.gain_db.tolist() == GAIN_DB and "skipped in the gains: column" in report


@pytest.mark.parametrize("name", ["Max", "notes", "unit 7", "all-rounder", "W"])
def test_a_device_or_a_file_may_have_such_a_name(load, name):
    texts = (text.replace("shed", name).replace("news", name) for text in (GAINS, CACHES))
    problem, report = load(*texts)
    assert problem.device_names[2] == problem.file_names[1] == name and "skipped" not in report


def test_a_device_with_such_a_name_may_be_silent_and_hold_nothing(load):
    gains = "roof,Max,hall\n,-86,\n-48,,-63\n,,\n"
    problem, _ = load(gains, "device,map\nroof,x\nMax,\nhall,\n")
    assert problem.gain_db.tolist() == [[NO, -86, NO], [-48, NO, -63], [NO, NO, NO]]
    assert load(gains, None, cached_share=1)[0].device_names == ("roof", "Max", "hall")


def test_a_matrix_of_two_devices_with_extras_is_no_list(load):
    problem, _ = load("tx,a,b\n,dB,dB\na,x,-98\nb,-66,x\nMean,-66,-98\n", None, cached_share=1)
    assert problem.gain_db.tolist() == [[NO, -98], [-66, NO]]


@pytest.mark.parametrize("footer", ["Rows are receivers", "Note:,each row is a receiver,,"])
def test_a_skipped_remark_under_the_matrix_still_gives_its_direction(load, footer):
    problem, report = load(with_row(GAINS.replace("tx", ""), footer))
    assert problem.gain_db.T.tolist() == GAIN_DB and "row = receiver" in report


def test_a_row_of_units_gives_the_unit(load):
    watts = re.sub(r"-[\d.]+", lambda gain: str(10 ** (float(gain[0]) / 10 - 3)), GAINS)
    problem, _ = load(with_row(watts, ",W,W,W", 1), linear=True)
    assert problem.gain_db == pytest.approx(np.array(GAIN_DB))
    with pytest.raises(clnc.InputError, match="looks linear"):
        load(with_row(watts, ",W,W,W", 1))
    with pytest.raises(clnc.InputError, match="in dB, so the gains are not linear"):
        load(with_row(watts, ",dB,dB,dB", 1), linear=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_column(GAINS, "Floor|3|1|0"), "not square: 3 rows of 4 gains; .*--skip-columns"),
        (with_row(GAINS, "yard,-60,-61,-62"), "not square: 4 rows of 3 gains; .*--skip-lines"),
        (GAINS.replace("\nhall", "\n"), "line 3, column 1: the name is missing"),
        (TOTALS.replace("-84", "weak"), "line 4, column 3: 'weak' is not a number"),
        (unlabelled(re.sub("-9.|-85", "lost", GAINS)), "'lost' is not a number"),
    ],
)
def test_what_may_be_a_device_is_not_skipped(load, text, message):
    with pytest.raises(clnc.InputError, match=message):
        load(text, None, cached_share=1)


@pytest.mark.parametrize(
    ("text", "skipped"),
    [
        (with_column(CACHES, "Remarks|yes|moved|to do"), "column 4 ('Remarks')"),
        (with_column(CACHES, "Notes|||"), "column 4 ('Notes')"),
        (with_column(CACHES, "Owner|the lab||"), "column 4 ('Owner')"),
        (with_column(CACHES, "Total|1|1|2"), "column 4 ('Total')"),
        (with_row(CACHES, "Sum,2,2"), "line 5 ('Sum')"),
        (with_row(CACHES, "units,MB,MB", 1), "line 2 ('units')"),
    ],
)
def test_caches_and_wants_are_read_without_their_extras(load, text, skipped):
    problem, report = load(caches=text)
    assert problem.has.tolist() == HAS and f"skipped in the caches: {skipped}" in report
    problem, report = load(caches=CACHES.replace("1,1", "0,0"), wants=text)
    assert problem.wanted()[2].all() and f"skipped in the wants: {skipped}" in report


def test_a_file_called_notes_may_be_wanted_by_nobody(load):
    wants = "device,map,notes\nroof,,\nhall,x,\nshed,,\n"
    problem, _ = load(caches=CACHES.replace("news", "notes"), wants=wants)
    assert np.argwhere(problem.wanted()).tolist() == [[1, 0]]


@pytest.mark.parametrize("cells", ["notes|1|0|oops", "song|v||"])
def test_a_slip_among_marks_is_an_error(load, cells):
    with pytest.raises(clnc.InputError, match=r"column 4: .* is not 0 or 1"):
        load(caches=with_column(CACHES, cells))


@pytest.mark.parametrize("units", [",,dBm,", "-,-,[dB],s", "id,id,dBm,dBm", ",,-,-"])
def test_a_list_may_have_a_row_of_units(load, units):
    rows = [f"{k + 1},{i + 1},{GAIN_DB[k][i]},0" for k, i in np.argwhere(np.isfinite(GAIN_DB))]
    problem, report = load("\n".join(["src,dst,rssi,tx power", units, *rows]), numbered(CACHES))
    assert problem.gain_db.tolist() == GAIN_DB and "skipped in the gains: line 2 (units)" in report
    with pytest.raises(clnc.InputError, match=r"'tx power \(mW\)' may be a transmit power"):
        load("\n".join(["src,dst,rssi,tx power", ",,dBm,mW", *rows]), numbered(CACHES))
