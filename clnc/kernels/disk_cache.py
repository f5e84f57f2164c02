"""numba's cache on disk, made safe: it is never stale, and no fault in it stops a run."""

import hashlib
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache

from clnc.arithmetic import ties

_MARK = re.compile(rb"\n@(kernel|inner)\b")  # of a file with compiled code


@cache
def digest() -> str:
    """Changes with any code that a kernel may call, wherever in the package it is."""
    here = Path(__file__).parent
    shared = {Path(ties.__file__), *here.glob("*.py")}
    sources = ((path, path.read_bytes()) for path in sorted(here.parent.rglob("*.py")))
    compiled = (code for path, code in sources if path in shared or _MARK.search(code))
    return hashlib.sha256(b"".join(compiled)).hexdigest()[:12]


class ForgivingCache(FunctionCache):
    """A kill or a full disk can leave files empty or cut short. Those kernels are compiled again."""

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(Exception):  # a damaged pickle fails in many ways
            return super().load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        for _ in range(2):
            with suppress(Exception):
                return super().save_overload(*arguments)
            # The index is damaged, or now names a file that was not written. Start an empty one.
            with suppress(OSError):
                self.flush()
