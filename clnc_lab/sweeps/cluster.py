"""A sweep's jobs on a Dask cluster."""

import logging
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from tqdm import tqdm

from clnc.errors import InputError
from clnc_lab.sweeps.jobs import Job, Outcome
from clnc_lab.sweeps.workers import Runner, run_on

_TIMEOUT_S = 10
_LEAST_THREADS = 8  # jobs wait for this many, which is what makes an adaptive cluster grow
# Our own client would log a traceback for each fault that we report in a line.
_LOGGERS = ("distributed", "distributed.client", "tornado.application")


@contextmanager
def on_dask(dask: Any, advice: str) -> Iterator[Runner]:
    """`dask` is a client or a scheduler's address. Dask reruns the jobs of a worker that dies."""
    try:
        import distributed
    except ImportError:
        raise InputError("Dask is not installed; install clnc with its dask extra") from None
    with ExitStack() as stack:
        if isinstance(dask, str):
            for logger in map(logging.getLogger, _LOGGERS):
                stack.callback(logger.setLevel, logger.level)
                logger.setLevel(logging.CRITICAL + 1)
            try:
                dask = distributed.Client(dask, timeout=_TIMEOUT_S)
            except (OSError, ValueError) as error:
                raise InputError(f"no Dask scheduler answers at {dask}: {error}") from None
            stack.callback(_quietly, dask.close)
        elif not isinstance(dask, distributed.Client):
            raise InputError(f"dask must be an address or a Client, not {type(dask).__name__}")
        if dask.scheduler is None:
            raise InputError("the Dask client is closed")
        address, told = dask.scheduler.address, False

        def threads() -> int:
            nonlocal told
            if dask.status != "running":
                raise ConnectionError
            count = sum(dask.nthreads().values())
            if not count and not told:
                hint = f"start one with: dask worker {address}"
                tqdm.write(f"clnc: waiting for a Dask worker to join; {hint}", file=sys.stderr)
            told = not count
            return max(count, _LEAST_THREADS)

        pool = dask.get_executor(pure=False)
        stack.callback(_quietly, lambda: pool.shutdown(wait=False))

        def run(jobs: Iterable[Job]) -> Iterator[Outcome]:
            """A user's error comes back inside an outcome, so what is raised here is Dask's."""
            try:
                yield from run_on(pool, threads, jobs)
            except distributed.KilledWorker:
                cause = "one job has killed several Dask workers in turn"
                raise InputError(f"{cause}.{advice}") from None
            except Exception as error:
                if not isinstance(error, CancelledError | OSError) and dask.status == "running":
                    raise
                raise InputError(f"lost the Dask scheduler at {address}.{advice}") from None

        yield run


def _quietly(close: Any) -> None:
    with suppress(Exception):  # the scheduler may be gone
        close()
