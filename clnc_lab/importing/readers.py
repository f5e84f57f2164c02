"""The file formats. A reader turns a file's bytes into a sheet, or into named arrays."""

import csv
import gzip
import io
import math
import os
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice

import numpy as np

from clnc.errors import InputError, one_of
from clnc_lab import files
from clnc_lab.importing import matlab, octave, workbook
from clnc_lab.importing.recipe import Recipe
from clnc_lab.importing.sheet import MAX_CELLS, SAMPLE_ROWS, Lines, Sheet

MAX_LINES = MAX_CELLS // 3
_BEFORE_UNIT = re.compile(r"(?<=[A-Za-z]) +(?=[(\[][A-Za-z%]+[)\]])|(?<=\d) (?=dBm?\b)")
_GZIP = b"\x1f\x8b"
_NOT_READ = (b"\xd0\xcf\x11\xe0", b"Octave-1-", b"\xfd7zXZ", b"BZh91AY", b"PAR1")
_OTHER_FORMAT = "is in a format that clnc does not read; save it as CSV, .xlsx, .npz or .mat"

Content = Sheet | dict[str, np.ndarray]


def read(path: files.PathLike, likely: str, recipe: Recipe) -> Content:
    """Read a file, or the part of it that follows a colon, as in `data.mat:G`.

    The content counts before the file's name. `likely` is a pattern for the name of the right sheet.
    """
    name, part = os.fspath(path), ""
    if not os.path.exists(name) and os.path.isfile(name.rpartition(":")[0]):
        name, _, part = name.rpartition(":")
    data, name = files.read_bytes(name), name.lower()
    if data.startswith(_GZIP):
        data, name = _unpacked(data), name.removesuffix(".gz")
    if data.startswith(_NOT_READ):
        raise InputError(_OTHER_FORMAT)
    if data.startswith(b"PK\x03\x04"):
        content = _zip(data, part, likely, recipe.blanks)
    elif data.startswith(b"\x93NUMPY") or name.endswith(".npy"):
        content = _npy(data)
    elif _is_matlab(data, name):
        content = _matlab(data, part, recipe.notes)
    else:
        content = _text(data, part, recipe)
    if isinstance(content, dict) and part:
        return {one_of("matrix", part, content): content[part]}
    return content


