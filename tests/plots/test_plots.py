from dataclasses import replace
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from scipy import stats

import clnc
from cases import awkward
from study.examples import figure_1, toy

NAMES = ("$x^$", "<b>&", "=1+1", "_low", "a$b$c", "\\frac")


def test_names_stay_text(tmp_path):
    problem = replace(figure_1(), device_names=NAMES, file_names=NAMES[:4])
    schedule = clnc.solve(problem)
    for figure in (
        clnc.plots.overview(problem, schedule),
        clnc.plots.snapshot(problem, schedule, 0),
    ):
        with mpl.rc_context({"svg.fonttype": "none"}):
            clnc.plots.save(figure, tmp_path / "x.svg")
        assert set(NAMES) <= set(ElementTree.parse(tmp_path / "x.svg").getroot().itertext())
    for shown in (problem, schedule):
        page = ElementTree.fromstring(f"<div>{shown._repr_html_()}</div>")
        assert "<b>&" in " ".join(code.text or "" for code in page.iter("code"))


@pytest.mark.parametrize("suffix", ["png", "pdf", "svg"])
def test_a_picture_has_the_same_bytes_each_time(suffix, tmp_path):
    paths = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    for path in paths:
        clnc.plots.save(clnc.plots.overview(figure_1(), clnc.solve(figure_1())), path)
    assert paths[0].read_bytes() == paths[1].read_bytes()


@pytest.mark.parametrize(
    "problem", [toy([[0]], [[None]]), toy([[0], [0]], [[None] * 2] * 2), awkward(3)]
)
def test_the_timeline_has_a_bar_for_each_role(problem, tmp_path):
    schedule = clnc.solve(problem, "rlnc")
    figure = clnc.plots.overview(problem, schedule)
    clnc.plots.save(figure, tmp_path / "x.png")
    roles = sum(1 + len(t.receivers) for slot in schedule.slots for t in slot.transmissions)
    assert len(figure.axes[0].collections[0].get_paths()) == roles


def test_long_names_are_cut_to_their_distinct_ends_on_the_map():
    ax, names = Figure().subplots(), [f"05-43-32-ff-03-d6-88-{i:02}" for i in range(20)]
    clnc.plots.network(ax, replace(clnc.generate(), device_names=names))
    assert [text.get_text() for text in ax.texts] == [f"\u202688-{i:02}" for i in range(20)]


@pytest.mark.parametrize("devices", [20, 50, 200])
def test_no_name_covers_another_and_no_two_senders_share_a_colour(devices):
    problem = clnc.generate(devices=devices, files=4)
    slot = clnc.Slot(1e6, tuple(clnc.Transmission(k, (k + 1,), (0,)) for k in range(0, 20, 2)))
    figure = clnc.plots.overview(problem, clnc.Schedule("ten senders", (), 0))
    (ax := figure.axes[-1]).clear()
    clnc.plots.network(ax, problem, slot)
    figure.draw_without_rendering()
    boxes = ax.texts[0].taken[devices:]
    assert len(boxes) >= 0.9 * len(ax.texts) >= 9
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)
    assert len({arrow.get_edgecolor() for arrow in ax.patches}) == 10


def test_a_map_from_gains_puts_strong_links_close():
    cell = clnc.generate(shadowing_db=0)
    ax = Figure().subplots()
    clnc.plots.network(ax, replace(cell, positions_m=None))
    points = np.asarray(ax.collections[1].get_offsets())
    pairs = np.triu_indices(20, 1)
    apart = np.linalg.norm(points[:, None] - points, axis=2)[pairs]
    assert stats.spearmanr(apart, cell.gain_db[pairs]).statistic < -0.9


@pytest.mark.parametrize(
    ("name", "units", "label"),
    [
        ("wait_s", None, "wait (s)"),
        ("radius_m", "m", "radius (m)"),
        ("noise_dbm_per_hz", "1", "noise (dBm/Hz)"),
        ("mean_delay", "s", "mean delay (s)"),
        ("slots", "1", "slots"),
        ("group_m", "kg", "group m (kg)"),
    ],
)
def test_an_axis_shows_its_unit_once_and_in_brackets(name, units, label):
    coords = {"scheme": ["clnc"], "devices": [2, 3], "run": [0, 1]}
    values = xr.DataArray(np.ones((1, 2, 2)), coords, name=name, attrs=units and {"units": units})
    clnc.plots.curves(ax := Figure().subplots(), values)
    assert ax.get_ylabel() == f"mean {label}"


