"""A column can disqualify its row."""

import io
import random
import re
import shlex
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import clnc

NO = -np.inf
GAIN_DB = [[NO, -50, NO], [-52, NO, -70], [NO, -72, NO]]
CACHES = pd.DataFrame([[1], [0], [0]], list("abc"))


def log(heading, good, bad):
    """Four true links. Two bad rows would move one of them, and invent a link and a device."""
    rows = [f"{link},{good}" for link in ("a,b,-50", "b,a,-52", "b,c,-70", "c,b,-72")]
    return "\n".join([f"src,dst,rssi,{heading}", f"a,b,-90,{bad}", *rows, f"a,z,-40,{bad}"]) + "\n"


@pytest.fixture(params=["file", "frame"])
def load(request, tmp_path):
    def load(text, **options):
        (source := tmp_path / "g.csv").write_text(text)
        if request.param == "frame":
            source = pd.read_csv(io.StringIO(text))
        problem = clnc.import_problem(source, CACHES, report=(said := []).append, **options)
        return problem.gain_db.tolist(), said[0]

    return load


@pytest.mark.parametrize(
    ("good", "bad", "where"),
    [
        ("11", "26", "channel=11"),
        ("11.0", "26.5", ["Channel=11", "channel=12"]),
        ("-3.50", "-3", {"channel": -3.5}),
        ("Low", "high", {4: ["low", "middle"]}),
        ("TRUE", "FALSE", {"channel": 1}),
        ("1", "0", {"channel": True}),
        ("", "26", "4="),
        ("18446744073709551614", "18446744073709551613", "channel=18446744073709551614"),
    ],
)
def test_where_keeps_the_rows_with_a_value_however_it_is_spelt(load, good, bad, where):
    gain_db, report = load(log("channel", good, bad), where=where)
    assert gain_db == GAIN_DB and "2 of 6 rows are left out" in report and "not used" not in report


def test_every_condition_must_hold_and_a_dropped_row_may_hold_anything(load):
    text = log("site,day", "x,1", "x,2") + "c,a,-60,y,1\n,,garbled,y,2\n"
    assert load(text, where=["site=x", "day=1"])[0] == GAIN_DB
    assert load(text, where=["site=x", "day=1", "src=a", "src=b"])[0][2] == [NO] * 3


def test_a_fault_in_a_kept_row_keeps_its_place(load):
    with pytest.raises(clnc.InputError, match=r"(line 5|row 4), column 3: 'weak'"):
        load(log("day", 1, 2).replace("-70", "weak"), where="day=1")


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("day", "needs COLUMN=VALUE"),
        (7, "needs COLUMN=VALUE"),
        ({"day": []}, "no value for 'day'"),
        ("night=1", "no columns named 'night'; its columns are 'src'"),
        ("day=3", "no row in which 'day' is 3; that column has 1 in 4, 2 in 2 of 6 rows"),
    ],
)
def test_a_condition_that_cannot_hold_is_refused(load, where, cause):
    with pytest.raises(clnc.InputError, match=cause):
        load(log("day", 1, 2), where=where)


def test_a_matrix_has_no_rows_to_choose():
    with pytest.raises(clnc.InputError, match="no list of links"):
        clnc.import_problem(GAIN_DB, CACHES, where="hops=0")


def test_the_command_takes_several_conditions(command):
    Path("g.csv").write_text(log("site,day", "x,1", "y,1"))
    line = "import --gains g.csv --cached-share 1 --out p.json --where site=x day=1"
    assert command(line)[0] == 0 and clnc.read_problem("p.json").gain_db.tolist() == GAIN_DB


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [("crc", 1, 0), ("CRC_OK", "TRUE", "FALSE"), ("fcsValid", "yes", "no"), ("crc", "OK", "BAD")],
)
def test_a_failed_checksum_drops_its_row(load, heading, good, bad):
    for options in ({}, {"trust_values": True}):
        gain_db, report = load(log(heading, good, bad), **options)
        assert gain_db == GAIN_DB and "2 of 6 rows are left out" in report
        assert f"only if {heading!r} is" in report and "not used" not in report


