"""The table of schemes. A scheme is a function from this slot's View to a Slot."""

from pkgutil import resolve_name

from clnc.errors import one_of
from clnc.view import Scheme

ENGINES = ("readable", "compiled")

# The readable and the compiled code, by name so that each loads only when it is needed.
_TABLE = {
    "clnc": ("schemes.paper:clnc", "schemes.compiled:clnc"),
    "ra-idnc": ("schemes.paper:ra_idnc", "schemes.compiled:ra_idnc"),
    "idnc": ("schemes.paper:idnc", "schemes.compiled:idnc"),
    "rlnc": ("schemes.broadcast:rlnc",) * 2,
    "uncoded": ("schemes.broadcast:uncoded",) * 2,
    "clnc-plus": ("beyond.better.plus:clnc_plus",) * 2,
    "optimal": ("beyond.optimum.exact:optimal",) * 2,
    "rlnc-plus": ("beyond.better.coded:rlnc_plus",) * 2,
}

SCHEMES = tuple(_TABLE)
PAPER_SCHEMES = SCHEMES[:5]


def find_scheme(scheme: str | Scheme, engine: str = "compiled") -> Scheme:
    """The function behind a scheme's name; a function stands for itself."""
    column = ENGINES.index(one_of("engine", engine, ENGINES))
    if callable(scheme):
        return scheme
    return resolve_name(f"clnc.{_TABLE[one_of('scheme', scheme, SCHEMES)][column]}")


def scheme_name(scheme: str | Scheme) -> str:
    """The name under which a scheme's results are filed."""
    return scheme if isinstance(scheme, str) else getattr(scheme, "__name__", "custom")
