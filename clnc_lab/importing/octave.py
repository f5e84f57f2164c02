"""The text files that Octave's `save` writes by default."""

import math
import re

import numpy as np

from clnc.errors import InputError
from clnc_lab.importing.sheet import MAX_CELLS

START = re.compile(r"^[#%] name: .*\n[#%] type: ", re.M)
_KEY = re.compile(r"^[#%] (\w+): (.*\S).*\n?", re.M)


def read(text: str) -> dict[str, np.ndarray]:
    """The numeric matrices, with a struct's fields named as in `net.G`."""
    arrays, entries = {}, 0
    inside: list[str] = []  # a name for each member that a struct or a cell array still owes
    for block in re.split(r"^(?=[#%] name: )", text, flags=re.M)[1:]:
        keys, words = dict(_KEY.findall(block)), _KEY.sub("", block).split()
        name = (inside.pop() if inside else "") + keys["name"].replace("<cell-element>", "")
        kind = keys["type"].removeprefix("global ")
        if "size" in keys:  # of a square matrix
            keys["rows"] = keys["columns"] = keys["size"]
        if "ndims" in keys:  # the sizes, and then the entries column by column
            count = int(keys["ndims"])
            shape, words = tuple(map(int, words[:count])), words[count:]
        else:
            shape = (int(keys.get("rows", 1)), int(keys.get("columns", 1)))
        members = int(keys["length"]) if kind.endswith("struct") else math.prod(shape)
        if (entries := entries + abs(members)) > MAX_CELLS:
            raise InputError(f"has more than the limit of {MAX_CELLS:,} entries")
        if kind.endswith("struct") or kind == "cell":
            numbers = range(min(members, text.count("name: ")), 0, -1)
            inside += [f"{name}{{{n}}}" if kind == "cell" else f"{name}." for n in numbers]
        elif kind.startswith("sparse"):  # a line has a row, a column and an entry
            arrays[name] = np.full(shape, np.nan, complex if "complex" in kind else float)
            rows, columns = (np.array(words[start::3], dtype=int) - 1 for start in (0, 1))
            if len(words) != 3 * int(keys["nnz"]) or (rows < 0).any() or (columns < 0).any():
                raise InputError(f"the sparse matrix {name} is damaged")
            arrays[name][rows, columns] = _numbers(words[2::3], name)
        elif kind.endswith("matrix") and "null" not in kind:
            by_column = "ndims" in keys or keys.get("orient") == "c"
            arrays[name] = _matrix(_numbers(words, name), name, kind, shape, by_column)
    return arrays


def _matrix(
    entries: np.ndarray, name: str, kind: str, shape: tuple[int, ...], by_column: bool
) -> np.ndarray:
    """A diagonal matrix lists only its diagonal, and a permutation only the places of its ones."""
    count = min(shape) if re.search("diagonal|permutation", kind) else math.prod(shape)
    if len(entries) != count:
        raise InputError(f"the matrix {name} has {len(entries)} entries, not {count}")
    if "permutation" in kind:
        entries = np.equal.outer(entries, np.arange(1, count + 1)).ravel()
    elif "diagonal" in kind:
        np.fill_diagonal(matrix := np.zeros(shape, entries.dtype), entries)
        return matrix
    return entries.reshape(shape, order="F" if by_column else "C")


def _numbers(words: list[str], name: str) -> np.ndarray:
    """Real entries, or complex ones written as (1.5,-2)."""
    parts = [part for word in words for part in word.strip("()").split(",")]
    try:
        values = np.array(["nan" if part == "NA" else part for part in parts], dtype=float)
    except ValueError as error:
        raise InputError(f"the matrix {name}: {error}") from None
    if len(parts) == len(words):
        return values
    if not all(word.startswith("(") for word in words):
        raise InputError(f"the matrix {name} has commas in its numbers")
    return values.view(complex)
