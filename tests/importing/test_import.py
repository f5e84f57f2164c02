import random
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import clnc

NAMES = ("Åsa", "b", "c", "d")
NO = -np.inf
GAIN_DB = np.array(
    [[NO, -60.5, NO, -71], [-61, NO, -80.25, NO], [NO, -79, NO, -55], [-70, -90, -56, NO]]
)
HAS = np.array([[1, 0, 0], [0, 1, 1], [1, 1, 0], [0, 0, 0]], dtype=bool)
GAINS = "tx,Åsa,b,c,d\nÅsa,,-60.5,,-71\nb,-61,,-80.25,\nc,,-79,,-55\nd,-70,-90,-56,\n"
CACHES = "device,f0,f1,f2\nÅsa,1,0,0\nb,0,1,1\nc,1,1,0\nd,0,0,0\n"
LINKS = "".join(
    f"{NAMES[k]},{NAMES[i]},{GAIN_DB[k, i]}\n" for k, i in np.argwhere(GAIN_DB > NO)[::-1]
)


def lines(text, change):
    return "".join(change(line) + "\n" for line in text.splitlines())


def bare(text):
    return lines(text.split("\n", 1)[1], lambda line: line.split(",", 1)[1])


def numbered(text):
    for index, name in enumerate(NAMES):
        text = lines(
            text, lambda x, n=name, i=index: ",".join(str(i) if c == n else c for c in x.split(","))
        )
    return text


SPELLINGS = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "minus": lambda text: text.replace("-", "\u2212"),
    "units": lambda text: re.sub(r"(-[\d.]+)", r"\1 dB", text).replace("5 dB", "5dB"),
    "spaces": lambda text: text.replace(",", " ,\u00a0"),
    "quotes": lambda text: lines(text, lambda x: '"' + x.replace(",", '","') + '"'),
    "empty lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "empty rows": lambda text: text.replace("\n", "\n,,,\n", 2),
    "trailing commas": lambda text: lines(text, lambda line: line + ","),
    "title": lambda text: "Site survey, floor two\n\n" + text,
    "padded title": lambda text: "Site survey,,,\n" + text,
    "comment": lambda text: "# made by a script, version 2\n" + text,
    "declared": lambda text: "sep=,\n" + text,
    "booleans": lambda text: (
        text.replace(",1", ",TRUE").replace(",0", ",false") if "-" not in text else text
    ),
}


@pytest.fixture
def load(tmp_path):
    def load(gains=GAINS, caches=CACHES, saved_as="utf-8", **options):
        for name, text in (("g.csv", gains), ("c.csv", caches)):
            (tmp_path / name).write_bytes(text.encode(saved_as))
        return clnc.import_problem(tmp_path / "g.csv", tmp_path / "c.csv", **options)

    return load


def assert_clean(problem, names=NAMES):
    assert problem.gain_db == pytest.approx(GAIN_DB) and (problem.has == HAS).all()
    assert problem.device_names == names


