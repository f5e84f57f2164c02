"""Where a sweep's jobs run: in this process, or on this machine's cores."""

import math
import os
import pickle
import re
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from typing import Any

import loky
import psutil

from clnc.errors import InputError
from clnc_lab.fingerprint import formulas_replaced
from clnc_lab.sweeps import parcels
from clnc_lab.sweeps.jobs import Job, Outcome, perform

Runner = Callable[[Iterable[Job]], Iterator[Outcome]]

_JOBS_AHEAD = 3  # for each worker, so that none waits for this process
_RECOUNT_S = 1  # how often the workers are counted, which on a cluster takes a message
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def usable_cores() -> int:
    """All of them, unless this process has formulas that a worker would lack."""
    return 1 if formulas_replaced() else int(loky.cpu_count())


def run_on(pool: Any, count_workers: Callable[[], int], jobs: Iterable[Job]) -> Iterator[Outcome]:
    """Run jobs on an executor whose workers may come and go."""
    waiting, running, counted_at = iter(jobs), set[Future[bytes]](), -math.inf
    while True:
        if time.monotonic() - counted_at >= _RECOUNT_S:
            window, counted_at = _JOBS_AHEAD * count_workers(), time.monotonic()
        for job in islice(waiting, max(window - len(running), 0)):
            running.add(pool.submit(parcels.perform_packed, *parcels.pack(job)))
        if not running:
            return
        done, running = wait(running, _RECOUNT_S, FIRST_COMPLETED)
        # What has succeeded comes first, so that an error loses none of it.
        for future in sorted(done, key=lambda f: f.cancelled() or bool(f.exception())):
            yield pickle.loads(future.result())


@contextmanager
def on_cores(workers: int) -> Iterator[Runner]:
    if workers == 1:
        yield partial(map, perform)
        return
    with pool_of(workers) as pool:
        yield partial(run_on, pool, lambda: workers)


@contextmanager
def pool_of(workers: int) -> Iterator[loky.ProcessPoolExecutor]:
    """loky, unlike the standard pool, can send a function that a notebook cell defines."""
    pool = loky.ProcessPoolExecutor(
        workers, initializer=follow, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    try:
        yield pool
    except loky.BrokenProcessPool as error:
        ended = re.search(r"exit codes of the workers are \{(.+?)\}", str(error))
        if not ended:  # as always on Windows
            raise InputError(f"a worker ended: {str(error).splitlines()[0]}") from None
        # How many workers have ended by now is a race, so name each way once.
        cause = ", ".join(sorted(set(ended[1].split(", "))))
        hint = "; the system does that when memory runs out" * ("SIGKILL" in cause)
        raise InputError(f"a worker ended with {cause}{hint}") from None
    finally:
        pool.shutdown(kill_workers=True)


def follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it was killed outright."""

    def watch() -> None:
        if os.name == "posix":
            while os.getppid() == parent:
                time.sleep(0.5)
        else:  # Windows gives an orphan no new parent
            with suppress(psutil.NoSuchProcess):
                psutil.Process(parent).wait()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
