"""MATLAB files, read in a process of their own, since a damaged one can crash SciPy or HDF5."""

import io
import json
import os
import struct
import subprocess
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from clnc.errors import InputError
from clnc_lab.files import MAX_FILE_BYTES, check_unpacked_size

_PATIENCE_S = 30
_MEMORY_BYTES = 4 * 2**30
_REFUSED = 3  # the child's exit status when its last line is a message for the user
_COMPRESSED = 15
_REVERSED = "note: MATLAB or Octave wrote this HDF5 file, so the rows are those that it shows"
_AS_STORED = (
    "note: this HDF5 file has no mark of MATLAB or Octave, so the rows are those that h5py shows; "
    "if they are the receivers, give --transpose"
)

Named = Iterator[tuple[str, Any]]


def read(data: bytes, part: str, notes: list[str]) -> dict[str, np.ndarray]:
    """The numeric arrays, named as in MATLAB: `G`, `net.G` or `runs{2}`.

    An object, such as a table, is in a format of MATLAB's own; its array holds its class's name.
    """
    # Run by its path, so that the child does not load the rest of the importer.
    command = [sys.executable, "-P", __file__, json.dumps(part)]
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OMP_NUM_THREADS": "1"}
    env["OPENBLAS_NUM_THREADS"] = "1"  # each thread would reserve memory
    child = subprocess.run(command, input=data, capture_output=True, timeout=_PATIENCE_S, env=env)
    if child.returncode == _REFUSED:
        raise InputError(child.stderr.decode().splitlines()[-1])
    child.check_returncode()
    said, names, *arrays = np.load(io.BytesIO(child.stdout), allow_pickle=False).values()
    notes.extend(said.tolist())
    return dict(zip(names.tolist(), arrays, strict=True))


def is_hdf5(data: bytes) -> bool:
    return b"\x89HDF" in (data[:4], data[512:516])


def _classic(data: bytes) -> Named:
    """Versions 4 to 7."""
    import scipy.io

    start, size, tag = 128, 0, "<II" if data[126:128] == b"IM" else ">II"
    while data[126:128] in (b"IM", b"MI") and start + 8 <= len(data):
        kind, length = struct.unpack_from(tag, data, start)
        if kind == _COMPRESSED:
            packed = data[start + 8 : start + 8 + length]
            size += len(zlib.decompressobj().decompress(packed, MAX_FILE_BYTES + 1))
            check_unpacked_size(size)
        start += 8 + length
    for name, value in scipy.io.loadmat(io.BytesIO(data)).items():
        yield from () if name.startswith("__") else _flattened(name, value)


def _flattened(name: str, value: Any) -> Named:
    if hasattr(value, "toarray"):
        yield name, _dense(value)
    elif not isinstance(value, np.ndarray):
        return
    elif type(value).__name__ == "MatlabOpaque":
        # Its record ends with its class and its data. An older SciPy has its name only there.
        texts = [each.decode() if isinstance(each, bytes) else each for each in value.item(0)[:-1]]
        yield (texts[0] if name == "None" else name), np.array(str(texts[-1]))
    elif value.dtype.names:
        for place, record in enumerate(value.ravel("F"), start=1):
            prefix = name if value.size == 1 else f"{name}({place})"
            for field in value.dtype.names:
                yield from _flattened(f"{prefix}.{field}", record[field])
    elif value.dtype.kind == "O":
        for place, item in enumerate(value.ravel("F"), start=1):
            yield from _flattened(f"{name}{{{place}}}", item)
    elif value.dtype.kind in "biufc":
        yield name, value


def _dense(matrix: Any) -> np.ndarray:
    """A sparse matrix's zeros are missing values."""
    check_unpacked_size(8 * float(matrix.shape[0]) * matrix.shape[1])
    (matrix := matrix.tocsc()).check_format()
    values = matrix.toarray()
    return np.where(values == 0, np.nan, values)


def _hdf5(data: bytes, part: str, notes: list[str]) -> Named:
    """Version 7.3, or any HDF5 file. MATLAB and Octave store the axes in reverse, and leave a mark."""
    import h5py
    import scipy.sparse

    items, size = dict[str, Any](), 0

    def numbers(dataset: Any) -> np.ndarray:
        nonlocal size
        check_unpacked_size(size := size + dataset.nbytes)
        if dataset.external or dataset.is_virtual:
            raise InputError("keeps its data in other files, which clnc does not open")
        values = np.asarray(dataset[()])
        return values["real"] + 1j * values["imag"] if values.dtype.names else values

    h5py.File(io.BytesIO(data)).visititems(items.__setitem__)  # it follows no link to another file
    asked = part.replace(".", "/")
    for path in [asked] if asked in items else [path for path in items if path[0] != "#"]:
        name, item = path.replace("/", "."), items[path]
        if "MATLAB_object_decode" in item.attrs:
            yield name, np.array(item.attrs["MATLAB_class"], dtype=str)
        elif "MATLAB_sparse" in item.attrs and f"{path}/data" in items:
            values, rows, starts = (numbers(items[f"{path}/{key}"]) for key in ("data", "ir", "jc"))
            shape = (int(item.attrs["MATLAB_sparse"]), len(starts) - 1)
            yield name, _dense(scipy.sparse.csc_array((values, rows, starts), shape))
        elif isinstance(item, h5py.Dataset) and "MATLAB_sparse" not in item.parent.attrs:
            numeric = item.dtype.kind in "biufc" or item.dtype.names == ("real", "imag")
            if numeric and item.attrs.get("MATLAB_class") not in (b"char", "char"):
                marks = {*item.attrs, *item.parent.attrs} & {"MATLAB_class", "OCTAVE_NEW_FORMAT"}
                reverse = marks or data.startswith(b"MATLAB")
                notes.append(_REVERSED if reverse else _AS_STORED)
                yield name, numbers(item).T if reverse else numbers(item)


def _serve(part: str) -> None:
    with suppress(ImportError, ValueError, OSError):  # where the system lets us
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))
    data, notes = sys.stdin.buffer.read(), list[str]()
    try:
        arrays = dict(_hdf5(data, part, notes) if is_hdf5(data) else _classic(data))
    except InputError as error:
        print(f"\n{error}", file=sys.stderr)
        sys.exit(_REFUSED)
    texts = (np.array(each, dtype=str) for each in (notes, list(arrays)))
    np.savez(result := io.BytesIO(), *texts, *arrays.values())
    sys.stdout.buffer.write(result.getbuffer())


if __name__ == "__main__":
    _serve(json.loads(sys.argv[1]))
