"""The table of schemes. A scheme is a function from this slot's View to a Slot."""

from pkgutil import resolve_name

from clnc.errors import one_of
from clnc.view import Scheme

ENGINES = ("readable", "compiled")

# The code for each engine, by name so that networkx and numba load only when they are needed.
_TABLE = {
    "clnc": ("paper:clnc", "compiled:clnc"),
    "ra-idnc": ("paper:ra_idnc", "compiled:ra_idnc"),
    "idnc": ("paper:idnc", "compiled:idnc"),
    "rlnc": ("broadcast:rlnc", "broadcast:rlnc"),
    "uncoded": ("broadcast:uncoded", "broadcast:uncoded"),
    "clnc-plus": ("plus:clnc_plus", "plus:clnc_plus"),
    "optimal": ("optimal:optimal", "optimal:optimal"),
}

SCHEMES = tuple(_TABLE)
PAPER_SCHEMES = SCHEMES[:5]


def find_scheme(scheme: str | Scheme, engine: str = "compiled") -> Scheme:
    """The function behind a scheme's name; a function stands for itself."""
    column = ENGINES.index(one_of("engine", engine, ENGINES))
    if callable(scheme):
        return scheme
    return resolve_name(f"{__name__}.{_TABLE[one_of('scheme', scheme, SCHEMES)][column]}")


def scheme_name(scheme: str | Scheme) -> str:
    """The name under which a scheme's results are filed."""
    return scheme if isinstance(scheme, str) else getattr(scheme, "__name__", "custom")
