"""Every format gives the same network, and no damage to a file does more than raise InputError."""

import gzip
import io
import random
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

import clnc
from clnc_lab.files import MAX_FILE_BYTES

G = np.array([[0, -61, -72], [-62, 0, -64], [-73, -65, 0.0]])
H = 10 ** (G / 20) * np.exp(1j * np.arange(9).reshape(3, 3))
HAS = np.eye(3, 2)
LIST = [["dst", "src", "rssi"], *([i, k, G[k, i]] for k, i in np.argwhere(G).tolist())]


def saved(write, *arguments, **options):
    write(stream := io.BytesIO(), *arguments, **options)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    return saved(book.save)


def matlab_7_3(stream, **arrays):
    """As MATLAB writes it: a header of its own, and the axes in reverse."""
    with h5py.File(stream, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            if scipy.sparse.issparse(array):
                file.create_group(name).attrs["MATLAB_sparse"] = array.shape[0]
                file[name].update(data=array.data, ir=array.indices, jc=array.indptr)
                continue
            if np.iscomplexobj(array):
                array = np.rec.fromarrays([array.real, array.imag], names="real,imag")
            file[name] = array.T.copy()
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    stream.seek(0)
    stream.write(b"MATLAB 7.3 MAT-file")


def octave(name, kind, shape, entries):
    return f"# name: {name}\n# type: {kind} \n{shape}\n" + "\n".join(map(str, entries)) + "\n\n"


CSV = "\n".join(",".join(map(str, row)) for row in LIST).encode()
SQUARE = "# rows: 3\n# columns: 3"
FILES = {
    "log.csv": CSV,
    "log.k7.gz": gzip.compress(b'{"node_count": 3}\n' + CSV, mtime=0),
    "complex.csv": saved(np.savetxt, H, delimiter=","),
    "book.xlsx": workbook(About=[["Site survey"]], Links=LIST),
    "book.xlsx:Site B": workbook(A=(G - 1).tolist(), **{"Site B": G.tolist()}),
    "rays.npy": saved(np.save, H.reshape(1, 3, 1, 3, 1)),
    "rays.npy.gz": gzip.compress(saved(np.save, G)),
    "all.npz": saved(np.savez_compressed, gain=np.ones(3), A=G, xy=HAS, names=list("abc")),
    "loss.npz": saved(np.savez, D=-G / 2, path_loss=-G),
    "old.mat": saved(scipy.io.savemat, {"G": G}, format="4"),
    "struct.mat": saved(
        scipy.io.savemat, {"net": {"G": G, "id": "x"}, "D": -G}, do_compression=True
    ),
    "sparse.mat": saved(scipy.io.savemat, {"S": scipy.sparse.csc_array(G)}),
    "new.mat": saved(matlab_7_3, **{"net/h": H, "dist": -G}),
    "new.mat:S": saved(matlab_7_3, S=scipy.sparse.csc_array(G), G=G - 1),
    "octave.mat:net.A": (
        octave("net", "scalar struct", "# ndims: 2\n 1 1\n# length: 2", [])
        + octave("n", "scalar", "", [3])
        + octave("A", "matrix", "# ndims: 3\n 3 1 3", G.ravel("F"))
        + octave("A", "matrix", SQUARE, G.ravel() - 1)
    ).encode(),
    "octave.txt": octave(
        "h", "complex matrix", SQUARE, [f"({h.real},{h.imag})" for h in H.flat]
    ).encode(),
    "octave-sparse.mat": octave(
        "S",
        "sparse matrix",
        f"# nnz: 6\n{SQUARE}",
        [f"{k + 1} {i + 1} {g}" for i, k, g in LIST[1:]],
    ).encode(),
}


@pytest.fixture
def load(tmp_path):
    def load(name, data, caches=HAS, **options):
        (tmp_path / name.partition(":")[0]).write_bytes(data)
        return clnc.import_problem(tmp_path / name, caches, report=None, **options)

    return load


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_same_gains(load, name):
    assert load(name, FILES[name]).gain_db == pytest.approx(np.where(G, G, -np.inf))


@pytest.mark.parametrize("name", FILES)
def test_no_damage_crashes_a_reader(load, name):
    rng, refused = random.Random(name), 0
    own_process = FILES[name].startswith(b"MATLAB") or name == "old.mat"
    for trial in range(3 if own_process else 100):
        data = bytearray(FILES[name][: len(FILES[name]) // (1 if trial else 2)])
        for _ in range(rng.randint(1, 6)):
            data[rng.randrange(len(data))] = rng.choice([0, 255, 64, 45, 57, rng.randrange(256)])
        try:
            assert load(name, data).devices == 3
        except clnc.InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize("mark", ["", "MATLAB_class", "OCTAVE_NEW_FORMAT"])
@pytest.mark.parametrize("name", ["g.h5", "g.mat"])
def test_the_bytes_of_an_hdf5_file_give_its_direction_and_the_report_says_so(tmp_path, name, mark):
    with h5py.File(tmp_path / name, "w") as file:
        file["G/value"] = G.T.copy() if mark else G
        if mark:
            file["G" if "OCTAVE" in mark else "G/value"].attrs[mark] = 1
    problem = clnc.import_problem(tmp_path / name, HAS, report=(said := []).append)
    assert problem.gain_db[0, 1] == -61
    assert ("wrote this HDF5 file" if mark else "no mark of MATLAB") in said[0]


def test_a_file_that_crashes_scipy_is_refused(load):
    data = bytearray(FILES["sparse.mat"])
    data[177] = 64  # the type of the row indices
    with pytest.raises(clnc.InputError, match="is damaged"):
        load("bad.mat", data)


def test_caches_and_lists_come_in_these_formats_too(load, tmp_path):
    data = workbook(gains=LIST, caches=HAS.tolist())
    assert (load("both.xlsx", data, tmp_path / "both.xlsx").has == HAS).all()
    problem = load(
        "both.npz", saved(np.savez, L=LIST[1:], C=HAS), tmp_path / "both.npz", columns="2,1,3"
    )
    assert (problem.has == HAS).all() and problem.gain_db[0, 1] == -61


@pytest.mark.parametrize(
    ("kind", "shape", "entries", "has"),
    [
        ("diagonal matrix", SQUARE, [1, 1, 1], np.eye(3)),
        ("float diagonal matrix", "# rows: 3\n# columns: 2", [1, 1], HAS),
        ("permutation matrix", "# size: 3\n# orient: c", [2, 3, 1], np.eye(3)[:, [1, 2, 0]]),
    ],
)
def test_octave_writes_an_identity_in_short(load, tmp_path, kind, shape, entries, has):
    text = octave("A", "matrix", SQUARE, G.ravel()) + octave("B", kind, shape, entries)
    problem = load("both.mat", text.encode(), tmp_path / "both.mat")
    assert (problem.has == has).all() and problem.gain_db[0, 1] == -61


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("two.xlsx", workbook(A=LIST, B=LIST), r"sheets \(A, B\)"),
        ("two.xlsx:C", workbook(A=LIST, B=LIST), "unknown sheet 'C'"),
        ("formula.xlsx", workbook(A=[[0, "=-61"], [-62, 0]]), "no stored values"),
        ("two.npz", saved(np.savez, A=G, B=G), "A: 3 x 3, B: 3 x 3"),
        ("noise.npz", saved(np.savez, noise=G, n=[1, 2]), "name one"),
        ("short.mat", octave("G", "matrix", SQUARE, [1] * 8).encode(), "G has 8 entries, not 9"),
        ("commas.mat", octave("G", "matrix", SQUARE, ["1,5"] * 9).encode(), "G has commas"),
        ("old.xls", b"\xd0\xcf\x11\xe0", "save it as"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_an_unclear_file_names_the_choices(load, name, data, message):
    with pytest.raises(clnc.InputError, match=message):
        load(name, data)


def test_the_size_limit_applies_after_unpacking(load):
    zeros = np.zeros(MAX_FILE_BYTES + 8, dtype=np.uint8)
    with zipfile.ZipFile(
        archive := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as file:
        file.writestr("G.npy", zeros.data)
    with h5py.File(hollow := io.BytesIO(), "w") as file:
        file.create_dataset("G", (10**5, 10**5), float, chunks=(10, 10))
    bombs = {
        "g.gz": gzip.compress(zeros.data, 1),
        "g.npz": archive.getvalue(),
        "g.mat": saved(scipy.io.savemat, {"G": zeros}, do_compression=True),
        "h.mat": hollow.getvalue(),
    }
    for name, data in bombs.items():
        with pytest.raises(clnc.InputError, match="128 MiB when unpacked"):
            load(name, data)
