"""A layout that clnc does not know gets no advice on how to read it, but on what to export."""

import io
import json
import re
import sqlite3
import struct
from contextlib import closing

import h5py
import numpy as np
import pandas
import pytest
import scipy.io

import clnc


def pairs(count):
    return [(k, i) for k in range(1, count + 1) for i in range(1, count + 1) if i != k]


def by_sender(count, start, entry, joint):
    entries = {k: [entry.format(i) for s, i in pairs(count) if s == k] for k, _ in pairs(count)}
    return "".join(start.format(k) + joint.join(each) + "\n" for k, each in entries.items())


def texts(count):
    edges = [f"0;setedge;{k}.0;{i}.0;100;-60;105\n" for k, i in pairs(count)]
    records = [{"src": f"n{k}", "dst": f"n{i}", "rssi": -60} for k, i in pairs(count)]
    return {
        "Castalia": by_sender(count, "{}>", "{}:80", ","),
        "EMANE": by_sender(count, "0.0 nem:{} pathloss ", "nem:{},80", " "),
        "EMANE both ways": by_sender(count, "0.0 nem:{} pathloss ", "nem:{},80,80", " "),
        "RealSim": "".join([*(f"0;addnode;{k + 1}.0\n" for k in range(count)), *edges]),
        "JSON": json.dumps({"links": records}),
        "indented JSON": json.dumps(records, indent=1),
        "JSON lines": "\n".join(map(json.dumps, records)),
        "XML": "\n".join(f'<link src="{k}" dst="{i}" rssi="-60"/>' for k, i in pairs(count)),
        "a row a time": "".join(f"{'-60 -71 ' * count**2}{t}000\n" for t in range(1, 4)),
    }


def refusal(path, data, role="gains"):
    path.with_name(path.name.partition(":")[0]).write_bytes(data)
    with pytest.raises(clnc.InputError, match="has an unknown layout") as error:
        clnc.import_problem(**{"gains": [[0]], "caches": [[1]], role: path})
    assert not re.search("square|UTF|--[a-z]", str(error.value))
    return str(error.value)


@pytest.mark.parametrize("count", [2, 3, 4, 5, 12])
@pytest.mark.parametrize("name", texts(2))
def test_a_text_of_another_layout_is_shown_by_one_of_its_lines(tmp_path, name, count):
    text = texts(count)[name]
    message = refusal(tmp_path / "g.txt", text.encode())
    shown = re.search(r"(?:is|with) '(.*?)'(\.\.\.)?\. Export three columns", message)[1]
    assert re.sub(r'[\s"]', "", shown) in re.sub(r'[\s"]', "", text)


def test_the_advice_works(tmp_path):
    message = refusal(tmp_path / "g.txt", texts(3)["Castalia"].encode())
    header, row = re.search(r"header (\S+) and rows like (\S+)\.", message).groups()
    (tmp_path / "g.csv").write_text(f"{header}\n{row}\n")
    caches = pandas.DataFrame([[1], [0]], ["roof", "hall"])
    assert clnc.import_problem(tmp_path / "g.csv", caches).gain_db[0, 1] == -70
    names = {"pandas": pandas, "clnc": clnc, "caches": caches, "rows": [("roof", "hall", -70)]}
    make, call = message.partition("in Python: ")[2].split("; ")
    exec(make, names)
    assert eval(call, names).gain_db[0, 1] == -70


def test_a_database_is_no_text_in_another_encoding(tmp_path):
    with closing(sqlite3.connect(tmp_path / "d")) as database:
        database.execute("create table links (src, dst, rssi)")
    data = (tmp_path / "d").read_bytes()
    assert re.search("'SQLite format 3'. Export three", refusal(tmp_path / "d", data))
    assert "a row for each device" in refusal(tmp_path / "d", data, "caches")


def element(kind, data):
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def with_a_table(**arrays):
    """A version 5 file with an opaque object: its name, its type system, its class and a handle."""
    scipy.io.savemat(plain := io.BytesIO(), arrays)
    scipy.io.savemat(handle := io.BytesIO(), {"h": np.arange(6, dtype=np.uint32)[:, None]})
    words = b"".join(element(1, word) for word in (b"links", b"MCOS", b"table"))
    flags = element(6, struct.pack("<II", 17, 0))
    return plain.getvalue() + element(14, flags + words + handle.getvalue()[128:])


def test_a_matlab_table_is_named(tmp_path):
    with h5py.File(newer := io.BytesIO(), "w") as file:
        file["links"] = np.arange(6, dtype=np.uint32)[None]
        file["links"].attrs.update(MATLAB_class=np.bytes_("table"), MATLAB_object_decode=3)
    beside = with_a_table(G=[[0, -60], [-61, 0]])
    for name, data in {
        "a.mat": with_a_table(n=3),
        "b.mat": newer.getvalue(),
        "c.mat:links": beside,
    }.items():
        assert "'links: table'. Export three" in refusal(tmp_path / name, data)
    clnc.import_problem(tmp_path / "c.mat", [[1], [0]], report=(said := []).append)
    assert "objects are not read: 'links: table'" in said[0]


def test_columns_is_advised_only_for_what_may_be_a_list():
    links = np.array([(k, i, -60, 9) for k, i in pairs(3)])
    with pytest.raises(clnc.InputError, match=r"not square: 6 rows of 4 gains; .*--columns"):
        clnc.import_problem(links, cached_share=1)
    with pytest.raises(clnc.InputError, match=r"not square: 3 rows of 4 gains$"):
        clnc.import_problem(np.full((3, 4), -60), cached_share=1)
    with pytest.raises(clnc.InputError, match=r"not square: 3 rows of 9 gains$"):
        clnc.import_problem(np.full((3, 9), -60), cached_share=1)
