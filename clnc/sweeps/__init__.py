"""Monte Carlo sweeps that give the same data however they are run or interrupted."""

from typing import TYPE_CHECKING

__all__ = ["sweep"]

if TYPE_CHECKING:
    from clnc.sweeps.driver import sweep
else:

    def __getattr__(name: str) -> object:
        """The driver loads xarray, which is slow, and a worker has no use for either."""
        if name != "sweep":
            raise AttributeError(f"module 'clnc.sweeps' has no attribute {name!r}")
        from clnc.sweeps.driver import sweep

        return sweep
