"""The importer decides from a file's words, and asks where they leave a doubt."""

import json
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import clnc

LINKS = [("a", "b", -50), ("b", "a", -90), ("b", "c", -55), ("c", "b", -85)]
NO = -np.inf
GAIN_DB = np.array([[NO, -50, NO], [-90, NO, -55], [NO, -85, NO]])
CACHES = pd.DataFrame([[1], [0], [0]], list("abc"))
MATRIX = "a,,-50,\nb,-90,,-55\nc,,-85,\n"
TURNED = "a,,-90,\nb,-50,,-85\nc,,-55,\n"


def rows(header, row="{k},{i},{g}"):
    fill = (row.format(n=n, k=k, i=i, g=g, loss=-g, up=g + 7) for n, (k, i, g) in enumerate(LINKS))
    return "\n".join([*header.splitlines(), *fill]) + "\n"


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "g.csv").write_text(text, "utf-8")
        return clnc.import_problem(tmp_path / "g.csv", CACHES, **options).gain_db

    return load


@pytest.mark.parametrize(
    "text",
    [
        rows("src,dst,signal,noise_dbm", "{k},{i},{g},-95"),
        rows("mac,srcmac,rssi", "{i},{k},{g}"),
        rows("dstAddr;NodeID;RSSIdBm", "{i};{k};{g}"),
        rows("RX Node,TX Node,Path Loss (dB)", "{i},{k},{loss}"),
        rows("tx,rx,pathloss"),  # negative already
        rows("rx,peer,value", "{i},{k},{g}"),
        rows("rssi,first,second", "{g},{k},{i}"),
        rows(",to,from,weight", "{n},{i},{k},{g}"),
        rows('"to","from","w"', '"{n}",{i},{k},{g}'),
        rows("# rx tx rssi (dBm)", "{i} {k} {g}"),
        rows("# made on 3 May\n# columns: rx, tx, gain", "{i}\t{k}\t{g}"),
        rows("#rx,tx,gain", "{i},{k},{g}"),
        rows("% rx,tx,gain", "{i},{k},{g}"),
        rows("rx tx RSSI [dBm]", "{i} {k} {g}"),
        rows("Nodes,3\nrx,tx,rssi", "{i},{k},{g}"),
        rows("src,dst,tx_count,rssi_std,min_rssi,mean_rssi", "{k},{i},9,2,-99,{g}"),
        rows("src,dst,packet_loss,tx_gain,rx_power", "{k},{i},0.5,3,{g}"),
        rows("tx_x,tx_id,rx_x,rx_id,gain,txpower", "1,{k},2,{i},{g},7"),
        rows("src,dst,TxPower,rssi", "{k},{i},7,{up}"),
        rows('{"channels": [11, 12], "count": 3}\ndatetime,src,dst,mean_rssi', "T,{k},{i},{g}"),
        rows("Site survey", "gain\t{k}\t{i}\t{g}") + "noise\ta\t-105\t4\n",
        rows("src,dst,rssi") * 40,
        "rx\\tx,a,b,c\n" + TURNED,
        "to / from,a,b,c\n" + TURNED,
        "# rx,a,b,c\n" + TURNED,
        "# rows are receivers, columns are senders\n,a,b,c\n" + TURNED,
        "Transmitters in columns\n,a,b,c\n" + TURNED,
        "Rows: tx; columns: rx\n,a,b,c\n" + MATRIX,
        "rx power (dBm),a,b,c\n" + MATRIX,
        "Path loss,a,b,c\n" + MATRIX.replace("-", ""),
    ],
    ids=lambda text: text[:30],
)
def test_the_words_decide(load, text):
    assert (load(text) == GAIN_DB).all()


