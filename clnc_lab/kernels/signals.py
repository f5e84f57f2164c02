"""Let Ctrl-C reach compiled code, which would otherwise run on to its end."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable


def check_signals() -> None:
    """In a kernel, run Python's signal handlers and raise what they raise; Python does so itself.

    It costs about as much as a logarithm.
    """


@type_callable(check_signals)
def _result_type(context: Any) -> Any:
    return lambda: types.none


@lower_builtin(check_signals)
def _emit(target: Any, builder: Any, *_: Any) -> Any:
    python = target.get_python_api(builder)
    signature = ir.FunctionType(ir.IntType(32), [])
    check = cgutils.get_or_insert_function(builder.module, signature, "PyErr_CheckSignals")
    lock = python.gil_ensure()
    status = builder.call(check, [])
    python.gil_release(lock)
    with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, status)):
        target.call_conv.return_exc(builder)
    return target.get_dummy_value()
