"""Monte Carlo sweeps that give the same data however they are run or interrupted."""

from clnc.sweeps.driver import sweep

__all__ = ["sweep"]
