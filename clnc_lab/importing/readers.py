"""The table of file formats. A reader turns a file's bytes into a sheet, or into named arrays."""

import csv
import gzip
import io
import math
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Collection
from itertools import islice
from typing import NamedTuple

import numpy as np

from clnc.errors import InputError, one_of
from clnc_lab import files
from clnc_lab.importing import matlab, octave, workbook
from clnc_lab.importing.recipe import Recipe
from clnc_lab.importing.sheet import MAX_CELLS, SAMPLE_ROWS, Lines, Sheet

MAX_LINES = MAX_CELLS // 3
_BEFORE_UNIT = re.compile(r"(?<=[A-Za-z]) +(?=[(\[][A-Za-z%]+[)\]])|(?<=\d) (?=dBm?\b)")

Content = Sheet | dict[str, np.ndarray]


class Source(NamedTuple):
    """A file's bytes, and what was asked of it."""

    data: bytes
    name: str
    part: str  # the array or sheet after a colon, if any
    likely: str  # a pattern for the name of the right sheet
    recipe: Recipe


def read(path: files.PathLike, likely: str, recipe: Recipe) -> Content:
    """Read a file, or the part of it that follows a colon, as in `data.mat:G`."""
    name, part = os.fspath(path), ""
    if not os.path.exists(name) and os.path.isfile(name.rpartition(":")[0]):
        name, _, part = name.rpartition(":")
    return _dispatch(Source(files.read_bytes(name), name.lower(), part, likely, recipe))


def _dispatch(source: Source) -> Content:
    kind, reader = next((kind, reader) for kind, test, reader in FORMATS if test(source))
    try:
        with warnings.catch_warnings(action="ignore"):
            content = reader(source)
    except InputError:
        raise
    except Exception:  # damaged files fail in many ways
        raise InputError(f"is damaged, or is no {kind} file") from None
    if isinstance(content, dict) and source.part:
        return {one_of("matrix", source.part, content): content[source.part]}
    return content


def _gzip(source: Source) -> Content:
    data = gzip.GzipFile(fileobj=io.BytesIO(source.data)).read(files.MAX_FILE_BYTES + 1)
    files.check_unpacked_size(len(data))
    if data.startswith(_GZIP):
        raise InputError("is compressed twice; unpack it once")
    return _dispatch(source._replace(data=data, name=source.name.removesuffix(".gz")))


def _zip(source: Source) -> Content:
    archive = zipfile.ZipFile(io.BytesIO(source.data))
    files.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
    if "[Content_Types].xml" in archive.namelist():
        return workbook.read(source.data, source.part, source.likely, source.recipe.blanks)
    members = [name for name in archive.namelist() if name.endswith(".npy")]
    if not members:
        return _refuse(source)
    arrays = {name[:-4]: _array(archive.read(name)) for name in members}
    return {name: array for name, array in arrays.items() if array is not None}


def _npy(source: Source) -> Content:
    if (array := _array(source.data)) is None:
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


def _matlab(source: Source) -> Content:
    found = matlab.read(source.data, source.part, source.recipe.notes)
    objects = {name: f"{name}: {each}" for name, each in found.items() if each.dtype.kind == "U"}
    arrays = {name: each for name, each in found.items() if name not in objects}
    listed = ", ".join(objects.values())
    has_matrix = any(min(each.shape, default=1) > 1 for each in arrays.values())
    if source.part in objects or (objects and not has_matrix):
        raise files.UnknownLayout(f"only MATLAB can export its objects {listed[:80]!r}")
    if objects:
        source.recipe.notes.append(f"note: MATLAB's objects are not read: {listed!r}")
    return arrays


def _text(source: Source) -> Content:
    text = decoded(source.data, source.recipe.encoding, source.recipe.notes)
    if octave.START.search(text[:4096]):
        return octave.read(text)
    if source.part:
        raise InputError(f"is a text file, which has no part named {source.part!r}")
    return text_sheet(text, source.recipe.blanks)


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


def _refuse(source: Source) -> Content:
    raise InputError("is in a format that clnc does not read; save it as CSV, .xlsx, .npz or .mat")


def _starts(*marks: bytes) -> Callable[[Source], bool]:
    return lambda source: source.data.startswith(marks)


def _is_matlab(source: Source) -> bool:
    marked = source.data.startswith(b"MATLAB 5.0 MAT-file") or matlab.is_hdf5(source.data)
    binary = b"\0" in source.data[:200] and not source.data.startswith((b"\xff\xfe", b"\xfe\xff"))
    return marked or (source.name.endswith(".mat") and binary)  # version 4 has no mark


_GZIP = b"\x1f\x8b"
_NOT_READ = (b"\xd0\xcf\x11\xe0", b"Octave-1-", b"\xfd7zXZ", b"BZh91AY", b"PAR1")
# The first format whose test passes is taken. The content counts before the file's name.
FORMATS: list[tuple[str, Callable[[Source], bool], Callable[[Source], Content]]] = [
    ("gzip", _starts(_GZIP), _gzip),
    (".xlsx or .npz", _starts(b"PK\x03\x04"), _zip),
    ("other", _starts(*_NOT_READ), _refuse),
    ("NumPy", lambda each: each.data[:6] == b"\x93NUMPY" or each.name.endswith(".npy"), _npy),
    ("MATLAB", _is_matlab, _matlab),
    ("text", lambda source: True, _text),
]
