"""Compiled inner loops. Nothing here is public, and nothing uses fastmath."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

Array = np.ndarray
Function = TypeVar("Function", bound=Callable[..., Any])

MARGIN = 1e-9  # bounds are loosened by this much, so that rounding never prunes a winner
FIRST: Any = np.int64(0)  # numba would compile a callee once more for a literal 0

_SOURCES = b"".join(
    path.read_bytes() for path in sorted(Path(__file__).parents[1].glob("**/kernels/*.py"))
)
_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:12]


class _Notice(event.Listener):
    """Tell a person at a terminal why the first use is slow."""

    def on_start(self, started: Any) -> None:
        name = started.data["dispatcher"].py_func.__qualname__
        if name.endswith(_DIGEST) and sys.stderr and sys.stderr.isatty():
            print("clnc: compiling a kernel; this is needed only once", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Notice())


def kernel(function: Function) -> Function:
    """Compile on first use, and cache on disk wherever numba finds a folder that it may write."""
    # numba misses a change to a callee in another file, but it names its cache after the function.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:
        return cast(Function, numba.njit(error_model="numpy")(function))


def inner(function: Function) -> Function:
    """Compile a helper of kernels. It may not allocate, and so it counts no references."""
    options: Any = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", forceinline=True, **options)(function))
