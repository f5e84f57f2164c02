"""Monte Carlo sweeps that give the same data however they are run or interrupted."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

__all__ = ["sweep"]

if TYPE_CHECKING:
    from clnc_lab.sweeps.driver import sweep
else:

    def __getattr__(name: str) -> object:
        """Each part loads on first use. The driver needs xarray, which is slow, and a worker does not."""
        if name == "sweep":
            return import_module("clnc_lab.sweeps.driver").sweep
        if name.isidentifier() and find_spec(f"clnc_lab.sweeps.{name}"):
            return import_module(f"clnc_lab.sweeps.{name}")
        raise AttributeError(f"module 'clnc_lab.sweeps' has no attribute {name!r}")
