"""The figures of notebook 15, which shows how much rests on our guesses."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from clnc import readings
from clnc.plots import PRINT_STYLE
from clnc.plots.style import BLUE, RED
from study.checks import verdicts
from study.drawings import results
from study.inputs.cells import ASSUMED, RADII_M

_QUESTIONS = readings.choices("clnc")
_OURS = tuple(options[0] for options in _QUESTIONS.values())
_RATIO_TICKS = (0.5, 0.7, 1, 1.5)
_FAMILY_LOOKS = {
    ("heaviest set", "common rate"): (RED, "o"),
    ("heaviest set", "capacities"): ("#332288", "<"),
    ("most receivers", "common rate"): ("#44AAAA", ">"),
    ("most receivers", "capacities"): ("#999933", "p"),
}
_MARKS: dict[str, dict[str, Any]] = {
    verdicts.FAILS: {"marker": "X", "color": RED},
    verdicts.INCONCLUSIVE: {"marker": "o", "color": BLUE, "markerfacecolor": "none"},
}


def specification_curve(table: pd.DataFrame, runs: int) -> Figure:
    """For each cell: the combinations sorted by their lead, above a grid of their choices."""
    with plt.rc_context(PRINT_STYLE):
        result = plt.figure(figsize=(results.PAGE_WIDTH_IN, 6.2))
        axes = result.subplots(3, len(RADII_M), sharey="row", height_ratios=(5, 3, 4))
        for (top, middle, grid), radius_m in zip(axes.T, RADII_M, strict=True):
            cell = table.loc[radius_m].sort_values("lead", kind="stable")
            _curve(top, cell["lead"])
            _curve(middle, cell["threshold"])
            _grid(grid, cell.index)
            top.set_title(f"Cell of radius {radius_m:g} m")
            grid.set_xlabel("combinations, sorted by the top panel")
            for ax in (top, middle, grid):
                ax.axvline(cell.index.get_loc(_OURS), color="0.88", linewidth=5, zorder=0)
                ax.set(xticks=[], xlim=(-1, len(cell)))
        axes[0, 0].set(ylabel="CLNC's typical time\nover RA-IDNC's", yscale="log")
        axes[0, 0].set_yticks(_RATIO_TICKS, map(str, _RATIO_TICKS))
        axes[0, 0].minorticks_off()
        axes[1, 0].set_ylabel("typical time, high\nover low threshold")
        title = "first sender; what step 3 compares"
        result.legend(
            *top.get_legend_handles_labels(), loc="outside lower right", ncols=2, title=title
        )
        result.suptitle(
            f"Our reconstruction, at assumed values: {ASSUMED.setting.devices} devices, "
            f"{ASSUMED.setting.files} files. {runs} paired runs, with 95 % intervals.\n"
            "RA-IDNC starts from CLNC's first sender, and the thresholds are scaled to each cell.\n"
            "Under 1 agrees with the paper. The grey stripe marks the package's default.",
            color="0.25",
        )
    return result


def _curve(ax: Axes, found: pd.Series) -> None:
    value, low, high = np.transpose(found.tolist())
    for family, (colour, marker) in _FAMILY_LOOKS.items():
        x = [place for place, combination in enumerate(found.index) if combination[:2] == family]
        ax.vlines(x, low[x], high[x], color=colour, linewidth=1)
        ax.plot(x, value[x], marker, color=colour, markersize=3.5, label="; ".join(family))
    ax.axhline(1, color="0.4", linewidth=0.8)
    ax.grid(axis="y", alpha=0.25)


def _grid(ax: Axes, combinations: pd.Index) -> None:
    rows = [(keyword, option) for keyword, options in _QUESTIONS.items() for option in options]
    for place, combination in enumerate(combinations):
        colour, marker = _FAMILY_LOOKS[combination[:2]]
        taken = [rows.index(choice) for choice in zip(_QUESTIONS, combination, strict=True)]
        ax.plot([place] * len(taken), taken, marker, color=colour, markersize=3)
    for boundary in range(2, len(rows), 2):
        ax.axhline(boundary - 0.5, color="0.8", linewidth=0.6)
    ax.set_yticks(range(len(rows)), [f"{keyword}: {option}" for keyword, option in rows])
    ax.set_ylim(len(rows) - 0.5, -0.5)


def sensitivity(table: pd.DataFrame, numbers: int, runs: int) -> Figure:
    """A panel for each conclusion and a row for each case, with a mark where it does not hold.

    The first `numbers` rows are other cells, and the rest are other readings.
    """
    labels = [
        "mean time over RA-IDNC's",
        "typical time over the best one's",
        "mean time, high over low",
    ]
    result, axes = plt.subplots(1, 3, figsize=(10, 6.3), sharey=True)
    for ax, (conclusion, column), label in zip(axes, table.items(), labels, strict=True):
        results.dots(ax, column.to_dict(), label)
        for verdict, look in _MARKS.items():
            rows = [row for row, ratio in enumerate(column) if verdicts.under(ratio) == verdict]
            marked = [column.iloc[row].value for row in rows]
            ax.plot(marked, rows, linestyle="none", markersize=9, label=verdict, **look)
        ax.axhline(numbers - 0.5, color="0.4", linewidth=0.8, linestyle=":")
        ax.set_title(conclusion, fontsize=10)
    axes[1].set_xscale("log")
    result.legend(*ax.get_legend_handles_labels(), loc="outside lower right", ncols=2)
    note = f"Other cells (top) and other readings (bottom); {runs} paired runs, 95 % intervals"
    result.suptitle(note, fontsize=10)
    return result
