"""On a first use, a second process compiles the schemes that a command will need last."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from numba.core import event

_PROGRAM = """
import clnc
for scheme in "clnc-plus", "rlnc-plus":
    clnc.solve(clnc.generate(devices=3, files=2), scheme)
"""


class _Starter(event.Listener):
    def __init__(self, stack: ExitStack) -> None:
        self.stack, self.started = stack, False

    def on_start(self, started: Any) -> None:
        if self.started:
            return
        self.started, nowhere = True, subprocess.DEVNULL
        # If it fails in any way, this process compiles those schemes itself.
        with suppress(OSError):
            words = [sys.executable, "-P", "-c", _PROGRAM]
            helper = subprocess.Popen(words, stdin=nowhere, stdout=nowhere, stderr=nowhere)
            self.stack.enter_context(helper)
            self.stack.callback(helper.kill)

    def on_end(self, ended: Any) -> None:
        pass


@contextmanager
def head_start() -> Iterator[None]:
    """As soon as anything must be compiled, have our two searches compiled into the cache meanwhile."""
    with ExitStack() as stack, event.install_listener("numba:compile", _Starter(stack)):
        yield
