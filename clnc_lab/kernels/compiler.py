"""How numba is run, so that the first use is short and a person knows why it takes time."""

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _HelperLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Leave a helper's code as it is, and make no machine code of it.

        numba would do both for each helper, and again for each caller up to the kernel.
        """
        for function in self.get_defined_functions():
            if b"alwaysinline" in b" ".join(function.attributes):
                function.linkage = "available_externally"


class HelperCompiler(Compiler):
    """For a function that is always inlined, and so never runs by itself."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _HelperLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


@contextmanager
def collector_paused() -> Iterator[None]:
    """The compiler makes millions of objects, which Python would scan again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class AtFirstCompile(event.Listener):
    """Does something once, as soon as one of our kernels must be compiled."""

    def __init__(self, action: Callable[[], None]) -> None:
        self.action, self.done = action, False

    def on_start(self, started: Any) -> None:
        if not self.done and started.data["dispatcher"].py_func.__module__.startswith("clnc_lab."):
            self.done = True
            self.action()

    def on_end(self, ended: Any) -> None:
        pass


def _say_why_it_is_slow() -> None:
    if sys.stderr and sys.stderr.isatty():
        from tqdm import tqdm

        tqdm.write("clnc: compiling; later runs start at once", file=sys.stderr)


event.register("numba:compile", AtFirstCompile(_say_why_it_is_slow))
