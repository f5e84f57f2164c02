"""A file of values says what it means, or is refused with the name of what is wrong."""

import re
from dataclasses import replace

import pytest

import clnc
from clnc import readings
from study.inputs import cells
from study.inputs.cells import ASSUMED
from tools import published

MINE = """label = "Café $1_2"
runs = 30
thresholds_bps = [1e6, 6_000_000]
[setting]
radius_m = 250
[reading]
compare = "capacities"
[axes]
files = [30, 10.0]
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
        return cells.read(tmp_path / "mine.toml")

    return read


def test_our_assumed_values_are_the_packages_defaults():
    assert ASSUMED.setting == clnc.Setting() and ASSUMED.reading == readings.OUR_ANSWERS


def test_a_missing_key_keeps_the_assumed_value_but_not_our_label(read):
    assert read("") == replace(ASSUMED, label="mine.toml")
    mine = read(MINE)
    assert mine.setting == clnc.Setting(radius_m=250, min_rate_bps=1e6)
    assert mine.high_setting == clnc.Setting(radius_m=250, min_rate_bps=6e6)
    assert mine.reading == readings.OUR_ANSWERS | {"compare": "capacities"}
    assert mine.axes == ASSUMED.axes | {"files": [10, 30]}
    assert (mine.label, mine.runs, mine.statistic) == ("Café $1_2", 30, "median")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows_reads_the_same(read, encoding):
    assert read(MINE.replace("\n", "\r\n"), encoding) == read(MINE)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("runz = 3", "unknown key 'runz' (did you mean 'runs'?)"),
        ("[settings]", "did you mean 'setting'?"),
        ("[setting]\nradius = 3", "in [setting] 'radius' (did you mean 'radius_m'?)"),
        ("radius_m = 3", "'radius_m' belongs under [setting]"),
        ("[axes]\nruns = 3", "'runs' in [axes] belongs above the first table"),
        ("[setting]\nmin_rate_bps = 1", "as thresholds_bps"),
        ("setting = 3", "setting must be a table"),
        ("runs = 1", "runs must be from 2 to 100000"),
        ("runs = true", "runs must be a whole number"),
        ("runs = 3\nruns = 4\n", "line 2"),
        ("label = 3", "label must be a text"),
        (f"label = '{'x' * 81}'", "1 to 80 characters"),
        ("statistic = 'average'", "unknown statistic 'average'"),
        ("thresholds_bps = 1e6", "thresholds_bps must be a list"),
        ("thresholds_bps = [1e6]", "thresholds_bps must be two"),
        ("thresholds_bps = [2e6, 1e6]", "a lower one and then a higher one"),
        ("thresholds_bps = [1e6, inf]", "thresholds_bps must be finite"),
        ("[setting]\nradius_m = -1", "[setting]: radius_m must be from"),
        ("[setting]\ndevices = 1", "devices must be at least 2"),
        ("[setting]\nfading = 'no'", "fading must be true or false"),
        ("[setting]\nfading = false\ncorrelation = 0.5", "it needs fading=true"),
        ("[reading]\ncompare = 'capacity'", "did you mean 'capacities'?"),
        ("[reading]\nweigh_receivers = 1", "weigh_receivers must be true or false"),
        ("[axes]\nfiles = []", "[axes]: files must have 1 to 50 values"),
        ("[axes]\nfiles = [2, 2.0]", "files has the value 2 twice"),
        ("[axes]\nfiles = [2.5]", "files must be a whole number"),
        ("[axes]\ndevices = [1, 5]", "devices must be at least 2"),
        ("[axes]\ndemand_ratio = [20, 50]", "demand_ratio must be from 0 to 1"),
    ],
)
def test_a_slip_is_refused_by_name(read, text, cause):
    with pytest.raises(clnc.InputError, match=rf"mine\.toml: .*{re.escape(cause)}"):
        read(text)


def test_the_stamp_changes_with_all_that_decides_a_run_and_nothing_else(read):
    others = ["thresholds_bps = [5e5, 3e6]", "[setting]\nfiles = 5", "[reading]\nwants = 'now'"]
    assert len({ASSUMED.stamp, *(read(text).stamp for text in others)}) == 4
    assert read("label = 'x'\nruns = 9\n[setting]\nradius_m = 5e2").stamp == ASSUMED.stamp


def test_the_manuals_examples_are_read(root, tmp_path, read):
    page = (root / "docs/values.md").read_text("utf-8")
    blocks = dict(re.findall(r"^```(toml|csv)\n(.*?)^```", page, re.M | re.S))
    (tmp_path / "points.csv").write_text(blocks["csv"])
    assert len(published.read(tmp_path / "points.csv", read(blocks["toml"]))) == 3
