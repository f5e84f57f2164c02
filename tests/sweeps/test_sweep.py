import sys
import weakref
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import xarray as xr

import clnc
from clnc_lab.sweeps.measures import COSTS, every_measure
from study.examples import toy

SMALL = {
    "vary": {"devices": [4, 6]},
    "schemes": ["clnc", "rlnc"],
    "runs": 4,
    "files": 5,
    "workers": 1,
}


def sweep(**changes):
    return clnc.sweep(**(SMALL | changes))


def slowed(factor):
    def mine(view):
        slot = clnc.find_scheme("ra-idnc")(view)
        return clnc.Slot(slot.rate_bps / factor, slot.transmissions)

    return mine


def test_each_value_is_one_solve_of_a_named_problem():
    data = sweep(vary={"devices": [4, 6], "fading": [True, False]}, seed=3)
    assert data.completion_time.dims == ("scheme", "devices", "fading", "run")
    run = data.sel(scheme="rlnc", devices=6, fading=False, run=2)
    problem = clnc.generate(seed=3_000_002, devices=6, files=5, fading=False)
    assert run.problem_seed == 3_000_002 and run.completion_time.units == "s"
    assert run.completion_time == clnc.solve(problem, "rlnc", 3_000_002).completion_time


@pytest.mark.parametrize("radio", [{}, {"erasure": 0.3}, {"rates": "lte", "radius_m": 800}])
def test_a_sweeps_measures_are_those_of_the_bare_schedule(radio):
    schemes = [name for name in clnc.SCHEMES if name != "optimal"]
    data = sweep(vary=None, schemes=schemes, devices=7, effort=0.1, **radio)
    for scheme, run in product(schemes, range(4)):
        problem = clnc.generate(seed=run, devices=7, files=5, **radio)
        found = every_measure(problem, clnc.solve(problem, scheme, run, effort=0.1))
        assert found == {k: each.item() for k, each in data.sel(scheme=scheme, run=run).items()}


def test_measures_by_hand():
    problem = toy([[0], [], [0], [], []], [[0] * 5] * 5, max_power_dbm=30, min_rate_bps=0.3)
    first = clnc.Slot(
        0.5, (clnc.Transmission(0, (1,), (0,), 0.5), clnc.Transmission(2, (3,), (0,)))
    )
    last = clnc.Slot(0.25, (clnc.Transmission(1, (4,), (0,)),))
    schedule = clnc.Schedule("", (first, last), 6)
    found = every_measure(problem, schedule)  # the devices that want the file end at 2, 2 and 6 s
    assert [found[name] for name in COSTS] == [6, 2, 1.5, 7, 10 / 3, 1]
    assert found["mean_finish_time"] == pytest.approx(10 / 3)
    assert found["finish_time_jain"] == pytest.approx(10**2 / (3 * (4 + 4 + 36)))
    assert found["max_sender_energy"] == pytest.approx(4)


def test_rlnc_delays_count_from_decoding():
    problem = toy([[0, 1, 2], []], [[0, 0], [0, 0]])
    assert every_measure(problem, clnc.solve(problem, "rlnc"))["mean_delay"] == 3


def test_results_do_not_depend_on_how_or_with_what_they_are_computed():
    base = sweep()
    xr.testing.assert_identical(sweep(workers=2), base)
    xr.testing.assert_identical(sweep(engine="readable"), base)
    more = sweep(vary={"devices": [6, 5, 4]}, schemes=["rlnc", "idnc", "clnc"], runs=12)
    xr.testing.assert_equal(more.sel(devices=[4, 6], scheme=["clnc", "rlnc"], run=range(4)), base)


def test_the_schemes_of_a_run_share_its_problem():
    drawn = []

    def cell(seed, devices, files, spare):
        drawn.append((seed, devices))
        return clnc.generate(seed=seed, devices=devices, files=files)

    data = sweep(problems=cell, spare=np.zeros(2))  # an array cannot be compared with ==
    assert set(drawn) == set(product(range(4), [4, 6])) and len(drawn) < 2 * len(set(drawn))
    xr.testing.assert_equal(data, sweep())


def test_large_problems_are_not_held_together():
    alive, counts = weakref.WeakSet(), []

    def traced(seed):
        problem = clnc.generate(seed=seed, devices=4, files=2, fading=False)
        alive.add(problem := replace(problem, trace_db=np.tile(problem.gain_db, (10_000, 1, 1))))
        counts.append(len(alive))
        return problem

    clnc.sweep(schemes="uncoded", runs=40, problems=traced, workers=1)
    assert max(counts) == 2


def test_a_users_scheme_runs_in_parallel_and_is_verified():
    times_s = sweep(schemes=["ra-idnc", slowed(2)], workers=2, min_rate_bps=0, devices=2, vary=None)
    assert times_s.completion_time[1].values == pytest.approx(
        2 * times_s.completion_time[0].values, 0.5
    )
    with pytest.raises(
        clnc.InvalidSchedule, match=r"slot 0: .*capacity.*scheme mine, devices=., problem seed"
    ):
        sweep(schemes=[slowed(0.5)], workers=2)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"vary": {"device": [1]}}, "did you mean 'devices'.*shadowing_db"),
        ({"vary": {"devices": []}}, "at least one"),
        ({"vary": {"devices": [3, 3.0]}}, "twice"),
        ({"vary": {"files": [3]}}, "both varied and set"),
        ({"schemes": ["clcn"]}, "unknown scheme"),
        ({"schemes": {"clnc": slowed(1)}}, "another name"),
        ({"runs": 0}, "runs must be"),
        ({"out": "no/such/folder/r.nc"}, "cannot be written"),
        ({"out": "r.csv"}, "netCDF.*clnc report r.nc --csv r.csv"),
        ({"measures": {"slots": len}}, "cannot name"),
        ({"measures": {"m": 3}}, "measures must map"),
        (
            {"measures": {"m": lambda problem, schedule: [1]}},
            "one number.*measure m of scheme clnc",
        ),
        ({"problems": lambda seed, devices, files: 3}, "returned int"),
        ({"problems": lambda seed, devices: 3}, "unknown parameter 'files'"),
        ({"vary": {"effort": [1, -1]}}, "effort must be"),
    ],
)
def test_bad_requests(changes, cause):
    with pytest.raises(clnc.InputError, match=cause):
        sweep(**changes)


def test_a_sweep_that_saved_nothing_leaves_nothing(tmp_path):
    with pytest.raises(clnc.InputError, match="static"):
        sweep(schemes="optimal", out=tmp_path / "r.nc")
    assert list(tmp_path.iterdir()) == []


def test_the_bar_shows_in_jupyter_and_not_in_logs(capsys, monkeypatch):
    monkeypatch.delenv("JPY_SESSION_NAME", raising=False)
    sweep()
    assert capsys.readouterr() == ("", "")
    monkeypatch.setenv("JPY_SESSION_NAME", "notebook")
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    sweep()
    assert "16/16" in capsys.readouterr().err
