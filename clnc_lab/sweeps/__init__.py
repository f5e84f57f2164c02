"""Monte Carlo sweeps that give the same data however they are run or interrupted."""

from importlib import import_module
from importlib.util import find_spec


def __getattr__(name: str) -> object:
    """Each part loads on first use. The driver needs xarray, which is slow, and a worker does not."""
    if name == "sweep":
        return import_module(f"{__name__}.driver").sweep
    if name.isidentifier() and find_spec(f"{__name__}.{name}"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
