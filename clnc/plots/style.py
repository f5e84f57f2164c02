"""The look of each scheme, and our colours, for figures of your own."""

from clnc_lab.maps import BLUE, GREEN, RED
from clnc_lab.plots.style import SCHEME_STYLES

__all__ = ["BLUE", "GREEN", "RED", "SCHEME_STYLES"]
