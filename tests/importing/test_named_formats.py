"""k7, Mercator and TOSSIM, with the columns that their own programs write and made-up values."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest

import clnc

NO = -np.inf
A, B, C = (f"14-15-92-00-12-91-00-0{n}" for n in "abc")
OLD_MERCATOR = f"""\
timestamp,mac,frequency,length,rssi,crc,expected,srcmac,transctr,pkctr,txnumpk,txpower,txifdur,txlength,txfillbyte
2015-04-08_22.34.10,{B},11,100,-77,1,1,{A},1,0,10,-17,100,100,0x0a
2015-04-08_22.34.10,{C},11,45,-96,0,0,{A},1,36382,10,-17,100,100,0x0a
2015-04-08_22.34.10,{B},11,141,100,1,0,{A},1,0,10,-17,100,100,0x0a
2015-04-08_22.34.11,{B},11,100,-79,1,1,{A},1,1,10,-17,100,100,0x0a
2015-04-08_22.34.12,{A},11,100,-87,1,1,{B},1,0,10,-17,100,100,0x0a
2015-04-08_22.34.12,{A},11,100,-50,0,1,{B},1,1,10,-17,100,100,0x0a
"""
NEW_MERCATOR = f"""\
{{"tx_length": 100, "txpower": -17, "location": "hall", "channels": [11, 12]}}
datetime,src,dst,channel,rssi,crc,expected,transaction_id,pkctr
2018-01-11_16:33:10.125000,{A},{B},11,-77,1,1,0,0
2018-01-11_16:33:10.250000,{A},{C},11,-96,0,0,0,36382
2018-01-11_16:33:10.375000,{A},{B},11,100,1,0,0,0
2018-01-11_16:33:11.125000,{A},{B},11,-79,1,1,0,1
2018-01-11_16:33:12.125000,{B},{A},11,-87,1,1,0,0
2018-01-11_16:33:12.250000,{B},{A},11,-50,0,1,0,1
"""
K7 = """\
{"location": "hall", "node_count": 2, "channels": [11, 12], "interframe_duration": 100}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2018-01-11T16:33:10.0,0,1,11,-60.0,1.0,100
2018-01-11T16:33:10.0,,,11,-74.5,0.7,100
2018-01-11T16:33:11.0,0,1,,-62.0,0.9,100
2018-01-11T16:33:11.0,0,,12,-40.0,0.9,100
2018-01-11T16:33:12.0,1,0,11,-70.0,0.5,100
2018-01-11T16:33:12.0,1,0,12,None,0.0,100
"""
TOSSIM = (
    "gain\t0\t1\t-61.00\ngain\t1\t0\t-70.00\nnoise\t0\t-105.30\t4.00\nnoise\t1\t-104.10\t4.00\n"
)


def saved_by_a_spreadsheet(text):
    rows = [line.split(",") for line in text.splitlines()]
    csv.writer(stream := io.StringIO(), delimiter=";").writerows(rows)
    return stream.getvalue()


FILES = {
    "old Mercator": OLD_MERCATOR,
    "new Mercator": NEW_MERCATOR,
    "saved Mercator": saved_by_a_spreadsheet(NEW_MERCATOR),
    "commented Mercator": "# " + NEW_MERCATOR,
    "quoted Mercator": NEW_MERCATOR.replace(": -17", ':"-17"'),
    "new k7": K7,
    "short k7": K7.replace(",100\n", "\n"),
    "old k7": K7.replace(",channel,", ",channels,").replace(",11,", ",[11;12],"),
    "tabbed TOSSIM": TOSSIM,
    "German TOSSIM": TOSSIM.replace(".", ","),
    "spaced TOSSIM": "".join(sorted(TOSSIM.replace("\t", " ").splitlines(True), reverse=True)),
}


@pytest.fixture
def load(tmp_path):
    def load(source, **options):
        if isinstance(source, str):
            (tmp_path / "log").write_bytes(gzip.compress(source.encode()))
            source = tmp_path / "log"
        options = {"cached_share": 1, "repeats": "mean", "report": (said := []).append} | options
        return clnc.import_problem(source, **options), said[0]

    return load


@pytest.mark.parametrize("name", FILES)
def test_each_gives_the_same_two_links_and_counts_the_rows_that_it_leaves_out(load, name):
    problem, report = load(FILES[name])
    kind = name.split()[1]
    assert problem.gain_db.tolist() == [[NO, -61], [-70, NO]] and f": a {kind} " in report
    assert {"Mercator": "3 of 6", "k7": "2 of 6", "TOSSIM": "2 of 4"}[
        kind
    ] + " rows are left" in report


@pytest.mark.parametrize("text", [OLD_MERCATOR, NEW_MERCATOR, K7])
def test_their_times_make_a_trace(load, text):
    trace_db = load(text, trace=2)[0].trace_db
    assert trace_db.tolist() == [[[NO, -61], [NO, NO]], [[NO, NO], [-70, NO]]]


def test_a_data_frame_of_their_columns_is_read_alike(load):
    for text, skipped in ((OLD_MERCATOR, 0), (K7, 1)):
        frame = pd.read_csv(io.StringIO(text), skiprows=skipped)
        assert load(frame)[0].gain_db.tolist() == [[NO, -61], [-70, NO]]


def test_options_overrule_the_definition(load):
    assert load(NEW_MERCATOR, columns="src,dst,rssi")[0].gain_db[0, 1] == -61
    assert load(NEW_MERCATOR, columns="src,dst,rssi,none")[0].gain_db[0, 1] == -78
    assert load(NEW_MERCATOR, where=["crc=0", "crc=1"])[0].gain_db[1, 0] == (-70 - 33) / 2


@pytest.mark.parametrize(("power", "cause"), [("127", "no radio has"), ('"high"', "not a number")])
def test_the_first_lines_power_is_checked(load, power, cause):
    with pytest.raises(clnc.InputError, match=cause):
        load(NEW_MERCATOR.replace("-17", power))


def test_a_damaged_first_line_of_tossim_is_no_title(load):
    assert load("Grid of two\n" + TOSSIM)[0].gain_db[0, 1] == -61
    with pytest.raises(clnc.InputError, match="line 1, column 4: 'weak' is not a number"):
        load(TOSSIM.replace("-61.00", "weak"))
    assert "3 of 4 rows are left out" in load(TOSSIM.replace("gain", "gain.", 1))[1]
