"""Every interval that is given covers the truth, and a mean that does not exist gets none."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import clnc
from clnc.intervals import interval, ratio_of_means, typical_ratio

RUNS = [2, 5, 6, 10, 20, 50, 200]
TRIALS = 1_000
# Each draws pairs of runs. The intervals' constants were chosen on other draws and other seeds.
LAWS = {
    "normal": lambda rng, size: rng.normal(10, 1, (2, size)),
    "exponential": lambda rng, size: rng.exponential(size=(2, size)),
    "log-normal": lambda rng, size: rng.lognormal(size=(2, size)),
    "one cell for both": lambda rng, size: (
        rng.exponential(size=size) * rng.uniform(1, 3, (2, size))
    ),
    "counts": lambda rng, size: 1.0 + rng.poisson(3, (2, size)),
}
CELLS = {
    "10 devices": {"devices": 10, "files": 6},
    "4 devices": {"devices": 4, "files": 4},
    "static": {"devices": 6, "files": 4, "fading": False},
}


@pytest.fixture(scope="module", params=[*LAWS, *CELLS])
def population(request):
    """Pairs of runs. A trial draws from these, so their own statistics are the truth."""
    if request.param in LAWS:
        return LAWS[request.param](np.random.default_rng(49), 20_000)
    cell = CELLS[request.param]
    times_s = clnc.sweep({}, ["clnc", "ra-idnc"], 2_000, 7, workers=1, **cell).completion_time
    return times_s.values[:, times_s.all("scheme")]


def samples(population, runs):
    return population[
        :, np.random.default_rng(runs).integers(len(population.T), size=(TRIALS, runs))
    ]


def check(low, high, truth, runs):
    """Of the intervals that are given, 90 % cover; and from 6 runs on, some are given."""
    given = ~np.isnan(low)
    if runs < 6:
        assert not given.any()
    else:
        assert given.mean() > 0.1 and ((low <= truth) & (truth <= high))[given].mean() >= 0.9


def reported(first, second):
    coords = {"scheme": ["mine", "clnc"]}
    data = xr.Dataset({"completion_time": (("scheme", "trial", "run"), [first, second])}, coords)
    return clnc.report(data).loc["mine"]


@pytest.mark.parametrize("runs", RUNS)
def test_each_interval_of_a_report_covers_at_least_nine_times_in_ten(population, runs):
    table, (mine, theirs) = reported(*samples(population, runs)), population
    truths = {"mean": mine.mean(), "median": np.median(mine), "ratio": mine.mean() / theirs.mean()}
    for name, truth in truths.items():
        check(table[f"{name}_low"].values, table[f"{name}_high"].values, truth, runs)


@pytest.mark.parametrize("runs", RUNS)
def test_so_does_that_of_a_typical_ratio(population, runs):
    _, low, high = np.transpose(list(map(typical_ratio, *samples(population, runs))))
    check(low, high, np.exp(np.log(np.divide(*population)).mean()), runs)


@pytest.mark.parametrize("runs", [10, 50, 200])
@pytest.mark.parametrize("chance", [0.03, 0.3])
def test_so_does_the_mean_of_a_rare_event(chance, runs):
    _, low, high = interval(np.random.default_rng(runs).random((TRIALS, runs)) < chance)
    check(low, high, chance, runs)
    assert np.nanmin(low) >= 0


def test_with_many_runs_an_interval_is_hardly_wider_than_the_normal_one():
    mine, theirs = np.random.default_rng(0).normal(10, 1, (2, 400))
    assert np.ptp(interval(mine)[1:]) == pytest.approx(2 * 1.96 * mine.std() / 20, rel=0.05)
    error = np.std(mine / mine.mean() - theirs / theirs.mean()) / 20  # by the delta method
    assert np.ptp(np.log(ratio_of_means(mine, theirs)[1:])) == pytest.approx(2 * 1.96 * error, 0.05)


def test_runs_that_all_agree_give_no_interval():
    times_s = np.arange(1.0, 21)
    assert np.isnan(reported([times_s], [times_s]).ratio_low).all()
    assert reported([0 * times_s], [times_s]).filter(regex="(mean|ratio)_").isna().all(axis=None)


def marks(data, **options):
    table = clnc.report(data, **options)
    assert table[table.heavy_tail].filter(regex="(mean|ratio)_").isna().all(axis=None)
    assert table.median_low.notna().all()
    return table.heavy_tail.tolist()


def tamed(schemes, vary=None, **options):
    """A sweep whose own runs give no hint of a tail."""
    data = clnc.sweep(vary, schemes, 6, workers=1, **options)
    for name in ("completion_time", "energy", "slots"):
        data[name].values[:] = np.arange(5, 11)
    return data


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ({}, [False, True]),
        ({"erasure": 0.2}, [False, True]),
        ({"fading": False}, [False, False]),
        ({"rates": "lte", "radius_m": 100}, [False, False]),
        ({"correlation": 0.5}, [False, False]),
        ({"request_ratio": 0.5}, [True, True]),
        ({"devices": 2}, [True, True]),
        ({"devices": 3}, [True, True]),
    ],
    ids=str,
)
def test_a_mean_that_cannot_settle_is_marked_whatever_its_runs_show(cell, expected):
    data = tamed(["clnc", "rlnc"], **{"devices": 6, "files": 6} | cell)
    assert marks(data) == marks(data, measure="energy") == expected
    assert marks(data, measure="slots") == [False, False]
    assert clnc.report(data, against="rlnc").ratio_low.isna().all() or not expected[1]


def test_the_mark_follows_the_scheme_and_the_problem_and_not_their_names(tmp_path):
    schemes = {"a": "clnc", "b": "idnc", "c": clnc.make_scheme("c", base="uncoded")}
    schemes["d"] = clnc.make_scheme("d", first_sender="most receivers")

    def problems(seed, moving):
        return clnc.generate(seed=seed, devices=5, files=4, fading=moving)

    tamed(schemes, {"moving": [False, True]}, problems=problems).to_netcdf(tmp_path / "r.nc")
    assert marks(tmp_path / "r.nc") == [False, False, *[False, True] * 3]
    data = xr.load_dataset(tmp_path / "r.nc")
    assert marks(data.sel(moving=True)) == [False, True, True, True]
    assert not any(marks(data.sel(moving=False)))
    medians, means = clnc.plots.comparison(data.completion_time.sel(moving=True)).axes
    assert "median" in medians.get_ylabel()
    bars = [np.isfinite(each.get_paths()[0].vertices).all() for each in means.collections]
    assert bars == [True, False, False, False]


def test_a_site_with_a_device_that_hears_only_one_other_has_no_mean():
    site = clnc.generate(devices=6, files=6)
    gain_db = site.gain_db.copy()
    gain_db[2:, 0] = np.nan
    assert marks(tamed("clnc", problems=site)) == [False]
    assert marks(tamed("clnc", problems=replace(site, gain_db=gain_db))) == [True]


def test_joined_sweeps_and_those_of_earlier_releases_are_marked_too(root):
    both = xr.concat([tamed(name, devices=5, files=3) for name in ("clnc", "rlnc")], "scheme")
    assert marks(both) == [False, True]
    table = clnc.report(root / "tests/stored/sweep-1.nc")
    assert table.heavy_tail.tolist() == [True, False, True, True]  # 3 and 4 devices, under fading
