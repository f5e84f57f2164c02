"""The paper's three algorithms. This code makes the figures, and it has no other copy.

It is plain Python, which the readable engine runs as it stands and the default engine has numba
compile. That is why it is written as loops over numbers. It also makes no arrays: each algorithm
gets a record with all the room that it needs, and fills the front of that room's lists.
"""

from collections.abc import Callable

import numpy as np

from clnc import formulas

Array = np.ndarray
Index = np.uint32  # of a device; compiled code need not check one without a sign

NONE = -1  # in place of a device or a file
# Compiled code keeps these. If a program replaces one, the lab runs the plain Python instead.
FORMULAS_AT_START = {name: item for name, item in vars(formulas).items() if name[:2] != "__"}


def check_signals() -> None:
    """Let Ctrl-C end a long search. Only compiled code needs to be told."""


def call_back(function: Callable[[int], None], argument: int) -> None:
    """Call a Python function. Compiled code can do that only through this one."""
    function(argument)
