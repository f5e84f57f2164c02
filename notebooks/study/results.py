"""The sweep, the layout and the table that Figures 2 to 5 share."""

from collections.abc import Callable, Sequence

import matplotlib.pyplot as plt
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import clnc
from clnc.plots.style import SCHEME_STYLES
from clnc.schemes import PAPER_SCHEMES
from study import values
from study.ratios import Ratio
from study.record import Study

HIGH = "clnc-high"  # clnc at the higher threshold
RATE_AWARE = ["clnc-plus", "clnc", HIGH, "ra-idnc"]
RATE_UNAWARE = ["idnc", "rlnc", "uncoded"]


def against(study: Study, parameter: str, grid: Sequence[float]) -> Callable[[int], xr.Dataset]:
    """A function of the number of runs that sweeps one parameter with every curve of a figure."""

    def compute(runs: int) -> xr.Dataset:
        main = study.sweep(runs, [*PAPER_SCHEMES, "clnc-plus"], {parameter: grid})
        high = study.sweep(runs, "clnc", {parameter: grid}, min_rate_bps=values.HIGH_THRESHOLD_BPS)
        data = xr.concat([main, high.assign_coords(scheme=[HIGH])], "scheme")
        thresholds = [values.SETTING.min_rate_bps] * main.sizes["scheme"]
        thresholds.append(values.HIGH_THRESHOLD_BPS)
        return data.assign_coords(min_rate_bps=("scheme", thresholds, {"units": "bit/s"}))

    return compute


def figure(data: xr.Dataset, xlabel: str, scale: float = 1) -> Figure:
    """The rate-aware means on a linear axis, then every mean and every median on log axes."""
    (parameter,) = set(data.dims) - {"scheme", "run"}
    times_s = data.completion_time.assign_coords({parameter: data[parameter] / scale})
    result, axes = plt.subplots(1, 3, figsize=(11, 4.3))
    panels = [
        ("(a) Rate-aware schemes: mean", RATE_AWARE, "mean"),
        ("(b) All: mean (top three do not converge)", RATE_AWARE + RATE_UNAWARE, "mean"),
        ("(c) All: median", RATE_AWARE + RATE_UNAWARE, "median"),
    ]
    for ax, (title, schemes, statistic) in zip(axes, panels, strict=True):
        for scheme in schemes:
            style = dict(SCHEME_STYLES["clnc" if scheme == HIGH else scheme])
            if scheme in ("clnc", HIGH):
                style["label"] += (
                    f", threshold {data.min_rate_bps.sel(scheme=scheme) / 1e6:g} Mbit/s"
                )
            if scheme == HIGH:
                style |= {"linestyle": "--", "markerfacecolor": "white"}
            clnc.plots.curves(ax, times_s.sel(scheme=[scheme]), statistic, **style)
        ax.set_title(title, fontsize=10)
        ax.set(xlabel=xlabel, xticks=times_s[parameter].values)
        ax.grid(alpha=0.25)
    axes[0].set_ylim(bottom=0)
    axes[1].set_yscale("log")
    axes[2].set(yscale="log", ylim=axes[1].get_ylim())
    result.legend(*axes[2].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    runs = data.sizes["run"]
    note = f"Our reconstruction at assumed values. {runs} runs a point; bands: 95 % confidence."
    result.suptitle(note, fontsize=9, color="0.3")
    return result


def table(data: xr.Dataset, statistic: str) -> pd.DataFrame:
    """The figure's numbers in seconds, to three digits."""
    times_s = getattr(data.completion_time, statistic)("run").sel(scheme=RATE_AWARE + RATE_UNAWARE)
    return times_s.to_pandas().T.map(lambda value: f"{float(f'{value:.3g}'):,.10g}")


def dots(ax: Axes, ratios: dict[str, Ratio], xlabel: str, colour: str = "0.2") -> None:
    """One row for each ratio, with its interval, beside a line at 1."""
    for row, (value, low, high) in enumerate(ratios.values()):
        ax.plot([low, high], [row, row], color=colour)
        ax.plot(value, row, "o", color=colour, markersize=4)
    ax.axvline(1, color="0.6", linewidth=1)
    ax.set_yticks(range(len(ratios)), list(ratios))
    ax.set(xlabel=xlabel, ylim=(len(ratios) - 0.5, -0.5))
    ax.grid(alpha=0.25)
