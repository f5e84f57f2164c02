"""How numba is run, so that the first use is short and a person knows why it takes time."""

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from numba.core import event
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def inner(function: Function, inline: bool = True) -> Function:
    """A helper that is compiled into the kernels that call it, and stays plain Python for others.

    It may not allocate, and so it counts no references. A large one with several callers is
    compiled sooner if it is not inlined.
    """
    options = OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}
    register_jitable(forceinline=inline, pipeline_class=_HelperCompiler, **options)(function)
    return function


class _HelperLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Leave a helper's code as it is, and make no machine code of it.

        numba would do both for each helper, and again for each caller up to the kernel.
        """
        for function in self.get_defined_functions():
            if self.name in function.name or b"alwaysinline" in b" ".join(function.attributes):
                function.linkage = "available_externally"


class _KernelLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Make the helpers the kernel's own, so that those which are not inlined get machine code."""
        for function in self.get_defined_functions():
            if function.linkage.name == "available_externally":
                function.linkage = "internal"
        super()._optimize_final_module()


class KernelCompiler(Compiler):
    library_class: type[JITCodeLibrary] = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        library = self.library_class(self.state.targetctx.codegen(), function.__name__)
        library.enable_object_caching()
        self.state.library = library
        return super().compile_extra(function)


class _HelperCompiler(KernelCompiler):
    library_class = _HelperLibrary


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
        if not self.done and started.data["dispatcher"].py_func.__module__.startswith(
            ("clnc.", "clnc_lab.")
        ):
            self.done = True
            self.action()

    def on_end(self, ended: Any) -> None:
        pass


def _say_why_it_is_slow() -> None:
    if sys.stderr and sys.stderr.isatty():
        from tqdm import tqdm

        tqdm.write("clnc: compiling; later runs start at once", file=sys.stderr)


event.register("numba:compile", AtFirstCompile(_say_why_it_is_slow))
