"""95 % confidence intervals, as the course uses them. They are ours, so their code is in the lab."""

from clnc_lab.intervals import Ratio, interval, ratio_of_means, typical_ratio

__all__ = ["Ratio", "interval", "ratio_of_means", "typical_ratio"]