def test_the_order_of_the_columns_never_matters(load):
    frame = pd.DataFrame(LINKS, columns=["srcMac", "rx_node", "RSSI"]).assign(noise=-99, t=1)
    for order in permutations(frame.columns):
        assert (load(frame[list(order)].to_csv(), report=None) == GAIN_DB).all()
    for each in (frame, frame.set_index(["rx_node", "srcMac"])):
        assert (clnc.import_problem(each, CACHES).gain_db == GAIN_DB).all()
    turned = frame.pivot(index="rx_node", columns="srcMac", values="RSSI")
    assert (clnc.import_problem(turned, CACHES).gain_db == GAIN_DB).all()


@pytest.mark.parametrize(
    ("text", "cause", "options"),
    [
        (rows("tx,rx,rssi,gain", "{k},{i},-1,{g}"), "'rssi', 'gain'", {"columns": "tx,RX,gain"}),
        (rows("node,neighbor,rssi", "{i},{k},{g}"), "the sender", {"columns": (2, 1, "rssi")}),
        (rows("src,dst,noise"), "clearly the gain", {"columns": "1,2,3"}),
        (rows("", "{k} {i} {g} -3") + "a c NaN 0", "not square", {"columns": "1,2,3"}),
        (rows("t,p,q,rssi", "1,{k},{i},{g}"), "'p', 'q'", {"columns": "p,q,rssi"}),
        (rows("Receiver then sender", "{i},{k},{g}"), "receiver first", {"columns": "2,1,3"}),
        (rows("src dst t rssi", "{k} {i} 5 6 {g}"), "4 headings", {"columns": "1,2,5"}),
        (rows("src,dst,tx_level,rssi", "{k},{i},31,{g}"), "tx_level", {"columns": "1,2,4,none"}),
        (rows("src,dst,txpower,v,n", "{k},{i},7,{up},0"), "'v'", {"columns": "1,2,4,3"}),
        (rows("tx,rx,power,v", "{k},{i},-5,{g}"), "transmit power", {"columns": "1,2,4"}),
        (rows("tx,rx,db", "{k},{i},{loss}"), "no gain is below", {"loss": True}),
        (rows("tx,rx,db") + "a,c,127", "line 6, column 3: 127", {"missing": 127}),
        (rows("tx,rx,db") + "a,c,0", "no loss at all", {"missing": [0]}),
        (rows("tx,rx,db") + "a,c,-128", "far under", {"missing": "-128"}),
        (rows("tx,rx,loss", "{k},{i},{loss}") + "a,c,999", "999 is far", {"missing": 999}),
        (rows("tx,rx,db") + "a,c,Lost", "'Lost'", {"missing": ["lost", 5]}),
        (rows("tx,rx,db") + "a,b,-70", "line 6: line 2", {"repeats": "max"}),
    ],
    ids=lambda each: str(each)[:24],
)
def test_a_doubt_names_the_option_that_settles_it(load, text, cause, options):
    with pytest.raises(clnc.InputError, match=f"{cause}.*--{min(options)}"):
        load(text)
    assert (load(text, **options) == GAIN_DB).all()


def test_transpose_says_that_rows_receive_whatever_the_corner_says(load):
    for text in (f",a,b,c\n{TURNED}", f"rx\\tx,a,b,c\n{TURNED}", rows("", "{i},{k},{g}")):
        assert (load(text, transpose=True) == GAIN_DB).all()


def test_positive_gains_can_be_right(load):
    text = rows("tx,rx,db") + "a,c,12"
    assert load(text, trust_values=True)[0, 2] == load(text, noise_dbm=0)[0, 2] == 12


def test_devices_may_be_named_like_headings():
    names = ["source", "relay", "destination"]
    problem = clnc.import_problem(pd.DataFrame(GAIN_DB, names, names), CACHES.values)
    assert (problem.gain_db == GAIN_DB).all()


