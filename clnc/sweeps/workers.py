"""Where a sweep's jobs run: in this process, on this machine's cores, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack
from itertools import islice
from typing import Any

import loky

from clnc.errors import InputError
from clnc.measures import Measures
from clnc.sweeps.plan import Job, perform

Finished = Generator[tuple[Job, list[Measures]], None, None]

_JOBS_AHEAD = 3  # for each worker, so that none waits for this process
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def run_here(jobs: Iterable[Job]) -> Finished:
    for job in jobs:
        yield job, perform(job)


def run_on_cores(jobs: Iterable[Job], workers: int) -> Finished:
    """loky, unlike the standard pool, can send a function that a notebook cell defines."""
    pool = loky.ProcessPoolExecutor(
        workers, initializer=_follow, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    try:
        yield from _as_finished(pool.submit, jobs, _JOBS_AHEAD * workers)
    except loky.BrokenProcessPool:
        raise InputError("a worker was killed or crashed; is there enough memory?") from None
    finally:
        pool.shutdown(kill_workers=True)


def run_on_dask(jobs: Iterable[Job], dask: Any) -> Finished:
    """`dask` is a client or a scheduler's address. Dask reruns the jobs of a worker that dies."""
    try:
        import distributed
    except ImportError:
        raise InputError("Dask is not installed; install clnc with its dask extra") from None
    with ExitStack() as stack:
        if isinstance(dask, str):
            try:
                dask = stack.enter_context(distributed.Client(dask, timeout=10))
            except (OSError, ValueError) as error:
                raise InputError(f"no Dask scheduler answers at {dask}: {error}") from None
        elif not isinstance(dask, distributed.Client):
            raise InputError(f"dask must be an address or a Client, not {type(dask).__name__}")
        pool = dask.get_executor(pure=False)
        stack.callback(pool.shutdown, wait=False)
        threads = max(sum(dask.nthreads().values()), 8)  # workers may join later
        yield from _as_finished(pool.submit, jobs, _JOBS_AHEAD * threads)


def _as_finished(submit: Callable[..., Future[Any]], jobs: Iterable[Job], ahead: int) -> Finished:
    waiting, running = iter(jobs), dict[Future[Any], Job]()
    while True:
        running |= {submit(perform, job): job for job in islice(waiting, ahead - len(running))}
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), future.result()


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it was killed outright."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
