"""numba's cache on disk, made safe: it is never stale, and no fault in it stops a run."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import locket
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock

_MARK = re.compile(r"\n@(kernel|inner)\b")  # of a file with compiled code
_WAIT_S = 120  # for a process that compiles; after that it has probably been stopped


def is_compiled(path: Path, text: str) -> bool:
    """Whether a kernel may call a file's code. An edit to any other needs no new compiling."""
    in_folder = path.parent.name in ("algorithms", "arithmetic", "kernels")
    return in_folder or path.stem in ("formulas", "readings") or bool(_MARK.search(text))


class ForgivingCache(FunctionCache):
    """A kill or a full disk can leave files empty or cut short. Those kernels are compiled again.

    Of several processes that miss a kernel, one compiles it and the others wait for its file.
    """

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self.lock_path = Path(self.cache_path, f"{function.__module__}.{function.__name__}.lock")
        self.until_saved = ExitStack()

    @contextmanager
    def taking_turns(self) -> Iterator[None]:
        """Put around numba's loading, compiling and saving, so that even Ctrl-C ends our turn."""
        # numba's own lock comes first, or two threads could wait for each other.
        with global_compiler_lock, self.until_saved:
            yield

    def load_overload(self, *arguments: Any) -> Any:
        if (found := self._load(*arguments)) is None:
            with suppress(OSError, locket.LockError):
                self.until_saved.enter_context(locket.lock_file(self.lock_path, timeout=_WAIT_S))
            found = self._load(*arguments)
        return found

    def _load(self, *arguments: Any) -> Any:
        with suppress(Exception):  # a damaged pickle fails in many ways
            return super().load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        for _ in range(2):
            with suppress(Exception):
                return super().save_overload(*arguments)
            # The index is damaged, or now names a file that was not written. Start an empty one.
            with suppress(OSError):
                self.flush()
