"""On a first use, a second process compiles the schemes that a command will need last."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from numba.core import event

from clnc_lab.kernels.compiler import AtFirstCompile

_PROGRAM = """
import clnc
for scheme in "clnc-plus", "rlnc-plus":
    clnc.solve(clnc.generate(devices=3, files=2), scheme)
"""


@contextmanager
def head_start() -> Iterator[None]:
    """As soon as anything must be compiled, have our two searches compiled into the cache meanwhile."""

    def start_helper() -> None:
        words, nowhere = [sys.executable, "-P", "-c", _PROGRAM], subprocess.DEVNULL
        with suppress(OSError):  # this process then compiles those schemes itself
            helper = subprocess.Popen(words, stdin=nowhere, stdout=nowhere, stderr=nowhere)
            stack.enter_context(helper)
            stack.callback(helper.kill)

    with (
        ExitStack() as stack,
        event.install_listener("numba:compile", AtFirstCompile(start_helper)),
    ):
        yield