@pytest.mark.parametrize("spelling", SPELLINGS.values(), ids=SPELLINGS)
def test_spellings_of_every_layout(load, spelling):
    assert_clean(load(spelling(GAINS), spelling(CACHES)))
    assert_clean(load(spelling("sender,receiver,value\n" + LINKS), spelling(CACHES)))
    assert_clean(load(spelling(LINKS), spelling(CACHES)))
    assert_clean(load(spelling(bare(GAINS)), spelling(bare(CACHES))), None)
    assert_clean(load(spelling(numbered(GAINS)), spelling(numbered(CACHES))), tuple("0123"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(load, encoding):
    assert_clean(load(saved_as=encoding))


@pytest.mark.parametrize("name", ["a", "Küche", "été", "ÄÖÜ", "œuf", "l\u2019île", "€"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("before", [0, 40_000])
def test_one_name_is_enough_to_tell_the_encoding(load, name, encoding, before):
    gains = "x,y,-60\n" * before + f"x,y,-60\n{name},x,-61\n"
    problem = load(gains, f"id,map\n{name},1\nx,0\ny,0\n", encoding, report=(said := []).append)
    assert problem.device_names == (name, "x", "y")
    assert ("Windows-1252" in said[0]) == (encoding == "cp1252" and name != "a")


def test_a_nul_that_pads_a_name_is_no_part_of_it(load):
    assert_clean(load(LINKS * 20 + LINKS.replace("b,", "b\0,", 1)))


def test_the_byte_that_ends_a_dos_file_is_no_cell(load):
    assert_clean(
        load(*(text.replace("Å", "A") + "\x1a" for text in (GAINS, CACHES))), ("Asa", *"bcd")
    )


def test_another_code_page_by_option(load):
    texts = (text.replace("Åsa", "Яна") for text in (GAINS, CACHES))
    assert_clean(load(*texts, saved_as="cp1251", encoding="cp1251"), ("Яна", *NAMES[1:]))


@pytest.mark.parametrize("blank", ["NaN", "NA", "-Inf", "n/a", "#N/A", "-"])
def test_ways_to_say_no_link(load, blank):
    assert_clean(load(GAINS.replace(",,", f",{blank},").replace(",\n", f",{blank}\n")))


def test_a_name_may_begin_with_a_hash(load):
    texts = (text.replace("Åsa", "#1").replace("f1", "#news") for text in (GAINS, CACHES))
    assert_clean(problem := load(*texts), ("#1", *"bcd"))
    assert problem.file_names[1] == "#news"


def test_other_margins(load):
    assert_clean(load(GAINS[2:], CACHES[6:]))  # a blank corner
    assert_clean(load(GAINS[3:], CACHES[7:]))  # no corner
    assert_clean(load("Åsa,b,c,d\n" + bare(GAINS)))
    assert_clean(load(GAINS.split("\n", 1)[1], CACHES.split("\n", 1)[1]))
    assert_clean(load(numbered(GAINS)[2:], "0,1,2\n" + bare(CACHES)), tuple("0123"))
    assert_clean(load(numbered(LINKS), bare(CACHES)), tuple("0123"))
    assert_clean(load(bare(GAINS), CACHES.replace(",0", ",").replace(",1", ",x")))
    assert_clean(load(*(lines(x, lambda y: y.replace(",", ",,", 1)) for x in (GAINS, CACHES))))
    assert_clean(
        load(*(lines(x, lambda y: ",".join(y.split(",", 1)[::-1])) for x in (GAINS, CACHES)))
    )
    assert load(GAINS, CACHES.replace("f0,f1,f2", "x,y,1")).file_names == ("x", "y", "1")
    swapped = lines(LINKS, lambda line: ",".join(line.split(",")[::-1]) + ",11")
    assert_clean(load("RSSI (dB),Rx,Tx,channel\n" + swapped))


@pytest.mark.parametrize("seed", range(10))
def test_devices_match_by_name_in_any_order_and_case(load, seed):
    rng = np.random.default_rng(seed)
    gains = pd.DataFrame(GAIN_DB, NAMES, NAMES).iloc[:, rng.permutation(4)]
    caches = pd.DataFrame(HAS, [name.upper() for name in NAMES]).iloc[rng.permutation(4)]
    assert_clean(load(gains.to_csv(), caches.to_csv()))
    assert_clean(clnc.import_problem(gains, caches))


@pytest.mark.parametrize("seed", range(40))
def test_small_unnamed_matrices_keep_their_empty_rows_and_columns(load, seed):
    rng = np.random.default_rng(seed)
    size = 2 + seed % 4
    gain_db = np.where(rng.random((size, size)) < 0.4, -rng.integers(40, 99, (size, size)), np.nan)
    np.fill_diagonal(gain_db, np.nan)
    gain_db[0, 1] = -50
    texts = (
        pd.DataFrame(x).to_csv(header=False, index=False) for x in (gain_db, np.ones((size, 2)))
    )
    assert (load(*texts).gain_db == np.nan_to_num(gain_db, nan=NO)).all()


def test_arrays_graphs_and_binary_files(tmp_path):
    assert_clean(clnc.import_problem(GAIN_DB, HAS), None)
    assert_clean(clnc.import_problem(10 ** (GAIN_DB / 10), HAS.tolist(), linear=True), None)
    graph = nx.empty_graph(NAMES, nx.DiGraph)
    graph.add_edges_from(
        (NAMES[k], NAMES[i], {"gain_db": GAIN_DB[k, i]}) for k, i in np.argwhere(GAIN_DB > NO)
    )
    assert_clean(clnc.import_problem(graph, HAS))
    np.save(tmp_path / "g.npy", GAIN_DB)
    sparse = scipy.sparse.csc_array(np.where(GAIN_DB > NO, GAIN_DB, 0))
    scipy.io.savemat(tmp_path / "d.mat", {"A": sparse, "B": sparse, "caches": HAS, "n": 4})
    assert_clean(clnc.import_problem(tmp_path / "g.npy", tmp_path / "d.mat"), None)
    assert_clean(clnc.import_problem(f"{tmp_path}/d.mat:A", HAS), None)
    with pytest.raises(
        clnc.InputError, match=r"d.mat: name one of its matrices \(A: 4 x 4, B: 4 x 4\)"
    ):
        clnc.import_problem(tmp_path / "d.mat", HAS)


def test_a_pickle_is_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "sprung",)

    np.save(tmp_path / "g.npy", np.array([[Trap()]]))
    with pytest.raises(clnc.InputError, match="never unpickles"):
        clnc.import_problem(tmp_path / "g.npy", HAS)
    assert not (tmp_path / "sprung").exists()


def test_drawn_caches_and_the_report(capsys):
    problem = clnc.import_problem(GAIN_DB, cached_share=0.8, files=10, seed=1, noise_dbm=-90)
    assert problem.has.sum(axis=1).tolist() == [8] * 4
    report = capsys.readouterr().out
    assert "4 devices, 9 links (1 one-way)" in report
    assert "noise_dbm = -90\n" in report and "bandwidth_hz = 2000000 (default)" in report


@pytest.mark.parametrize(
    ("gains", "caches", "message"),
    [
        (GAINS.rsplit("d,", 1)[0], CACHES, "g.csv: is not square: 3 rows of 4"),
        (bare(GAINS) + "-1,-1,-1,-1\n", CACHES, "g.csv: is not square: 5 rows of 4"),
        (GAINS.replace("-79,", ""), CACHES, "g.csv: line 4: has 4 cells"),
        (GAINS.replace("\nc,", "\nb,"), CACHES, "g.csv: line 4, column 1: .*'b' appears twice"),
        (GAINS.replace("\nc,", "\ne,"), CACHES, "g.csv: .*'e' is in the rows but not"),
        (GAINS, CACHES.replace("\nc,", "\ne,"), "'c' is in .*g.csv but not in .*c.csv"),
        (GAINS.replace("-79", "weak"), CACHES, "g.csv: line 4, column 3: 'weak'"),
        (bare(GAINS).replace("-60.5", "weak"), CACHES, "g.csv: line 1, column 2: 'weak'"),
        (GAINS.replace("-79", "Inf"), CACHES, "g.csv: line 4, column 3"),
        (LINKS.replace("-56.0", "weak"), CACHES, "g.csv: line 1, column 3: 'weak'"),
        (LINKS + "d,c,-1\n", CACHES, "g.csv: line 10: line 1 gives this link another value"),
        (LINKS, bare(CACHES), "c.csv: needs device names"),
        ("0,1,-60\n1,2,-70\n2,0,-65\n", CACHES, "3 x 3 matrix or three links"),
        (re.sub(r"-([\d.]+)", r"\1e-9", GAINS), CACHES, "looks linear"),
        (GAINS, CACHES.replace("b,0,1,1", "b,0,1,0"), "c.csv: file f2 cannot reach .*nobody holds"),
        (GAINS.replace("-71", "").replace("-55", ""), CACHES, "g.csv.*cannot reach device d"),
        (GAINS, CACHES.replace("b,0", "b,2"), "c.csv: line 3, column 2: '2' is not 0 or 1"),
        (GAINS, CACHES.replace("b,0", "b,"), "c.csv: line 3, column 2: a blank"),
        (GAINS, bare(CACHES) + "1,1,1\n", "4 devices, but .* 5 rows"),
        ("", CACHES, "g.csv: is empty"),
        ("-1," * 20_000, CACHES, "limits are 2000 devices"),
    ],
    ids=lambda text: text[-24:],
)
def test_bad_input_names_the_file_the_place_and_the_cause(load, gains, caches, message):
    with pytest.raises(clnc.InputError, match=message):
        load(gains, caches)


def test_damaged_sheets_never_crash_the_readers(load):
    rng, refused = random.Random(0), 0
    pieces = ["", ",", "\n", '"', ";", "\t", "x", "-", "1e999", "\0", " ", "0", "#", "\n\n,"]
    for _ in range(1500):
        texts = [
            rng.choice([GAINS, LINKS, bare(GAINS), "tx,rx,db\n" + LINKS]),
            rng.choice([CACHES, bare(CACHES)]),
        ]
        which = rng.randrange(2)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(texts[which]) + 1)
            texts[which] = (
                texts[which][:at]
                + rng.choice(pieces)
                + texts[which][at + rng.choice([0, 1, 9, 99]) :]
            )
        try:
            assert load(*texts, report=None).devices >= 1
        except clnc.InputError:
            refused += 1
    assert 750 < refused < 1500


def test_a_comment_may_be_longer_than_a_cell(load):
    assert_clean(load(f"# {'x' * 2000}\n{GAINS}"))
    for before in (0, 200):
        with pytest.raises(clnc.InputError, match="a cell is over 1000 characters"):
            load("tx,rx,db\n" + "b,c,-60\n" * before + f"b,{'x' * 2000},-60\n")
