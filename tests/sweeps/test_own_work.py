"""Sweeps over a user's own problems, measures and parameters."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import xarray as xr

import clnc
from cases import awkward, with_requests
from study.examples import toy


def link(seed, snr_db=0, kind="one file"):
    """One link, on which a file takes 1 / log2(1 + SNR) seconds."""
    holds = [[0], []] if kind == "one file" else [[0, 1, 2], []]
    return toy(holds, np.full((2, 2), snr_db), extra={"seed": seed})


def slowed(view, factor=1):
    slot = clnc.find_scheme("ra-idnc")(view)
    return clnc.Slot(slot.rate_bps / factor, slot.transmissions)


@pytest.fixture
def site():
    return clnc.generate(devices=6, files=4, seed=5)


@pytest.mark.parametrize("workers", [1, 2])
def test_own_problems_measures_and_scheme_parameters(workers, tmp_path):
    snrs_db = (10 * np.log10([1, 3])).tolist()
    vary = {"snr_db": snrs_db, "kind": ["one file", "three"], "factor": [1, 2.5]}
    options = {"problems": link, "workers": workers, "out": tmp_path / "r.nc"}
    options["measures"] = {"met": lambda problem, schedule: problem.extra["seed"]}
    clnc.sweep(vary, ["clnc", slowed], 2, seed=7, **options)
    data = clnc.sweep(vary, ["clnc", slowed], 3, seed=7, **options)
    expected = np.einsum("sf,g,k->sgkf", [[1, 1], [1, 2.5]], [1, 1 / 2], [1, 3])
    np.testing.assert_allclose(data.completion_time, np.stack([expected] * 3, axis=-1))
    assert (data.met == 7_000_000 + data.run).all()
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "r.nc"), data)


@pytest.mark.parametrize("on_a_site", [False, True])
def test_a_keyword_that_the_problems_have_too_reaches_both(on_a_site, site):
    seen = set()

    def mine(view, file_bits=None, fading=None):
        seen.add((file_bits, view.problem.file_bits, fading))
        return slowed(view)

    options = {"problems": site} if on_a_site else {"devices": 3, "files": 4}
    schemes = {"free": mine, "bound": partial(mine, file_bits=7)}
    clnc.sweep({"file_bits": [1, 2]}, schemes, 1, fading=True, workers=1, **options)
    assert seen == {(1, 1, True), (2, 2, True), (7, 1, True), (7, 2, True)}
    with pytest.raises(clnc.InputError, match="unknown parameter 'factor'"):
        clnc.sweep({"factor": [1, 2]}, [partial(slowed, factor=3)], 1, **options)


def test_effort_is_a_parameter():
    data = clnc.sweep({"effort": [0, 2]}, "clnc-plus", 1, devices=8, files=6, workers=1)
    problem = clnc.generate(devices=8, files=6)
    each = [clnc.solve(problem, "clnc-plus", effort=e).completion_time for e in (0, 2)]
    assert data.completion_time.values.ravel().tolist() == each and each[0] != each[1]


def test_a_redrawn_site_keeps_its_radio(site):
    first, second = (clnc.redraw(site, seed, files=400, demand_ratio=0.3) for seed in (1, 2))
    np.testing.assert_array_equal(first.gain_db, site.gain_db)
    assert first.noise_dbm == site.noise_dbm and first.fading_seed != second.fading_seed
    assert (first.has != second.has).any() and first.has.mean() == pytest.approx(0.7, abs=0.05)
    static = clnc.generate(devices=3, fading=False)
    assert clnc.redraw(static, 1).fading_seed is None


@pytest.mark.parametrize("seed", range(20))
def test_every_redrawn_file_can_reach_every_device(seed):
    one_way = [[None, 0, None], [None, None, 0], [None, 0, None]]
    problem = clnc.redraw(toy([[0], [], []], one_way), seed, files=6)
    assert problem.has[0].all() and clnc.verify(problem, clnc.solve(problem)) >= 0


def test_a_sites_sweep_is_the_same_in_the_command_and_in_python(site, command):
    site.write("site.json")
    line = "--vary files=3,5 max_power_dbm=10,20 --set min_rate_bps=0 --schemes clnc --runs 2"
    assert command(f"sweep --problem site.json {line} --workers 1 --out r.nc")[0] == 0
    vary = {"files": [3, 5], "max_power_dbm": [10, 20]}
    data = clnc.sweep(vary, "clnc", 2, problems=site, min_rate_bps=0, workers=1)
    xr.testing.assert_identical(xr.load_dataset("r.nc"), data)
    last = clnc.redraw(site, 1, files=5, max_power_dbm=20, min_rate_bps=0)
    assert data.completion_time[0, -1, -1, -1] == clnc.solve(last).completion_time
    status, _, errors = command("sweep --problem site.json --vary devices=3,4 --out s.nc")
    assert status == 2 and "'devices'" in errors and "file_bits" in errors


def with_server(problem):
    return replace(problem, has=problem.has | (np.arange(problem.devices) == 0)[:, None])


@pytest.mark.parametrize(
    "changes", [{}, {"files": 25}, {"demand_ratio": 0.9}, {"request_ratio": 0.3}]
)
def test_a_server_stays_a_server_and_does_not_count_in_the_demand(changes):
    site = with_server(clnc.generate(devices=4, files=10, demand_ratio=0.6, demand_spread=0))
    drawn = [clnc.redraw(site, seed, **changes) for seed in range(40)]
    assert all(each.has[0].all() for each in drawn)
    if "demand_ratio" not in changes:
        lacked = np.mean([~each.has[1:] for each in drawn])
        assert lacked == pytest.approx((~site.has[1:]).mean(), abs=0.05)


@pytest.mark.parametrize("seed", range(30))
def test_with_requests_each_device_keeps_its_load_and_a_helper_its_cache(seed):
    site = with_requests(awkward(seed, 7, 8, linked=0.2), seed, share=0.25)
    site = replace(site, wants=site.wanted()) if seed % 2 else site
    helpers, loads = ~site.waiting(), site.wanted().sum(axis=1)
    drawn = [clnc.redraw(site, run) for run in range(5)]
    for each in drawn:
        assert np.array_equal(each.has[helpers], site.has[helpers])
        assert np.array_equal(each.wanted().sum(axis=1), loads)
    assert len({each.has.tobytes() for each in drawn}) > 1
    assert not clnc.redraw(site, seed, files=19).waiting()[helpers].any()


def test_the_loads_grow_with_the_frame():
    site = with_server(clnc.generate(devices=6, files=10, request_ratio=0.4))
    loads = [clnc.redraw(site, seed, files=25).wanted().sum(axis=1) for seed in range(200)]
    assert np.mean(loads, axis=0) == pytest.approx(2.5 * site.wanted().sum(axis=1), abs=0.15)


def test_a_site_with_no_helper_draws_the_caches_of_a_random_cell():
    for seed in range(5):
        drawn = clnc.redraw(clnc.generate(devices=6), seed, demand_ratio=0.8)
        assert np.array_equal(drawn.has, clnc.generate(None, seed, devices=6, demand_ratio=0.8).has)


def test_a_site_in_which_nobody_waits_still_gets_a_job():
    site = toy([[0], [0], [0]], np.zeros((3, 3)))
    assert clnc.redraw(site, files=8, demand_ratio=0.5).waiting().all()
