"""How code is compiled, the core's algorithms and our own. Nothing here uses fastmath."""

import re
import warnings
from contextlib import suppress
from functools import wraps
from types import FunctionType
from typing import Any, cast

import numba
import numpy as np
from numba.core.errors import NumbaError

from clnc.errors import InputError
from clnc_lab.fingerprint import formulas_replaced, source_digest
from clnc_lab.kernels import bridge
from clnc_lab.kernels.compiler import OPTIONS, Function, KernelCompiler, collector_paused
from clnc_lab.kernels.compiler import inner as inner
from clnc_lab.kernels.disk_cache import ForgivingCache, is_compiled

FIRST: Any = np.int64(0)  # numba would compile a callee once more for a literal 0
_REPLACED = (
    "a formula was replaced while clnc was loaded, so the schemes run uncompiled, and slowly; "
    "edit clnc/formulas.py and start Python again"
)


def kernel(function: Function) -> Function:
    """Compile on first use, and cache on disk wherever numba finds a folder that it may write."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        # Compiled code overflows in silence. For the same reason, kernels avoid math.expm1.
        return np.errstate(all="ignore")(function)
    # numba misses a change to a callee in another file, but it names its cache after the function.
    function.__qualname__ += f"_{source_digest(is_compiled)[:12]}_{bridge.DIGEST[:12]}"
    # It lets go of the GIL, so that a progress bar can move.
    compiled: Any = numba.njit(function, nogil=True, pipeline_class=KernelCompiler, **OPTIONS)
    compiled.compile = collector_paused()(compiled.compile)
    with suppress(RuntimeError, OSError):  # no folder may be written
        compiled._cache = cache = ForgivingCache(function)  # noqa: SLF001 (numba has no option)
        compiled.compile = cache.taking_turns()(compiled.compile)
    return cast(Function, compiled)


def formula_kernel(function: Function) -> Function:
    """A kernel that calls `clnc.formulas`, in which a reader may have changed anything."""
    compiled = kernel(FunctionType(function.__code__, function.__globals__))  # which renames it

    @wraps(function)
    def following_the_formulas(*arguments: Any) -> Any:
        if formulas_replaced():
            warnings.warn(_REPLACED, stacklevel=1)
            return function(*arguments)
        try:
            return compiled(*map(bridge.passable, arguments))
        except NumbaError as error:
            if not (lines := re.findall(r'formulas\.py", line (\d+)', str(error))):
                raise
            raise InputError(
                f"numba cannot compile line {lines[0]} of clnc/formulas.py; write it with plain "
                "arithmetic and the math module, or use the readable engine"
            ) from error

    return cast(Function, following_the_formulas)


def as_floats(record: Any) -> Any:
    """A named tuple of numbers. A whole number among them would have a kernel compiled again."""
    return record._make(map(float, record))