def test_the_caches_tell_unwanted_and_relayed_files_apart(root):
    problem = clnc.read_problem(root / "tests/stored/problem-3.json")
    _, ax = clnc.plots.snapshot(problem, clnc.solve(problem, "optimal"), 0).axes
    legend, mesh = ax.get_legend(), ax.collections[0]
    names = {key.get_facecolor(): key.get_label() for key in legend.get_patches()}
    shown = [[names[tuple(colour)] for colour in row] for row in mesh.to_rgba(mesh.get_array())]
    assert [row[0] for row in shown] == ["cached", "overheard or relayed", "wanted"]
    assert [row[2] for row in shown] == ["not wanted"] * 3


def made_up(schemes, points=(2, 3, 4)):
    """Times between 1 and 2 s, over schemes, one parameter and 30 runs."""
    coords = {"scheme": list(schemes), "devices": list(points), "run": range(30)}
    table = np.random.default_rng(0).uniform(1, 2, tuple(map(len, coords.values())))
    return xr.DataArray(table, coords, name="wait_s")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size_in", [(3.5, 2.8), (3.5, 4.5), (6.4, 4.8), (7.16, 3)])
def test_a_comparison_fits_into_the_figure_that_it_is_given(size_in):
    with mpl.rc_context(clnc.plots.PRINT_STYLE):
        figure = clnc.plots.comparison(made_up([*clnc.SCHEMES[:6], "mine"]), Figure(size_in))
        figure.draw_without_rendering()
        drawn = figure.get_tightbbox()
    assert tuple(figure.get_size_inches()) == size_in
    assert min(drawn.min) >= 0 and (drawn.max <= size_in).all()
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) == 8
    means, medians = (ax.get_window_extent() for ax in figure.axes)
    assert (medians.y1 < means.y0) == (size_in[1] > size_in[0])
    assert not figure.legends[0].get_window_extent().overlaps(medians)


def test_a_schedules_pictures_keep_a_size_that_was_chosen():
    problem, schedule = figure_1(), clnc.solve(figure_1())
    for size_in, expected_in in {(7, 3): (7, 3), (6.4, 4.8): (11, 4.5)}.items():
        assert (
            tuple(clnc.plots.overview(problem, schedule, Figure(size_in)).get_size_inches())
            == expected_in
        )
        assert (
            tuple(clnc.plots.snapshot(problem, schedule, 0, Figure(size_in)).get_size_inches())
            == expected_in
        )


def in_black(line):
    """The pixels of a curve's line alone, and of its marker alone."""
    pictures = []
    for without in ({"marker": "none"}, {"linestyle": "none"}):
        (alone,) = (figure := Figure((2, 0.3), layout="none")).subplots().plot([0, 1], [0, 0])
        alone.update_from(line)
        alone.set(color="black", transform=alone.axes.transData, clip_on=False, **without)
        pictures.append(FigureCanvasAgg(figure).print_to_buffer()[0])
    return pictures


@pytest.mark.parametrize("built_in", [(), ("rlnc", "clnc"), clnc.SCHEMES])
def test_the_curves_differ_without_their_colours(built_in):
    schemes = ["a", "b", *built_in, "c", "d"]
    lines = clnc.plots.comparison(made_up(schemes)).axes[0].get_lines()
    dashes, markers = map(set, zip(*map(in_black, lines), strict=True))
    assert len(dashes) == len(markers) == len(schemes)


def test_a_style_of_ones_own_may_use_matplotlibs_short_names():
    clnc.plots.curves(ax := Figure().subplots(), made_up(["clnc", "mine"]), ls=":", mfc="red", ms=9)
    looks = {(x.get_ls(), x.get_mfc(), x.get_ms()) for x in ax.get_lines()}
    assert looks == {(":", "red", 9)}


def intervals_drawn(ax):
    """For each band or set of bars, the places on the axis at which it has an interval."""
    corners = (np.vstack([p.vertices for p in each.get_paths()]) for each in ax.collections)
    return [sorted({x for x, y in points if np.isfinite(y)}) for points in corners]


@pytest.mark.parametrize(
    ("points", "means", "medians"),
    [
        ((2, 3, 4), [[2, 3, 4]], [[2, 3, 4]] * 2),
        ((True, False), [[0, 1], [1]], [[0, 1]] * 2),
        ((2,), [[2], []], [[2]] * 2),
    ],
)
def test_a_mean_that_one_run_rules_has_no_interval_and_its_median_has(points, means, medians):
    values = made_up(["tame", "wild"], points)
    assert "settle" not in clnc.plots.comparison(values).get_suptitle()
    values[1, 0, :2] = [1000, np.nan]
    figure = clnc.plots.comparison(values)
    assert list(map(intervals_drawn, figure.axes)) == [medians, means]
    assert "does not settle" in figure.get_suptitle()
    assert figure.axes[1].get_lines()[1].get_ydata()[0] == pytest.approx(values[1, 0].mean())
    dots = clnc.plots.comparison(values.isel(devices=0))
    assert list(map(intervals_drawn, dots.axes)) == [[[0], [1]], [[0], []]]
