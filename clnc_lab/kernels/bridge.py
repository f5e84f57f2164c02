"""Let numba compile the core's algorithms as they stand, although the core knows nothing of it."""

import hashlib
import math
import operator
from functools import wraps
from importlib import import_module
from pkgutil import iter_modules
from types import CodeType, FunctionType
from typing import Any

import numpy as np
from llvmlite import ir as llvm
from numba import types
from numba.core import cgutils, ir
from numba.core.rewrites import Rewrite, register_rewrite
from numba.extending import lower_builtin, type_callable

from clnc import algorithms, formulas
from clnc.algorithms import FORMULAS_AT_START, algorithm3, call_back, check_signals, offers
from clnc.arithmetic import bits, ties
from clnc.arithmetic.logarithm import log1p
from clnc_lab.kernels.compiler import inner

_BY_HAND: set[Any] = set()


def _emits(function: Any, result: Any, *parameters: Any) -> Any:
    """Decorates the maker of the machine code that takes a Python function's place."""
    _BY_HAND.add(function)
    type_callable(function)(lambda context: wraps(function)(lambda *arguments: result))
    return lower_builtin(function, *parameters)


@_emits(bits.count_bits, types.int64, types.Integer)
def _count_bits(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.ctpop(arguments[0])


@_emits(bits.lowest_bit, types.int64, types.Integer)
def _lowest_bit(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.cttz(arguments[0], target.get_constant(types.boolean, False))


@_emits(log1p, types.float64, types.Number)
def _log1p(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return target.get_function(math.log1p, signature)(builder, arguments)


@_emits(check_signals, types.none)
def _check_signals(target: Any, builder: Any, *_: Any) -> Any:
    """Run Python's signal handlers, and raise what they raise. It costs as much as a logarithm."""
    python = target.get_python_api(builder)
    signature = llvm.FunctionType(llvm.IntType(32), [])
    check = cgutils.get_or_insert_function(builder.module, signature, "PyErr_CheckSignals")
    lock = python.gil_ensure()
    status = builder.call(check, [])
    python.gil_release(lock)
    return _raise_if(target, builder, cgutils.is_not_null(builder, status))


@_emits(call_back, types.none, types.Integer, types.Integer)
def _call_back(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    python = target.get_python_api(builder)
    lock = python.gil_ensure()
    number = python.long_from_longlong(arguments[1])
    result = python.call_function_objargs(builder.inttoptr(arguments[0], python.pyobj), [number])
    python.decref(number)
    python.decref(result)
    python.gil_release(lock)
    return _raise_if(target, builder, cgutils.is_null(builder, result))


def _raise_if(target: Any, builder: Any, failed: Any) -> Any:
    with cgutils.if_unlikely(builder, failed):
        target.call_conv.return_exc(builder)
    return target.get_dummy_value()


def passable(argument: Any) -> Any:
    """A function for `call_back` enters a kernel as its address, so that one kernel serves all."""
    if not isinstance(argument, algorithm3.Rules):
        return argument
    address: Any = id(argument.own_powers) if argument.own_powers else 0
    return argument._replace(own_powers=address)


@register_rewrite("before-inference")
class _PowersOfFloats(Rewrite):
    """To numba, 2 ** 64 and 2 ** -1 are both 0. In a formula they must mean what they do in Python."""

    def match(self, function: Any, block: Any, *_: Any) -> bool:
        if function.func_id.func.__module__ != formulas.__name__:
            return False
        powers = [each for each in block.find_exprs("binop") if each.fn is operator.pow]
        self.block = block
        self.lines = [line for line in block.find_insts(ir.Assign) if line.value in powers]
        return bool(self.lines)

    def apply(self) -> Any:
        for line in self.lines:
            name, place = self.block.scope.make_temp(line.loc), line.loc
            self.block.prepend(ir.Assign(ir.Global("power", np.float_power, place), name, place))
            line.value = ir.Expr.call(name, [line.value.lhs, line.value.rhs], (), place)
        return self.block


def _as_text(item: Any) -> str:
    """What compiled code takes from a function or a constant."""
    if isinstance(item, FunctionType):
        return _as_text(item.__code__)
    if isinstance(item, CodeType):
        return repr([item.co_code, item.co_names, *map(_as_text, item.co_consts)])
    return repr(item) if isinstance(item, int | float | tuple) else ""


_NAMES = [each.name for each in iter_modules(algorithms.__path__, "clnc.algorithms.")]
_MODULES = [ties, bits, *map(import_module, _NAMES)]
_LOADED = [*FORMULAS_AT_START.values()]
_LOADED += [item for each in _MODULES for name, item in vars(each).items() if name[:2] != "__"]
# A file may have been edited since Python loaded it, so the cache is named after the loaded code too.
DIGEST = hashlib.sha256("\0".join(map(_as_text, _LOADED)).encode()).hexdigest()

for function in {each for each in _LOADED if isinstance(each, FunctionType)} - _BY_HAND:
    inner(function, inline=function is not offers.best_offer)
