"""The compiled twins of the paper's algorithms. Nothing here is public, and nothing uses fastmath."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from clnc.arithmetic import ties
from clnc_lab.fingerprint import source_digest
from clnc_lab.kernels.compiler import HelperCompiler, collector_paused
from clnc_lab.kernels.disk_cache import ForgivingCache, is_compiled

Array = np.ndarray
Function = TypeVar("Function", bound=Callable[..., Any])

MARGIN = 1e-9  # bounds are loosened by this much, so that rounding never prunes a winner
FIRST: Any = np.int64(0)  # numba would compile a callee once more for a literal 0
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use, and cache on disk wherever numba finds a folder that it may write."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        # Compiled code overflows in silence. For the same reason, kernels avoid math.expm1.
        return np.errstate(all="ignore")(function)
    # numba misses a change to a callee in another file, but it names its cache after the function.
    function.__qualname__ += f"_{source_digest(is_compiled)[:12]}"
    # It lets go of the GIL, so that a progress bar can move.
    compiled: Any = numba.njit(function, nogil=True, **_OPTIONS)
    compiled.compile = collector_paused()(compiled.compile)
    with suppress(RuntimeError, OSError):  # no folder may be written
        compiled._cache = cache = ForgivingCache(function)  # noqa: SLF001 (numba has no option)
        compiled.compile = cache.taking_turns()(compiled.compile)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """A helper that is compiled into the kernels that call it, and stays plain Python for others.

    It may not allocate, and so it counts no references.
    """
    options = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}
    register_jitable(forceinline=True, pipeline_class=HelperCompiler, **options)(function)
    return function


def as_floats(record: Any) -> Any:
    """A named tuple of numbers. A whole number among them would have a kernel compiled again."""
    return record._make(map(float, record))


exceeds, at_least, tied = inner(ties.exceeds), inner(ties.at_least), inner(ties.tied)
