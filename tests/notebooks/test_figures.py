"""Figures 2 to 5 can be printed as they are, and no drawing covers its own labels."""

from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from matplotlib.text import Text

from study import counterexamples, results
from study.record import FIGURES, Study


def stored(name):
    return xr.load_dataset(FIGURES / "data" / f"{name}.nc")


def overlapping(texts):
    boxes = [(text.get_text(), text.get_window_extent()) for text in texts]
    return [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]


@pytest.fixture(autouse=True)
def study_style():
    with plt.rc_context():
        Study()
        yield
    plt.close("all")


@pytest.mark.parametrize("name", results.FIGURE_GRIDS)
def test_a_figure_shows_the_medians_and_fits_a_page(name):
    data, parameter = stored(name), results.FIGURE_GRIDS[name][0]
    figure = results.figure(data, parameter, scale=1e6 if parameter == "file_bits" else 1)
    figure.draw_without_rendering()
    texts = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]
    assert min(text.get_fontsize() for text in texts) >= 8 and not overlapping(texts)
    assert figure.get_tightbbox().width <= figure.get_figwidth() <= 7.2
    assert f"{data.sizes['run']} paired runs" in figure.get_suptitle()
    for ax, radius_m in zip(figure.axes, data.radius_m, strict=True):
        times_s = data.completion_time.sel(radius_m=radius_m)
        schemes = results.RATE_AWARE + results.RATE_UNAWARE
        for line, scheme in zip(ax.lines, schemes, strict=True):
            assert line.get_ydata() == pytest.approx(np.median(times_s.sel(scheme=scheme), axis=1))


def test_the_default_point_counts_once():
    figures = {axis: stored(name) for name, (axis, _) in results.FIGURE_GRIDS.items()}
    points = results.distinct_points(figures).sel(scheme="clnc").isel(radius_m=0)
    # Figs. 3 and 5 share one point with Fig. 2, and Fig. 4 only scales that one.
    sizes = [figures[axis].sizes[axis] for axis in ("devices", "files", "demand_ratio")]
    assert len(np.unique(points, axis=0)) == len(points) == sum(sizes) - 2


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
def test_no_label_of_a_counterexample_covers_another():
    cases = {"powers": counterexamples.restless_powers()[0], "links": counterexamples.crosstalk()}
    counterexamples.draw(cases | {"slower": counterexamples.slower_than_ra_idnc()})
    plt.gcf().draw_without_rendering()
    assert [overlapping(ax.texts) for ax in plt.gcf().axes] == [[]] * 3