def test_where_overrules_the_checksum(load):
    assert load(log("crc", 0, 1), where="crc=0")[0] == GAIN_DB
    with pytest.raises(clnc.InputError, match=r"no row in which 'crc' is 1.*--where"):
        load(log("crc", 0, 0))


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("valid", 1, 0),
        ("isValid", "true", "false"),
        ("crc_error", 0, 1),
        ("wlan.fcs.status", "Good", "Bad"),
        ("bad_fcs", 0, 1),
        ("crc", 1, -1),
        ("crc", 1, ""),
        ("Rx status", 0, 3),
        ("error", "", "timed out"),
        ("corrupted", "no", "yes"),
        ("hops", 0, 1),
        ("hopCount", 1, 12),
        ("ttl", 64, 9),
        ("hop_limit", 3, 2),
        ("relayed", "False", "True"),
        ("valid,hops", "1,0", "0,2"),
    ],
)
def test_a_column_of_validity_or_hops_is_asked_about_with_the_whole_option(
    load, heading, good, bad
):
    with pytest.raises(clnc.InputError, match="corrupt or relayed") as asked:
        load(log(heading, good, bad))
    where = shlex.split(re.search(r"--where (.*) \(where=", str(asked.value))[1])
    assert load(log(heading, good, bad), where=where)[0] == GAIN_DB
    assert load(log(heading, good, good).replace(",z,", ",c,"), repeats="max")[0][0][2] == -40


@pytest.mark.parametrize(
    ("heading", "one", "other"),
    [
        ("crc", "0x1a2b", "0xffe0"),
        ("checksum", 40123, 811),
        ("error", 0.5, 1.25),
        ("success_rate", 1, 0),
        ("packets lost", 0, 1),
        ("std_err", 0, 0.25),
        ("hop_channel", 11, 12),
        ("workshop", 0, 1),
    ],
)
def test_a_column_that_gives_no_verdict_is_only_named(load, heading, one, other):
    gain_db, report = load(log(heading, one, other).replace(",z,", ",c,"), repeats="min")
    assert gain_db[0] == [NO, -90, -40] and f"not used: {heading!r}" in report


RELAYED = """node_id,from,to,rssi,hops
b,a,c,-50,0
c,a,c,-70,1
a,b,a,-52,0
c,b,c,-70,0
b,c,a,-72,0
"""


def test_a_packets_destination_need_not_be_the_device_that_heard_it(load):
    with pytest.raises(clnc.InputError, match=r"--where hops=0 .* --columns from,node_id,rssi "):
        load(RELAYED)
    with pytest.raises(clnc.InputError, match="'node_id' may be the device that heard"):
        load(RELAYED, where="hops=0")
    assert load(RELAYED, where="hops=0", columns="from,node_id,rssi")[0] == GAIN_DB


def test_a_device_that_only_keeps_the_log_raises_no_question(load):
    text = "node,src,dst,rssi,host\nb,a,b,-50,pc\nb,b,a,-52,pc\nc,b,c,-70,pc\nc,c,b,-72,pc\n"
    assert load(text)[0] == GAIN_DB


FATES = {
    "a,a,-60,0,1": "they go from a device to itself",
    "a,c,127,0,1": "their value is 127",
    "a,c,,0,1": "they have no value",
    "a,c,-Inf,0,1": "they have no value",
    "a,c,-60,,1": "they have no transmit power",
    "a,?,-60,0,1": "they have no 'src' or 'dst'",
    "a,c,-60,0,0": "a row counts only if 'crc' is 1",
    "src,dst,rssi,txpower,crc": "they are empty, comments or the header again",
    ",,,,": "they are empty, comments or the header again",
    "# 1,a,-60,0,1": "they are empty, comments or the header again",
    "a,b,-50,0,1": "",
}


@pytest.mark.parametrize("seed", range(12))
def test_every_row_is_used_or_counted_by_its_cause(tmp_path, seed):
    rng = random.Random(seed)
    rows = ["a,b,-50,0,1", *rng.choices([*FATES], k=rng.choice([5, 40, 400]))]
    lines = (
        row + "\n" * rng.choice([1, 1, 2]) for row in ["# x", "src,dst,rssi,txpower,crc", *rows]
    )
    (path := tmp_path / "g.csv").write_text("".join(lines))
    clnc.import_problem(path, cached_share=1, missing=[127, "?"], report=(said := []).append)
    counts = re.findall(
        rf"note: (\d+) of {len(rows)} rows are (?:used|left out, since (.*))", said[0]
    )
    assert {cause: int(count) for count, cause in counts} == Counter(map(FATES.get, rows))


@pytest.mark.parametrize("trust_values", [False, True])
def test_a_list_that_leaves_no_link_is_refused(load, trust_values):
    text = "cell,txStream,user,rxStream,pathloss\n1,0,1,0,-74\n1,0,2,0,-66\n"
    with pytest.raises(clnc.InputError, match=r"no link: 2 of 2 rows .* to itself.*--columns"):
        load(text, trust_values=trust_values)


def test_a_broadcast_address_is_named_beside_the_column_that_may_have_heard_it(load):
    with pytest.raises(clnc.InputError, match=r"'gateway' may be .* 65535 is a broadcast address"):
        load("gateway,from,to,rssi\na,b,a,-80\nb,a,b,-82\nb,a,65535,-83\n")
