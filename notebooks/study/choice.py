"""The map of notebook 17: which scheme finishes first, and what coding costs in delay."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from study import paired

_PANELS = {
    "completion_time": "Completion time, and who finishes first",
    "mean_delay": "Mean delay until a file can be used",
}


def coded_over_xor(values: xr.DataArray) -> xr.DataArray:
    """At each point, `rlnc-plus`'s mean over `clnc-plus`'s, with the two ends of its interval."""
    compared = paired.compare(values.sel(scheme="rlnc-plus"), values.sel(scheme="clnc-plus"))
    return compared.to_dataarray("part").transpose(..., "part")


def figure(data: xr.Dataset) -> Figure:
    """Two grids over radius and correlation. Blue favours coded packets, and red favours XORs."""
    result, axes = plt.subplots(1, 2, figsize=(11, 4.3))
    first = data.completion_time.mean("run").idxmin("scheme")
    for ax, (name, title) in zip(axes, _PANELS.items(), strict=True):
        table = coded_over_xor(data[name]).transpose("correlation", "radius_m", "part")
        ax.imshow(np.log(table.sel(part="value")), cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto")
        for row, column in np.ndindex(table.shape[:2]):
            value, low, high = table[row, column].values
            text = f"{value:.2f}\n({low:.2f} to {high:.2f})"
            if name == "completion_time":
                winner = first.isel(correlation=row, radius_m=column).item()
                text += "\n" + ("inconclusive" if low < 1 < high and "plus" in winner else winner)
            ax.text(column, row, text, ha="center", va="center", fontsize=9)
        ax.set_xticks(range(table.shape[1]), [f"{each:g}" for each in table.radius_m.values])
        ax.set_yticks(range(table.shape[0]), [f"{each:g}" for each in table.correlation.values])
        ax.set(
            title=title,
            xlabel="radius of the cell (m)",
            ylabel="correlation (1 is exact knowledge)",
        )
    note = f"Ours, not the paper's: rlnc-plus over clnc-plus. {data.sizes['run']} paired runs; 95 % intervals."
    result.suptitle(note, fontsize=10, color="0.3")
    return result
