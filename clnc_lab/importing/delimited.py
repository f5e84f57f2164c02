"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import io
import re
from collections.abc import Collection
from itertools import islice

from clnc.errors import InputError
from clnc_lab.files import CODE_PAGE, decode
from clnc_lab.importing.sheet import MAX_CELLS, SAMPLE_ROWS, Lines, Sheet

MAX_LINES = MAX_CELLS // 3
_BEFORE_UNIT = re.compile(r"(?<=[A-Za-z]) +(?=[(\[][A-Za-z%]+[)\]])|(?<=\d) (?=dBm?\b)")


def decoded(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text, with plain line endings."""
    text, found = decode(data, encoding)
    if found == CODE_PAGE and not encoding:
        notes.append(f"note: read as {CODE_PAGE}; if names look wrong, give the encoding")
    return re.sub(r"\r+\n?", "\n", text).rstrip("\x1a")


def sheet(text: str, blanks: Collection[str]) -> Sheet:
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
