"""Tables that are not text: MATLAB and NumPy files, arrays, data frames and graphs."""

import io
import math
import os
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from clnc.errors import InputError, number, whole
from clnc.files import PathLike, read_bytes
from clnc.importing.sheet import MAX_CELLS, distinct_names
from clnc.problem import MAX_DEVICES

_NUMERIC = re.compile(r"double|single|u?int\d+|logical|sparse")


def _by_index(row: int, column: int) -> str:
    return f"row {row + 1}, column {column + 1}"


@dataclass
class Table:
    """Numbers with NaN for blanks, any names, and where in its source each number stands."""

    values: np.ndarray
    layout: str
    rows: list[str] | None = None
    columns: list[str] | None = None
    place: Callable[[int, int], str] = _by_index
    ordered: bool = True  # a list of links gives its devices no order
    unit: str = ""


def read_binary(path: PathLike, likely_names: str) -> Table | None:
    """Read `x.npy`, `x.mat` or `x.mat:variable`; None for another kind of file."""
    found = re.fullmatch(r"(.*\.(?:(npy)|mat))(?::(\w+))?", os.fspath(path), re.I | re.S)
    if not found:
        return None
    stream = io.BytesIO(read_bytes(found[1]))
    try:
        with warnings.catch_warnings(action="ignore"):
            return _read_npy(stream) if found[2] else _read_mat(stream, found[3], likely_names)
    except InputError:
        raise
    except NotImplementedError:
        raise InputError("is a MATLAB 7.3 file; save it again with the option -v7") from None
    except Exception:  # damaged files fail in many ways
        raise InputError(f"is damaged, or is no {'NumPy' if found[2] else 'MATLAB'} file") from None


def from_array(source: Any, layout: str = "an array") -> Table:
    """A matrix, or a data frame with its labels as names."""
    if scipy.sparse.issparse(source):
        source = source.toarray()
        source = np.where(source == 0, np.nan, source)
    if np.iscomplexobj(source):
        raise InputError("holds complex numbers; give power gains, abs(h) ** 2, as linear")
    try:
        values: np.ndarray = np.ma.filled(np.ma.array(source, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError):
        raise InputError("must be a table of numbers with rows of one length") from None
    _check_shape(values.shape)
    if not hasattr(source, "columns"):
        return Table(np.asarray(values), layout)
    rows, columns = (
        distinct_names([(f"{kind} {index + 1}", str(name)) for index, name in enumerate(labels)])
        for kind, labels in (("row", source.index), ("column", source.columns))
    )
    return Table(np.asarray(values), "a data frame", rows, columns)


def from_graph(graph: Any, attribute: str) -> Table:
    """A networkx graph; an undirected edge is a link both ways."""
    if graph.is_multigraph():
        raise InputError("is a multigraph; give each link one edge")
    size = whole("the number of devices", len(graph), 1, MAX_DEVICES)
    index = {node: place for place, node in enumerate(graph)}
    values = np.full((size, size), np.nan)
    for sender, receiver, value in graph.to_directed(as_view=True).edges(data=attribute):
        name = f"{attribute} of the edge from {sender!r} to {receiver!r}"
        no_link = isinstance(value, float) and not value > -math.inf
        values[index[sender], index[receiver]] = math.nan if no_link else number(name, value)
    names = distinct_names([(f"node {place + 1}", str(node)) for node, place in index.items()])
    return Table(values, "a graph", names, names)


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise InputError(f"must be a matrix, and has shape {shape}")
    whole("the number of devices", shape[0], 1, MAX_DEVICES)
    whole("the number of entries", math.prod(shape), 1, MAX_CELLS)


def _read_npy(stream: io.BytesIO) -> Table:
    formats = np.lib.format
    first = formats.read_magic(stream) == (1, 0)
    shape, _, dtype = (formats.read_array_header_1_0 if first else formats.read_array_header_2_0)(
        stream
    )
    if dtype.kind not in "biufc":
        raise InputError(f"holds {dtype} and not numbers; clnc never unpickles")
    _check_shape(shape)
    stream.seek(0)
    return from_array(np.load(stream, allow_pickle=False), "a NumPy matrix")


def _read_mat(stream: io.BytesIO, name: str | None, likely_names: str) -> Table:
    shapes = {
        variable: shape
        for variable, shape, kind in scipy.io.whosmat(stream)
        if _NUMERIC.fullmatch(kind) and math.prod(shape) > 1
    }
    likely = [variable for variable in shapes if re.search(likely_names, variable, re.I)]
    choices = [name] if name else list(shapes) if len(shapes) == 1 else likely
    if len(choices) != 1 or choices[0] not in shapes:
        held = ", ".join(shapes) or "none"
        raise InputError(f"name one of its matrices ({held}) after a colon, as in data.mat:G")
    (name,) = choices
    _check_shape(shapes[name])
    matrix = scipy.io.loadmat(stream, variable_names=[name])[name]
    return from_array(matrix, f"the MATLAB matrix {name}")
