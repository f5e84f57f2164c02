"""`make_scheme` checks a user's readings and parts, and passes them on to the paper's schemes."""

import math
import reprlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from clnc.algorithms.algorithm1 import MAX_ROUNDS
from clnc.arithmetic import ties
from clnc.errors import InputError, one_of, whole
from clnc.power import Groups
from clnc.readings import OUR_ANSWERS, QUESTIONS, Reading, checked_answer, choices, departures
from clnc.schemes import ENGINES, PAPER_SCHEMES, SCHEMES, of_the_paper
from clnc.tables import MAX_DEVICES
from clnc.view import Scheme, View

_MOST_ROUNDS = 100_000
_EXPONENTS = (-30, 400)  # the largest of a user's weights is scaled to lie between 2 ** these
_DEFAULTS = OUR_ANSWERS | {"max_rounds": MAX_ROUNDS, "max_senders": MAX_DEVICES, "xor": True}
_PARTS = {
    "clnc": ("weights", "power", "window", "max_rounds", "max_senders", "xor"),
    "ra-idnc": ("weights", "window", "xor"),
}


def make_scheme(
    name: str,
    weights: Callable[[View], Any] | None = None,
    power: Callable[[np.ndarray, Groups], Any] | None = None,
    *,
    window: Callable[[View], Any] | None = None,
    max_rounds: int = MAX_ROUNDS,
    max_senders: int = MAX_DEVICES,
    xor: bool = True,
    base: str = "clnc",
    first_sender: str = "heaviest set",
    compare: str = "common rate",
    search: str = "each rate",
    wants: str = "at the start",
    weigh_receivers: bool = True,
    baseline_sender: str = "heaviest set",
    broadcast_rate: str = "all devices",
    idnc_senders: str = "one",
) -> Scheme:
    """One of the paper's schemes with some parts replaced. With none, it gives that scheme's slots.

    Args:
        name: under which its results are filed.
        weights: gives one positive factor for each device, in place of eq. 5's power of two. It is
            called once a slot. A device that wants nothing may get 0.
        power: gives each sender's share of the maximum power, in place of Algorithm 1. It is called
            for each candidate slot of two or more senders that some powers could make a winner.
        window: gives an N x F mask of the files that count for each device in this slot. If no
            wanted file in it can be sent at the threshold in force, all the wanted files count.
        max_rounds: of Algorithm 1; 0 leaves every sender at full power.
        max_senders: in a slot; 1 gives RA-IDNC.
        xor: False sends single files.
        base: which of the paper's five schemes to start from.
        first_sender: that of the "heaviest set", or the one with "most receivers".
        compare: step 3 compares the "common rate" times the receivers, or the sum of "capacities".
        search: Algorithm 2 runs for "each rate" of each sender, or once on the "whole graph".
        wants: the estimate of eq. 3 counts the wants "at the start", or those left "now".
        weigh_receivers: whether Algorithm 1 weighs each sender by its number of receivers (eq. 7).
        baseline_sender: as `first_sender`, for the base "ra-idnc".
        broadcast_rate: "rlnc" and "uncoded" wait for "all devices", or the "scheduled devices".
        idnc_senders: "idnc" has "one", or "several" at full power.

    Returns:
        A scheme for `solve`, `steps` or `sweep`, on either engine.
    """
    given = dict(locals())
    if not isinstance(name, str) or not name or name in SCHEMES:
        raise InputError(f"name must be a text that none of clnc's own schemes has, not {name!r}")
    one_of("base", base, PAPER_SCHEMES)
    answers = {key: checked_answer(key, given[key]) for key in QUESTIONS}
    if not isinstance(xor, bool | np.bool_):
        raise InputError(f"xor must be True or False, not {xor!r}")
    parts: dict[str, Any] = {
        "max_rounds": whole("max_rounds", max_rounds, 0, _MOST_ROUNDS),
        "max_senders": min(whole("max_senders", max_senders, 1), MAX_DEVICES),
        "xor": bool(xor),
    }
    for part, checked in (("weights", _weights), ("power", _power), ("window", _window)):
        if given[part] is not None:
            if not callable(given[part]):
                raise InputError(f"{part} must be a function, not {type(given[part]).__name__}")
            parts[part] = partial(checked, f"scheme {name}: {part} returned", given[part])
    _refuse_idle_arguments(base, answers | parts)

    reading = Reading(**{QUESTIONS[key].switch: True for key in departures(base, answers)})
    readable, compiled = (of_the_paper(base, engine, reading, **parts) for engine in ENGINES)
    return replace(compiled, name=name, readable=replace(readable, name=name))


def _refuse_idle_arguments(base: str, arguments: dict[str, Any]) -> None:
    """An argument that would change nothing is a mistake."""
    changed = [key for key, value in arguments.items() if value != _DEFAULTS.get(key)]
    for key in changed:
        if key not in (*choices(base), *_PARTS.get(base, ())):
            raise InputError(f"{key} has no effect if the base is {base!r}")
    if "weights" in changed and "wants" in changed:
        raise InputError("weights replaces the estimate, so wants would have no effect")
    if "power" in changed and ("max_rounds" in changed or "weigh_receivers" in changed):
        raise InputError("power replaces Algorithm 1, and with it max_rounds and weigh_receivers")


# Each of these calls a user's function, and checks its result. `blame` begins the message.


def _weights(
    blame: str, function: Callable[..., Any], view: View, waiting: np.ndarray
) -> np.ndarray:
    factors = _numbers(blame, function(view), waiting.shape, "device")
    if (ignored := (factors == 0) & waiting).any():
        raise InputError(f"{blame} 0 for device {ignored.argmax()}, which still wants a file")
    factors *= waiting
    exponent = math.frexp(factors.max())[1]
    return np.ldexp(factors, np.clip(exponent, *_EXPONENTS) - exponent)


def _power(blame: str, function: Callable[..., Any], snr: np.ndarray, groups: Groups) -> np.ndarray:
    powers = _numbers(blame, function(snr, groups), (len(groups),), "sender")
    if ties.exceeds(powers.max(), 1):
        raise InputError(f"{blame} {powers.max():g}, which is over the maximum of 1 (C3)")
    return powers


def _window(blame: str, function: Callable[..., Any], view: View) -> np.ndarray:
    mask = _numbers(blame, function(view), view.has.shape, "device and file")
    if len(wrong := mask[(mask != 0) & (mask != 1)]):
        raise InputError(f"{blame} {wrong[0]:g}; a mask holds only True and False")
    return mask == 1


def _numbers(blame: str, result: Any, shape: tuple[int, ...], each: str) -> np.ndarray:
    try:
        values = np.asarray(result)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind == "O" and all(isinstance(value, Real) for value in values.flat):
        values = values.astype(float)  # such as whole numbers past 64 bits
    if values.dtype.kind not in "biuf":
        raise InputError(f"{blame} {reprlib.repr(result)}, which is no list of real numbers")
    if values.shape != shape:
        raise InputError(f"{blame} shape {values.shape}, not one number a {each}: {shape}")
    if len(wrong := values[~(np.isfinite(values) & (values >= 0))]):
        raise InputError(f"{blame} {wrong[0]}; each number must be finite and not negative")
    return values.astype(float)
