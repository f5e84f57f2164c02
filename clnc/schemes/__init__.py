"""The table of schemes. A scheme is a function from this slot's View to a Slot."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pkgutil import resolve_name

import numpy as np

from clnc import lab
from clnc.errors import InputError, NotApplicable, one_of
from clnc.problem import Problem
from clnc.schedule import Slot
from clnc.schemes import broadcast, paper
from clnc.view import Scheme, View

ENGINES = ("readable", "compiled")


@dataclass(frozen=True, repr=False)
class BuiltIn:
    """One of clnc's own schemes: call it with a view. A user's function has the default traits.

    Attributes:
        plan: the code that chooses a slot.
        keeps_threshold: whether rule C4 binds it. The paper fixes the other schemes' rates.
        coded: whether its packets have coefficients in place of an XOR's files.
        whole_run: gives all slots of an ideal problem at once, which is sooner than one by one.
    """

    name: str
    plan: Scheme
    keeps_threshold: bool = True
    coded: bool = False
    whole_run: Callable[[Problem], Iterator[Slot]] | None = None

    def __call__(self, view: View) -> Slot:
        if not isinstance(view, View):
            raise InputError(f"a scheme takes a clnc.View, not {type(view).__name__}")
        refuse_if_done(view)
        if view.caches.coded and not self.coded:
            raise NotApplicable(f"{self.name} sends XORs, and this run has sent coded packets")
        return view.forced_slot(self) or self.plan(view)

    @property
    def __name__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<scheme {self.name}>"


def refuse_if_done(view: View) -> None:
    if not np.count_nonzero(view.wanted):
        raise InputError("every device already has every file that it wants, so no slot is left")


PAPER = {
    "clnc": BuiltIn("clnc", paper.clnc),
    "ra-idnc": BuiltIn("ra-idnc", paper.ra_idnc),
    "idnc": BuiltIn("idnc", paper.idnc, keeps_threshold=False),
    "rlnc": BuiltIn("rlnc", broadcast.rlnc, keeps_threshold=False, coded=True),
    "uncoded": BuiltIn("uncoded", broadcast.uncoded, keeps_threshold=False),
}
PAPER_SCHEMES = tuple(PAPER)
SCHEMES = tuple(PAPER | lab.COMPILED)


def built_in(name: str, engine: str = "compiled") -> BuiltIn:
    """A scheme by its name. The lab has our own, and compiled twins of three of the paper's."""
    name, engine = one_of("scheme", name, SCHEMES), one_of("engine", engine, ENGINES)
    if name in PAPER and (engine == "readable" or name not in lab.COMPILED):
        return PAPER[name]
    return resolve_name(lab.COMPILED[name])


def find_scheme(scheme: str | Scheme, engine: str = "compiled") -> Scheme:
    """A built-in scheme that you can call on any view.

    It need not have chosen the earlier slots, and its own need not be played. Ask it to imitate it,
    or hand a run over to it. A scheme that sends XORs refuses a run that has sent coded packets.

    Args:
        scheme: a name in `clnc.SCHEMES`, or a function, which stands for itself.
        engine: "compiled" or "readable", as for `solve`.

    Returns:
        A function from a View to a Slot.
    """
    one_of("engine", engine, ENGINES)
    return scheme if callable(scheme) else built_in(scheme, engine)


def scheme_name(scheme: str | Scheme) -> str:
    """The name under which a scheme's results are filed."""
    return scheme if isinstance(scheme, str) else getattr(scheme, "__name__", "custom")