@pytest.mark.parametrize(
    ("repeats", "gain_db"),
    {"mean": -54, "median": -52, "min": -60, "max": -50, "last": -52}.items(),
)
def test_repeats_are_joined_in_db_after_the_markers_go(command, tmp_path, repeats, gain_db):
    (tmp_path / "g.csv").write_text(rows("tx,rx,rssi") + "a,b,-60\na,b,-52\na,b,127\na,b,-999\n")
    line = f"import --gains g.csv --cached-share 1 --out p.json --repeats {repeats}"
    assert command(line)[0] == command(f"{line} --missing 127")[0] == 2
    status, report, _ = command(f"{line} --missing -999 127")
    assert status == 0 and json.loads((tmp_path / "p.json").read_text())["gain_db"][0][1] == gain_db
    assert "sender = 'tx', receiver = 'rx'" in report and "from 1 to 3 rows a link" in report
    assert f"from a to b is {gain_db} dB" in report


def test_a_fault_deep_in_a_log_names_its_line(load):
    for fault, cause in {"a,b,-5,5": ": has 4 cells", ",b,-5": ", column 1: the name"}.items():
        with pytest.raises(clnc.InputError, match=f"line 506{cause}"):
            load(rows("tx,rx,db") + "a,b,-50\n\n" * 250 + fault)


@pytest.mark.parametrize("value", ["0", "", "NaN"])
def test_a_row_with_no_value_is_no_repeat(load, value):
    for text in (rows(f"tx,rx,db\na,b,{value}"), rows("tx,rx,db") + f"a,b,{value}"):
        assert (load(text, missing=0) == GAIN_DB).all()


def test_the_report_names_every_column_that_is_not_used(load):
    text = rows(",time,tx,rx,rssi,power,", "{n},9,{k},{i},{g},3,high")
    load(text, report=(said := []).append)
    assert "not used: column 1, 'time', 'power', column 7\n" in said[0]
    load(rows("tx,rx,rssi"), report=said.append)
    assert "not used" not in said[1]


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("tx,rx,rx power (dBW)", lambda g: g - 30, {}),
        ("tx,rx,rxPowerdBW", lambda g: g - 30, {}),
        ("tx,rx,rssi\n,,dBW", lambda g: g - 30, {}),
        ("tx,rx,rx_dbw,tx power (dBm)", lambda g: f"{g + 7 - 30},7", {}),
        ("tx,rx,rx_dbw,tx power (dBW)", lambda g: f"{g + 7},7", {}),
        ("tx,rx,rssi,txpower_dBW", lambda g: f"{g + 7},-23", {}),
        ("tx,rx,power (W)", lambda g: 1e-3 * 10 ** (g / 10), {"linear": True}),
        ("tx,rx,power (mW)", lambda g: 10 ** (g / 10), {"linear": True}),
        ("tx,rx,power (\u00b5W)", lambda g: 1e3 * 10 ** (g / 10), {"linear": True}),
        ("tx,rx,power\n,,nW", lambda g: 1e6 * 10 ** (g / 10), {"linear": True}),
        ("tx,rx,power_pW", lambda g: 1e9 * 10 ** (g / 10), {"linear": True}),
        ("tx,rx,pw", lambda g: 10 ** (g / 10), {"linear": True}),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_power_is_turned_into_dbm(load, header, row, options):
    text = "\n".join([header, *(f"{k},{i},{row(g)}" for k, i, g in LINKS)])
    assert load(text, **options) == pytest.approx(GAIN_DB)


def test_a_matrix_may_be_in_dbw(load):
    for top in ("dBW,a,b,c\n", ",a,b,c\n,dBW,dBW,dBW\n", "Received power in dBW\n,a,b,c\n"):
        assert (load(top + MATRIX) == GAIN_DB + 30).all()
    assert (load("# sent at -30 dBW\n,a,b,c\n" + MATRIX) == GAIN_DB).all()


@pytest.mark.parametrize("headings", ["rssi,tx power (W)", "rx power (dBW),tx power"])
def test_a_transmit_power_of_a_doubtful_unit_is_asked_about(load, headings):
    with pytest.raises(clnc.InputError, match="may be a transmit power in dBm"):
        load(rows(f"tx,rx,{headings}", "{k},{i},{g},1"))
