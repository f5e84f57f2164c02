"""Figures 2 to 5 can be printed as they are, and no drawing covers its own labels."""

from dataclasses import replace
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.patches import FancyArrowPatch
from matplotlib.path import Path
from matplotlib.text import Text

import clnc
from study import lessons
from study.drawings import pictures, results
from study.drawings.results import Point
from study.examples import figure_1, restless_powers
from study.inputs.cells import ASSUMED, FIGURE_OF, FITTED, RATE_AWARE, RATE_UNAWARE
from study.store.record import FIGURES, Study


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


def check_print(figure):
    figure.draw_without_rendering()
    hidden = []  # matplotlib keeps labels for ticks past the ends of an axis
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        low, high = axis.get_view_interval()
        ticks = axis.get_major_ticks() + axis.get_minor_ticks()
        hidden += [tick.label1 for tick in ticks if not low <= tick.get_loc() <= high]
    texts = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]
    texts = [text for text in texts if text not in hidden]
    assert min(text.get_fontsize() for text in texts) >= 8 and not overlapping(texts)
    box = figure.get_tightbbox()
    assert box.x0 >= 0 and box.x1 <= figure.get_figwidth() <= 7.2


@pytest.mark.parametrize("axis", FIGURE_OF)
def test_a_figure_has_the_fits_means_and_the_assumed_medians_and_fits_a_page(axis):
    names = [f"{results.NAMES[axis]}{ending}" for ending in ("_fitted", "")]
    tables = [pd.read_csv(FIGURES / f"{name}.csv") for name in names]
    figure = results.figure(list(zip((FITTED, ASSUMED), tables, strict=True)), axis, 200)
    check_print(figure)
    fitted, assumed = figure.axes
    assert (fitted.get_yscale(), fitted.get_ylim()[0], assumed.get_yscale()) == ("linear", 0, "log")
    assert "Fitted to the paper's prose" in fitted.get_title() and "assumed" in assumed.get_title()
    for ax, name, statistic in zip(figure.axes, names, (np.mean, np.median), strict=True):
        assert "Not the authors' setting" in ax.get_title()
        for line, scheme in zip(ax.lines, RATE_AWARE + RATE_UNAWARE, strict=True):
            runs_s = stored(name).completion_time.sel(scheme=scheme).values
            assert line.get_ydata() == pytest.approx(statistic(runs_s, axis=1), rel=1e-5)
            if axis == "file_bits":  # straight on the page
                x, y = ax.transData.transform(line.get_xydata()).T
                assert np.polyval(np.polyfit(x, y, 1), x) == pytest.approx(y, abs=0.01)
    for table in tables:
        assert (table.low_s < table.time_s).all() and (table.time_s < table.high_s).all()


@pytest.mark.parametrize(
    "label", [r"$\frac{ 5_%$", "A LONG LABEL IN WIDE CAPITALS, " * 2, "x" * 80, "W" * 80]
)
def test_a_readers_figure_has_one_panel_with_their_label_and_points(label):
    table = pd.read_csv(FIGURES / "fig4_file_size_fitted.csv")
    points = [Point("file_bits", "rlnc", 3e6, 50), Point("files", "rlnc", 3, 1)]
    figure = results.figure([(replace(FITTED, label=label), table)], "file_bits", 200, points)
    check_print(figure)
    (ax,) = figure.axes
    assert "".join(ax.get_title().split()).startswith("".join(label.split()))
    assert "fitted to the paper's prose" in " ".join(ax.get_title().split())
    assert [line.get_xydata().tolist() for line in ax.lines if line.get_marker() == "*"] == [
        [[3, 50]]
    ]


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
def test_no_label_of_a_counterexample_covers_another():
    crosstalk = lessons.definitions("04_graph_and_mwis.ipynb").crosstalk()
    slower = lessons.definitions("06_algorithm_3.ipynb").slower_than_ra_idnc()
    pictures.links({"powers": restless_powers()[0], "links": crosstalk, "slower": slower})
    plt.gcf().draw_without_rendering()
    assert [overlapping(ax.texts) for ax in plt.gcf().axes] == [[]] * 3


@pytest.mark.parametrize("scheme", ["by hand", "clnc", "optimal"])
def test_no_label_of_a_scene_covers_an_arrow_or_another_label(scheme):
    problem = figure_1()
    second = clnc.Slot(2.5, (clnc.Transmission(2, (0, 3, 5), (1, 3)),))
    first = clnc.Slot(
        2.5, (clnc.Transmission(0, (1, 2), (0, 1)), clnc.Transmission(3, (4, 5), (2,)))
    )
    slots = (first, second) if scheme == "by hand" else clnc.solve(problem, scheme).slots
    figure = pictures.story(problem, slots)
    figure.draw_without_rendering()
    for ax in figure.axes:
        arrows = [each for each in ax.patches if isinstance(each, FancyArrowPatch)]
        lines = (
            each.get_path().to_polygons(each.get_transform(), closed_only=False) for each in arrows
        )
        paths = [Path(line) for own in lines for line in own]
        labels = [text for text in ax.texts if text.get_fontweight() == "bold"]
        boxes = [label.get_window_extent() for label in labels]
        assert len(labels) == len(arrows) > 0 and not overlapping(labels)
        assert not any(path.intersects_bbox(box, filled=False) for path in paths for box in boxes)
