import subprocess
import sys

import pytest
import xarray as xr

import clnc
from clnc.measures import measure
from clnc.sweeps import plan, workers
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
        slot = clnc.schemes.find_scheme("ra-idnc")(view)
        return clnc.Slot(slot.rate_bps / factor, slot.transmissions)

    return mine


def test_each_value_is_one_solve_of_a_named_problem():
    data = sweep(vary={"devices": [4, 6], "fading": [True, False]}, seed=3)
    assert data.completion_time.dims == ("scheme", "devices", "fading", "run")
    run = data.sel(scheme="rlnc", devices=6, fading=False, run=2)
    problem = clnc.generate(seed=3_000_002, devices=6, files=5, fading=False)
    assert run.problem_seed == 3_000_002 and run.completion_time.units == "s"
    assert run.completion_time == clnc.solve(problem, "rlnc", 3_000_002).completion_time


def test_measures_by_hand():
    problem = toy([[0], [], [0], [], []], [[0] * 5] * 5, max_power_dbm=30, min_rate_bps=0.3)
    first = clnc.Slot(
        0.5, (clnc.Transmission(0, (1,), (0,), 0.5), clnc.Transmission(2, (3,), (0,)))
    )
    last = clnc.Slot(0.25, (clnc.Transmission(1, (4,), (0,)),))
    assert measure(problem, clnc.Schedule("", (first, last), 6)) == (6, 2, 1.5, 7, 10 / 3, 1)


def test_rlnc_delays_count_from_decoding():
    problem = toy([[0, 1, 2], []], [[0, 0], [0, 0]])
    assert measure(problem, clnc.solve(problem, "rlnc")).mean_delay == 3


def test_results_do_not_depend_on_how_or_with_what_they_are_computed():
    base = sweep()
    xr.testing.assert_identical(sweep(workers=2), base)
    xr.testing.assert_identical(sweep(engine="readable"), base)
    more = sweep(vary={"devices": [6, 5, 4]}, schemes=["rlnc", "idnc", "clnc"], runs=12)
    xr.testing.assert_equal(more.sel(devices=[4, 6], scheme=["clnc", "rlnc"], run=range(4)), base)


def test_a_users_scheme_runs_in_parallel_and_is_verified():
    times_s = sweep(schemes=["ra-idnc", slowed(2)], workers=2, min_rate_bps=0, devices=2, vary=None)
    assert times_s.completion_time[1].values == pytest.approx(
        2 * times_s.completion_time[0].values, 0.5
    )
    with pytest.raises(
        clnc.InvalidSchedule, match=r"slot 0: .*capacity.*scheme mine, problem seed"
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
    ],
)
def test_bad_requests(changes, cause):
    with pytest.raises(clnc.InputError, match=cause):
        sweep(**changes)


def test_a_sweep_that_saved_nothing_leaves_nothing(tmp_path):
    with pytest.raises(clnc.InputError, match="static"):
        sweep(schemes="optimal", out=tmp_path / "r.nc")
    assert list(tmp_path.iterdir()) == []


def test_a_finished_file_is_reused_and_extended(tmp_path, monkeypatch):
    out, done = tmp_path / "r.nc", []
    vary = {"fading": [False, True], "radius_m": [100.1]}
    sweep(out=out, vary=vary, devices=4)
    monkeypatch.setattr(workers, "perform", lambda job: done.extend(job.runs) or plan.perform(job))
    longer = sweep(out=out, vary=vary, devices=4, runs=5)
    assert done == [4] * 4 and list(tmp_path.iterdir()) == [out]
    xr.testing.assert_identical(xr.load_dataset(out), longer)
    xr.testing.assert_identical(sweep(vary=vary, devices=4, runs=5), longer)


@pytest.mark.parametrize(
    "changes",
    [{"seed": 1}, {"files": 6}, {"runs": 2}, {"schemes": ["clnc"]}, {"vary": {"devices": [4]}}],
)
def test_another_sweeps_result_is_not_overwritten_unasked(tmp_path, changes):
    out = tmp_path / "r.nc"
    sweep(out=out)
    before = out.read_bytes()
    with pytest.raises(clnc.InputError, match="overwrite"):
        sweep(out=out, **changes)
    assert out.read_bytes() == before
    xr.testing.assert_identical(sweep(out=out, overwrite=True, **changes), sweep(**changes))


def test_other_code_and_other_files_are_noticed(tmp_path, monkeypatch):
    out = tmp_path / "r.nc"
    out.write_text("my thesis")
    with pytest.raises(clnc.InputError, match="no sweep"):
        sweep(out=out)
    mine = {"out": out, "min_rate_bps": 0}
    sweep(schemes=[slowed(2)], overwrite=True, **mine)
    with pytest.raises(clnc.InputError, match="scheme mine"):
        sweep(schemes=[slowed(3)], **mine)
    monkeypatch.setattr(plan, "code_digest", lambda: "edited")
    with pytest.raises(clnc.InputError, match="with code"):
        sweep(schemes=[slowed(2)], **mine)


def test_a_schemes_digest_follows_its_helpers_and_not_the_process():
    def digest(limit):
        code = f"""
import numpy as np
from clnc.sweeps.fingerprint import scheme_digest
snr = np.random.default_rng().random()  # unrelated to view.snr
LIMITS = {{"a", "b", {limit}}}
def helper(x): return np.minimum(x, len(LIMITS))
print(scheme_digest(lambda view: [helper(x) for x in view.snr]))"""
        return subprocess.check_output([sys.executable, "-c", code])

    assert digest(1) == digest(1) != digest(2)


def test_the_bar_shows_in_jupyter_and_not_in_logs(capsys, monkeypatch):
    monkeypatch.delenv("JPY_SESSION_NAME", raising=False)
    sweep()
    assert capsys.readouterr() == ("", "")
    monkeypatch.setenv("JPY_SESSION_NAME", "notebook")
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    sweep()
    assert "16/16" in capsys.readouterr().err
