"""The table of schemes. A scheme is a function from this slot's View to a Slot."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from clnc.errors import InputError, NotApplicable, one_of
from clnc.problem import Problem
from clnc.readings import OURS, Reading
from clnc.schedule import Slot
from clnc.schemes import broadcast, paper
from clnc.view import Scheme, View

ENGINES = ("readable", "compiled")
PAPER_SCHEMES = ("clnc", "ra-idnc", "idnc", "rlnc", "uncoded")
SCHEMES = (*PAPER_SCHEMES, "clnc-plus", "optimal", "rlnc-plus")


@dataclass(frozen=True, repr=False)
class BuiltIn:
    """One of clnc's own schemes: call it with a view. A user's function has the default traits.

    Attributes:
        plan: the code that chooses a slot.
        keeps_threshold: whether rule C4 binds it. The paper fixes the other schemes' rates.
        coded: whether its packets have coefficients in place of an XOR's files.
        whole_run: gives all slots of an ideal problem at once, which is sooner than one by one.
        readable: for a scheme of `make_scheme`, the same one on the readable engine.
    """

    name: str
    plan: Scheme
    keeps_threshold: bool = True
    coded: bool = False
    whole_run: Callable[[Problem], Iterator[Slot]] | None = None
    readable: "BuiltIn | None" = None

    def __call__(self, view: View) -> Slot:
        if not isinstance(view, View):
            raise InputError(f"a scheme takes a clnc.View, not {type(view).__name__}")
        if not np.count_nonzero(view.wanted):
            raise InputError(
                "every device already has every file that it wants, so no slot is left"
            )
        if view.caches.coded and not self.coded:
            raise NotApplicable(f"{self.name} sends XORs, and this run has sent coded packets")
        return view.forced_slot(self) or self.plan(view)

    @property
    def __name__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<scheme {self.name}>"


def of_the_paper(name: str, engine: str, reading: Reading = OURS, **parts: Any) -> BuiltIn:
    """One of the paper's five schemes, under some reading and with any parts of Algorithm 3."""
    compiled = engine == "compiled"
    if name == "uncoded":
        return BuiltIn(name, partial(broadcast.uncoded, reading=reading), keeps_threshold=False)
    if name == "rlnc":
        plan = partial(broadcast.rlnc, reading=reading)
        return BuiltIn(name, plan, keeps_threshold=False, coded=True)
    if name == "idnc":
        plan = partial(paper.idnc, reading=reading, compiled=compiled)
        return BuiltIn(name, plan, keeps_threshold=False)
    if name == "ra-idnc":
        parts["max_senders"] = 1
    scheme = paper.Algorithm3(reading, compiled, **parts)
    return BuiltIn(name, scheme, whole_run=None if scheme.has_users_parts else scheme.whole_run)


def built_in(name: str, engine: str = "compiled") -> BuiltIn:
    """A scheme by its name. Our own three are in the lab, and are always compiled."""
    name, engine = one_of("scheme", name, SCHEMES), one_of("engine", engine, ENGINES)
    if name in PAPER_SCHEMES:
        return of_the_paper(name, engine)
    if name == "clnc-plus":
        from clnc_lab.better.plus import CLNC_PLUS

        return CLNC_PLUS
    if name == "rlnc-plus":
        from clnc_lab.better.coded import RLNC_PLUS

        return RLNC_PLUS
    from clnc_lab.optimum.exact import OPTIMAL

    return OPTIMAL


def find_scheme(scheme: str | Scheme, engine: str = "compiled") -> Scheme:
    """A built-in scheme that you can call on any view.

    It need not have chosen the earlier slots, and its own need not be played. Ask it to imitate it,
    or hand a run over to it. A scheme that sends XORs refuses a run that has sent coded packets.

    Args:
        scheme: a name in `clnc.SCHEMES`, or a function, which stands for itself.
        engine: "compiled" or "readable", as for `solve`. It also applies to one of `make_scheme`.

    Returns:
        A function from a View to a Slot.
    """
    one_of("engine", engine, ENGINES)
    if not callable(scheme):
        return built_in(scheme, engine)
    if engine == "readable" and isinstance(scheme, BuiltIn):
        return scheme.readable or scheme
    return scheme


def scheme_name(scheme: str | Scheme | None) -> str:
    """The name under which a scheme's results are filed."""
    return scheme if isinstance(scheme, str) else getattr(scheme, "__name__", "custom")
