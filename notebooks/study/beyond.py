"""The figures of our own schemes and radios, which are not the paper's."""

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from clnc_lab.intervals import Ratio
from clnc_lab.plots.style import RED
from study import results


def gaps(
    to_optimum: dict[str, Ratio], to_bound: dict[str, Ratio], small_runs: int, large_runs: int
) -> Figure:
    """Notebook 12: how far each scheme is from the optimum, and from the lower bound."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(10.5, 3.3), width_ratios=(3, 2))
    results.dots(left, to_optimum, "mean time over the optimum's", RED)
    left.set_xscale("log")
    left.set_xticks([1, 1.5, 2, 3, 5, 10], ["1", "1.5", "2", "3", "5", "10"])
    left.set_xticks([], minor=True)
    left.set_title(f"5 devices, 4 files: {small_runs} static cells", fontsize=10)
    results.dots(right, to_bound, "mean time over the lower bound", RED)
    right.set_title(f"Default size: {large_runs} static cells", fontsize=10)
    figure.suptitle("Gaps to the optimum, with 95 % intervals", fontsize=10)
    return figure
