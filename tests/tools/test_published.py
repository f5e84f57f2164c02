"""Published points are read as people save them, and lead back to the reading that made them."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import clnc
from clnc import readings
from study.drawings.results import Point
from study.inputs import cells
from study.inputs.cells import ASSUMED, CURVES, HIGH, RATE_AWARE
from tools import batch, matching, published

CLEAN = "figure,scheme,x,time_s\n2,clnc,10,3.5\n4,clnc-high,2e6,7\n5,rlnc,0.25,1200\n"
POINTS = [
    ("devices", "clnc", 10, 3.5),
    ("file_bits", HIGH, 2e6, 7),
    ("demand_ratio", "rlnc", 0.25, 1200),
]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "points.csv").write_bytes(text.encode(encoding))
        return published.read(tmp_path / "points.csv", ASSUMED)

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "utf-8-sig"),
        (CLEAN.replace(",", "\t").upper(), "utf-16"),
        (f"Read off the figures,,,\n\n{CLEAN},,,\n# by eye\n", "utf-8"),
        (re.sub(r"(?m)^(.*),(.*)$", r"\2,a note,\1", CLEAN), "utf-8"),
    ],
)
def test_a_file_as_people_save_it_gives_the_same_points(read, text, encoding):
    assert read(text, encoding) == POINTS


def test_a_long_file_is_read_to_its_end(read):
    rows = "".join(f"3,{scheme},{x},1\n" for scheme, x in product(CURVES, range(1, 41)))
    assert len(read(CLEAN + rows)) == 3 + 6 * 40


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("6,clnc,10,1", "figure must be from 2 to 5"),
        ("2,raidnc,10,1", "did you mean 'ra-idnc'?"),
        ("2,idnc,14.9,1", "devices must be a whole number"),
        ("4,idnc,2,1", "x is in bits"),
        ("5,idnc,20,1", "demand_ratio must be from 0 to 1"),
        ("2,idnc,10,0", "time_s must be above 0"),
        ("2,idnc,10", "time_s must be a number"),
        ("2,idnc,10,3,5", "more cells than there are headings"),
        ('2,idnc,10,"1,200"', "may mark thousands"),
        ("2,clnc,10.0,4", "the same point as line 2"),
    ],
)
def test_a_bad_line_is_refused_with_its_number(read, line, cause):
    with pytest.raises(clnc.InputError, match=rf"points\.csv: line 5: .*{re.escape(cause)}"):
        read(CLEAN + line)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no line with the headings"),
        (CLEAN[:23], "no points"),
        (CLEAN.replace("time_s", "t"), "column named time_s"),
    ],
)
def test_a_file_without_points_is_refused(read, text, cause):
    with pytest.raises(clnc.InputError, match=cause):
        read(text)


SMALL = replace(
    ASSUMED,
    setting=clnc.Setting(devices=12, files=8, radius_m=300, fading=False),
    high_threshold_bps=3e6,
    statistic="mean",
    runs=24,
)
PLACES = [("file_bits", curve, 2e6) for curve in CURVES]
PLACES += [("devices", curve, 24) for curve in RATE_AWARE]
HIDDEN = [
    {},
    {"compare": "capacities", "broadcast_rate": "scheduled devices"},
    {"first_sender": "most receivers", "baseline_sender": "most receivers", "wants": "now"},
    {"first_sender": "most receivers", "compare": "capacities", "idnc_senders": "several"},
]


def hidden_point(reading, axis, curve, x):
    """From other seeds than the ranking's, which also only scales the file size."""
    name, setting = ("clnc", SMALL.high_setting) if curve == HIGH else (curve, SMALL.setting)
    scheme, setting = cells.scheme(name, reading), setting.replace(**{axis: x})
    swept = clnc.sweep(None, scheme, 60, 7, setting=setting, workers=1)
    return Point(axis, curve, x, swept.completion_time.mean().item())


def test_hidden_readings_are_found_and_no_wrong_answer_is_called_certain(monkeypatch):
    known, simulate = {}, batch.simulate

    def each_job_once(jobs, seeds, title):
        found = known.setdefault(tuple(seeds), {})
        found |= simulate([job for job in jobs if job not in found], seeds, title)
        return {job: found[job] for job in jobs}

    monkeypatch.setattr(batch, "simulate", each_job_once)
    for departures in HIDDEN:
        truth = readings.OUR_ANSWERS | departures
        points = [hidden_point(truth, *place) for place in PLACES]
        runs, times_s = matching.simulate(SMALL, points), [each.time_s for each in points]
        table, told = matching.ranked(runs, times_s), matching.told_apart(runs, times_s)
        right = {question for question in truth if table.iloc[0][question] == truth[question]}
        certain = {question for question in truth if told[question]}
        assert {"baseline_sender", "idnc_senders"} <= certain <= right
        # The other three pairs of answers to these two lie too close for so few points.
        assert departures or {"first_sender", "compare"} <= certain
        (true_row,) = table.index[(table[list(truth)] == list(truth.values())).all(axis=1)]
        assert table.distance[true_row] < matching.FAR
        spared = np.isnan(runs.times_s)
        assert spared.any() and not spared[runs.places[true_row]].any()


def test_the_distance_is_a_root_mean_square_and_unused_questions_stay_open():
    places = np.tile((matching.READINGS["compare"] == "capacities").to_numpy(int)[:, None], 2)
    runs = matching.Runs(np.array([[1.0] * 20, [2.0] * 20]), places, np.array([1, 4]), "median")
    table, told = matching.ranked(runs, [2, 8]), matching.told_apart(runs, [2, 8])
    assert table.distance.tolist() == [0] * 128 + [round(np.log(2), 4)] * 128
    assert matching.ranked(runs, [1, 4 / np.e]).distance.min() == round(0.5**0.5, 4)
    assert [question for question in told if told[question]] == ["compare"]
    _, known, unknown = matching.summary(table, told, 20)
    few = matching.Runs(runs.times_s[:, :19], places, np.array([1, 4]), "median")
    assert not any(matching.told_apart(few, [2, 8]).values())
    assert "compare: capacities" in known and "cannot tell apart" in unknown and "wants" in unknown
    assert "No reading comes near" in matching.summary(matching.ranked(runs, [9, 9]), told, 9)[-1]
