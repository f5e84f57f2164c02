"""Jobs and their outcomes as bytes, so that what cannot travel gets a message that says why."""

import functools
import io
import pickle
import traceback
from typing import Any

import cloudpickle

from clnc.errors import InputError
from clnc_lab.fingerprint import software
from clnc_lab.sweeps.jobs import Job, Outcome, perform

_CACHED = type(functools.cache(print))
_ADVICE = "use one worker, or put your functions in a module that every worker can import"


class _Pickler(cloudpickle.Pickler):
    """cloudpickle sends a cached function by its name, which a worker lacks if a script made it."""

    def reducer_override(self, item: Any) -> Any:
        if type(item) is _CACHED and (item.__module__ == "__main__" or "<" in item.__qualname__):
            return _cached, (item.__wrapped__, item.cache_parameters())
        return super().reducer_override(item)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def pack(job: Job) -> tuple[object, bytes]:
    stream = io.BytesIO()
    try:
        _Pickler(stream).dump(job)
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(
            f"your functions cannot be sent to a worker ({cause}); {_ADVICE}"
        ) from None
    return software(), stream.getvalue()


def perform_packed(senders: object, parcel: bytes) -> bytes:
    """What a worker does."""
    if senders != software():
        raise InputError(
            "a worker has other code than this process; install one version on all, restart Python "
            "after an edit, and give workers=1 if you have replaced a formula in your program"
        )
    try:
        job = pickle.loads(parcel)
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"a worker cannot load your functions ({cause}); {_ADVICE}") from None
    results, failures = perform(job)
    failures = {key: each._replace(error=_portable(each.error)) for key, each in failures.items()}
    return bytes(cloudpickle.dumps(Outcome(results, failures)))


def _portable(error: Exception) -> Exception:
    lines = traceback.format_exception(error)
    try:
        error = pickle.loads(cloudpickle.dumps(error))
    except Exception:
        error = RuntimeError(lines[-1].strip())
    error.add_note(f"In the worker:\n{''.join(lines)}")
    return error
