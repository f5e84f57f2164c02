"""Algorithm 3 under every combination of its open readings, as a specification curve."""

from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import clnc
from clnc_lab.intervals import typical_ratio
from clnc_lab.plots.style import RED
from study import paired, results, verdicts
from study.cells import ASSUMED, RADII_M, RATE_UNAWARE
from study.record import Study
from study.variants import OF_ALGORITHM_3

OURS = tuple(options[0] for options in OF_ALGORITHM_3.values())
FAMILY = ["first_sender", "compare"]  # the two that move the result most
RUNS = 40
_RATIO_TICKS = (0.5, 0.7, 1, 1.5, 2, 3)
_FAMILY_LOOKS = {
    ("heaviest set", "common rate"): (RED, "o"),
    ("heaviest set", "capacities"): ("#332288", "<"),
    ("most receivers", "common rate"): ("#44AAAA", ">"),
    ("most receivers", "capacities"): ("#999933", "p"),
}


def _several_senders(
    view: clnc.View, first_sender: str, compare: str, search: str, wants: str, weigh_receivers: bool
) -> clnc.Slot:
    scheme = clnc.make_scheme(
        "reading",
        first_sender=first_sender,
        compare=compare,
        search=search,
        wants=wants,
        weigh_receivers=weigh_receivers,
    )
    return scheme(view)


def _one_sender(view: clnc.View, first_sender: str, search: str, wants: str) -> clnc.Slot:
    """Step 1 alone, which the other two readings do not touch."""
    scheme = clnc.make_scheme(
        "reading", max_senders=1, first_sender=first_sender, search=search, wants=wants
    )
    return scheme(view)


def times(study: Study) -> Callable[[int], xr.Dataset]:
    """A function of the number of runs that gives the times of CLNC and of its baselines."""

    def compute(runs: int) -> xr.Dataset:
        cells = {"radius_m": RADII_M}
        thresholds = {"min_rate_bps": [ASSUMED.setting.min_rate_bps, ASSUMED.high_threshold_bps]}
        step_1 = {
            keyword: OF_ALGORITHM_3[keyword] for keyword in ("first_sender", "search", "wants")
        }
        several = study.sweep(runs, _several_senders, cells | thresholds | OF_ALGORITHM_3)
        one = study.sweep(runs, _one_sender, cells | step_1)
        variables = {
            "clnc": several.completion_time.squeeze("scheme", drop=True),
            "one_sender": one.completion_time.squeeze("scheme", drop=True),
            "rate_unaware": study.sweep(runs, RATE_UNAWARE, cells).completion_time,
        }
        kept = ("parameters", "seed", "versions")
        return xr.Dataset(variables, attrs={key: several.attrs[key] for key in kept})

    return compute


def outcomes(data: xr.Dataset) -> pd.DataFrame:
    """A row for each cell and combination. The paper reports each column's Ratio as under 1."""
    low_s, high_s = (data.clnc.isel(min_rate_bps=place, drop=True) for place in (0, 1))
    ra_idnc_s = data.one_sender.sel(first_sender="heaviest set", drop=True)
    unaware = paired.series(paired.compare(low_s, data.rate_unaware, typical_ratio))
    columns = {
        "lead": paired.series(paired.compare(low_s, ra_idnc_s)),
        "lead, same first sender": paired.series(paired.compare(low_s, data.one_sender)),
        "lead over the rate-unaware": unaware.unstack("scheme").apply(max, axis=1),
        "threshold": paired.series(paired.compare(high_s, low_s)),
        "threshold, typical": paired.series(paired.compare(high_s, low_s, typical_ratio)),
    }
    return pd.DataFrame(columns, columns["lead"].index)


def leads(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of figures/readings.csv."""
    numbers = pd.DataFrame(table.lead.tolist(), table.index, ["ratio", "low", "high"])
    return numbers.round(4).reset_index()


def by_family(table: pd.DataFrame) -> pd.DataFrame:
    """The range of each family's ratios, and how many of them are clearly under 1."""

    def summary(found: pd.Series) -> str:
        counts = verdicts.tally(map(verdicts.under, found))
        digits = 2 if min(found).value > 0.1 else 3
        return f"{min(found).value:.{digits}f} to {max(found).value:.{digits}f}: {counts}"

    return table.groupby(["radius_m", *FAMILY], sort=False).agg(summary)


def figure(table: pd.DataFrame, runs: int) -> Figure:
    """For each cell: the combinations sorted by their lead, above a grid of their choices."""
    with plt.rc_context(results.PRINT_STYLE):
        result = plt.figure(figsize=(results.PAGE_WIDTH_IN, 6.2))
        axes = result.subplots(3, len(RADII_M), sharey="row", height_ratios=(5, 3, 4))
        for (top, middle, grid), radius_m in zip(axes.T, RADII_M, strict=True):
            cell = table.loc[radius_m].sort_values("lead", kind="stable")
            _curve(top, cell["lead"])
            _curve(middle, cell["threshold, typical"])
            _grid(grid, cell.index)
            top.set_title(f"Cell of radius {radius_m:g} m")
            grid.set_xlabel("combinations, sorted by the top panel")
            for ax in (top, middle, grid):
                ax.axvline(cell.index.get_loc(OURS), color="0.88", linewidth=5, zorder=0)
                ax.set(xticks=[], xlim=(-1, len(cell)))
        axes[0, 0].set(ylabel="CLNC's mean time\nover RA-IDNC's", yscale="log")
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
    rows = [(keyword, option) for keyword, options in OF_ALGORITHM_3.items() for option in options]
    for place, combination in enumerate(combinations):
        colour, marker = _FAMILY_LOOKS[combination[:2]]
        taken = [rows.index(choice) for choice in zip(OF_ALGORITHM_3, combination, strict=True)]
        ax.plot([place] * len(taken), taken, marker, color=colour, markersize=3)
    for boundary in range(2, len(rows), 2):
        ax.axhline(boundary - 0.5, color="0.8", linewidth=0.6)
    ax.set_yticks(range(len(rows)), [f"{keyword}: {option}" for keyword, option in rows])
    ax.set_ylim(len(rows) - 0.5, -0.5)
