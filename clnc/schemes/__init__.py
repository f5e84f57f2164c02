"""The table of schemes. A scheme is a function from this slot's View to a Slot."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from pkgutil import resolve_name
from typing import Any

import numpy as np

from clnc.errors import InputError, NotApplicable, one_of
from clnc.problem import Problem
from clnc.schedule import Slot
from clnc.view import Scheme, View

ENGINES = ("readable", "compiled")


@dataclass(frozen=True, repr=False)
class BuiltIn:
    """One of clnc's own schemes: call it with a view. A user's function has the default traits.

    Attributes:
        plan: the code that chooses a slot.
        readable: the code of the readable engine, if that is other code.
        keeps_threshold: whether rule C4 binds it. The paper fixes the other schemes' rates.
        coded: whether its packets have coefficients in place of an XOR's files.
        relays: whether it passes files through devices that do not want them.
        whole_run: gives all slots of an ideal problem at once, which is sooner than one by one.
        refusal: gives the reason why a view is beyond the scheme, or None.
    """

    name: str
    plan: Scheme
    readable: Scheme | None = None
    keeps_threshold: bool = True
    coded: bool = False
    relays: bool = False
    whole_run: Callable[[Problem], Iterator[Slot]] | None = None
    refusal: Callable[[View], str | None] | None = None

    def __call__(self, view: View) -> Slot:
        if not isinstance(view, View):
            raise InputError(f"a scheme takes a clnc.View, not {type(view).__name__}")
        refuse_if_done(view)
        if view.caches.coded and not self.coded:
            raise NotApplicable(f"{self.name} sends XORs, and this run has sent coded packets")
        if not self.relays:
            refuse_if_stranded(self.name, view)
        if self.refusal and (reason := self.refusal(view)):
            raise NotApplicable(reason)
        return view.silence(self.relays) or self.plan(view)

    @property
    def __name__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<scheme {self.name}>"


def refuse_if_done(view: View) -> None:
    if not np.count_nonzero(view.wanted):
        raise InputError("every device already has every file that it wants, so no slot is left")


def refuse_if_stranded(name: str, view: View) -> None:
    if pair := view.stranded:
        device, file = view.problem.device_name(pair[0]), view.problem.file_name(pair[1])
        raise NotApplicable(
            f"{name} delivers only wanted files, and file {file} can reach device {device} only "
            "through a device that does not want it; clnc-plus relays such files"
        )


_load = cache(resolve_name)


def _call(place: str, argument: Any) -> Any:
    return _load(place)(argument)


def _code(place: str) -> Callable[[Any], Any]:
    """The function at a place in the package, which loads only when it is first called."""
    return partial(_call, f"clnc.{place}")


_SCHEMES = (
    BuiltIn(
        "clnc",
        _code("schemes.compiled:clnc"),
        readable=_code("schemes.paper:clnc"),
        whole_run=_code("schemes.compiled:clnc.whole_run"),
    ),
    BuiltIn(
        "ra-idnc",
        _code("schemes.compiled:ra_idnc"),
        readable=_code("schemes.paper:ra_idnc"),
        whole_run=_code("schemes.compiled:ra_idnc.whole_run"),
    ),
    BuiltIn(
        "idnc",
        _code("schemes.compiled:idnc"),
        readable=_code("schemes.paper:idnc"),
        keeps_threshold=False,
    ),
    BuiltIn("rlnc", _code("schemes.broadcast:rlnc"), keeps_threshold=False, coded=True),
    BuiltIn("uncoded", _code("schemes.broadcast:uncoded"), keeps_threshold=False),
    BuiltIn("clnc-plus", _code("beyond.better.plus:clnc_plus"), relays=True),
    BuiltIn(
        "optimal",
        _code("beyond.optimum.exact:optimal"),
        relays=True,
        refusal=_code("beyond.optimum.exact:refusal"),
    ),
    BuiltIn("rlnc-plus", _code("beyond.better.coded:rlnc_plus"), coded=True, relays=True),
)
TABLE = {scheme.name: scheme for scheme in _SCHEMES}
SCHEMES = tuple(TABLE)
PAPER_SCHEMES = SCHEMES[:5]


def built_in(name: str, engine: str = "compiled") -> BuiltIn:
    """The table's record of a scheme, set to run on an engine."""
    scheme = TABLE[one_of("scheme", name, SCHEMES)]
    if one_of("engine", engine, ENGINES) == "readable" and scheme.readable:
        return replace(scheme, plan=scheme.readable, whole_run=None)
    return scheme


def find_scheme(scheme: str | Scheme, engine: str = "compiled") -> Scheme:
    """A built-in scheme as a function from any view to a slot; a function stands for itself.

    It need not have chosen the earlier slots, and its own need not be played. Ask it to imitate it,
    or hand a run over to it. A scheme that sends XORs refuses a run that has sent coded packets.

    Args:
        scheme: a name in `clnc.SCHEMES`.
        engine: "compiled" or "readable", as for `solve`.
    """
    one_of("engine", engine, ENGINES)
    return scheme if callable(scheme) else built_in(scheme, engine)


def scheme_name(scheme: str | Scheme) -> str:
    """The name under which a scheme's results are filed."""
    return scheme if isinstance(scheme, str) else getattr(scheme, "__name__", "custom")
