"""A Ctrl-C that is answered."""

import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_GRACE_S = 1.0  # for a command to stop by itself and tidy up


@contextmanager
def prompt_interrupt(farewell: Callable[[], int]) -> Iterator[None]:
    """End the process soon after Ctrl-C, even while a library such as the compiler ignores it.

    `farewell` is called only in that case, and returns the exit status.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    listener, bell = socket.socketpair()
    bell.setblocking(False)
    ended = threading.Event()

    def watch() -> None:
        with listener:
            while heard := listener.recv(1):
                if heard[0] == signal.SIGINT and not ended.wait(_GRACE_S):
                    os._exit(farewell())

    threading.Thread(target=watch, daemon=True).start()
    before = signal.set_wakeup_fd(bell.fileno())
    try:
        yield
    finally:
        ended.set()
        signal.set_wakeup_fd(before)
        bell.close()