@contextmanager
def _reader_of(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception:  # damaged files fail in many ways
        raise InputError(f"is damaged, or is no {kind} file") from None


@_reader_of("gzip")
def _unpacked(packed: bytes) -> bytes:
    data = gzip.GzipFile(fileobj=io.BytesIO(packed)).read(files.MAX_FILE_BYTES + 1)
    files.check_unpacked_size(len(data))
    if data.startswith(_GZIP):
        raise InputError("is compressed twice; unpack it once")
    return data


@_reader_of(".xlsx or .npz")
def _zip(data: bytes, part: str, likely: str, blanks: Collection[str]) -> Content:
    archive = zipfile.ZipFile(io.BytesIO(data))
    files.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
    if "[Content_Types].xml" in archive.namelist():
        return workbook.read(data, part, likely, blanks)
    members = [name for name in archive.namelist() if name.endswith(".npy")]
    if not members:
        raise InputError(_OTHER_FORMAT)
    arrays = {name[:-4]: _array(archive.read(name)) for name in members}
    return {name: array for name, array in arrays.items() if array is not None}


@_reader_of("NumPy")
def _npy(data: bytes) -> Content:
    if (array := _array(data)) is None:
        raise InputError("holds objects or text, and not numbers; clnc never unpickles")
    return {"": array}


def _array(data: bytes) -> np.ndarray | None:
    formats, stream = np.lib.format, io.BytesIO(data)
    old = formats.read_magic(stream) == (1, 0)
    read_header = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if math.prod(shape) > MAX_CELLS:
        raise InputError(f"has an array of shape {shape}, and the limit is {MAX_CELLS:,} entries")
    return np.load(io.BytesIO(data), allow_pickle=False) if dtype.kind in "biufc" else None


def _is_matlab(data: bytes, name: str) -> bool:
    marked = data.startswith(b"MATLAB 5.0 MAT-file") or matlab.is_hdf5(data)
    binary = b"\0" in data[:200] and not data.startswith((b"\xff\xfe", b"\xfe\xff"))
    return marked or (name.endswith(".mat") and binary)  # version 4 has no mark


@_reader_of("MATLAB")
def _matlab(data: bytes, part: str, notes: list[str]) -> Content:
    found = matlab.read(data, part, notes)
    objects = {name: f"{name}: {each}" for name, each in found.items() if each.dtype.kind == "U"}
    arrays = {name: each for name, each in found.items() if name not in objects}
    listed = ", ".join(objects.values())
    has_matrix = any(min(each.shape, default=1) > 1 for each in arrays.values())
    if part in objects or (objects and not has_matrix):
        raise files.UnknownLayout(f"only MATLAB can export its objects {listed[:80]!r}")
    if objects:
        notes.append(f"note: MATLAB's objects are not read: {listed!r}")
    return arrays


@_reader_of("text")
def _text(data: bytes, part: str, recipe: Recipe) -> Content:
    text = decoded(data, recipe.encoding, recipe.notes)
    if octave.START.search(text[:4096]):
        return octave.read(text)
    if part:
        raise InputError(f"is a text file, which has no part named {part!r}")
    return text_sheet(text, recipe.blanks)


def decoded(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text, with plain line endings."""
    text, found = files.decode(data, encoding)
    if found == files.CODE_PAGE and not encoding:
        notes.append(f"note: read as {files.CODE_PAGE}; if names look wrong, give the encoding")
    return re.sub(r"\r+\n?", "\n", text).rstrip("\x1a")


def text_sheet(text: str, blanks: Collection[str]) -> Sheet:
    """A first line that names the delimiter, or is JSON as in a k7 trace, holds no cells."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"has more than the limit of {MAX_LINES:,} lines")
    first = re.match(r'"?sep=(.)"?(?=\n)|\s*(\{".*\})(?=[\s,;]*(\n|$))', text[: 2**16])
    text = "\n" * first[0].count("\n") + text[first.end() :] if first else text
    delimiter = (first and first[1]) or _delimiter(text)
    # StringIO would take four bytes a character.
    stream = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="\n")
    return Sheet(_split(stream, delimiter), blanks, (first and first[2]) or "", delimiter)


def _split(stream: io.TextIOWrapper, delimiter: str) -> Lines:
    source = map(_spaced, stream) if delimiter == " " else stream
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; is a quote left open?") from None


def _spaced(line: str) -> str:
    """Keep a comment in one cell, and a unit with its heading or its number."""
    line = line.strip()
    if line.startswith(("# ", "% ")):
        return '"' + line.replace('"', "") + '"'
    has_unit = "(" in line or "[" in line or "dB" in line
    return _BEFORE_UNIT.sub("", line) if has_unit else line


def _delimiter(text: str) -> str:
    """The first of these that splits most lines. The comma is late, as it may be a decimal mark."""
    found = re.finditer(r"[^\n]*\S[^\n]*", re.sub(r'"[^"]*"|\[[\d;, ]*\]', "x", text[: 2**20]))
    sample = list(islice((line[0] for line in found if line[0][0] not in "#%"), SAMPLE_ROWS))
    sample = sample[len(sample) // 2 :]  # past any title
    for delimiter in "\t;|,":
        if 2 * sum(delimiter in line for line in sample) > len(sample):
            # Tabs that only pad another delimiter, or the ends of lines, are stray spaces.
            bare = (re.sub(r"\s*([;|,]|^|$)\s*", r"\1", line) for line in sample)
            if delimiter != "\t" or any("\t" in line for line in bare):
                return delimiter
    return "\t" if any("\t" in line for line in sample) else " "
