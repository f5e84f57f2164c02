"""Saved runs are reused only if nothing has changed, and a failing run loses none of them."""

import importlib
import json
import logging
import re
import sqlite3
import sys
from contextlib import closing

import pytest
import xarray as xr
from scipy import stats

import clnc
from clnc_lab.sweeps import jobs, workers
from clnc_lab.sweeps.measures import COSTS

SMALL = {"vary": {"devices": [4, 6]}, "schemes": ["clnc", "rlnc"], "runs": 4, "files": 5}


def sweep(**changes):
    return clnc.sweep(**(SMALL | {"workers": 1, "min_rate_bps": 0} | changes))


def slowed(factor):
    def mine(view):
        slot = clnc.find_scheme("ra-idnc")(view)
        return clnc.Slot(slot.rate_bps / factor(view), slot.transmissions)

    return mine


@pytest.fixture
def out(tmp_path):
    return tmp_path / "r.nc"


@pytest.fixture
def computed(monkeypatch):
    """The scheme of each run that this process computes."""
    names = []

    def perform(job):
        names.extend(json.loads(cell.key)[0] for cell, _ in job.runs)
        return jobs.perform(job)

    monkeypatch.setattr(workers, "perform", perform)
    return names


def test_a_finished_file_is_reused_and_extended(out, computed):
    request = {"vary": {"fading": [False, True], "radius_m": [100.1]}, "devices": 3}
    sweep(out=out, runs=40, **request)
    computed.clear()
    longer = sweep(out=out, runs=41, **request)
    assert computed.count("rlnc") == 2 + 3 and list(out.parent.iterdir()) == [out]
    xr.testing.assert_identical(xr.load_dataset(out), longer)
    xr.testing.assert_identical(sweep(runs=41, **request), longer)


@pytest.mark.parametrize(
    "changes",
    [{"seed": 1}, {"files": 6}, {"runs": 2}, {"schemes": ["clnc"]}, {"vary": {"devices": [4]}}],
)
def test_another_sweeps_result_is_not_overwritten_unasked(out, changes):
    sweep(out=out)
    before = out.read_bytes()
    with pytest.raises(clnc.InputError, match="overwrite"):
        sweep(out=out, **changes)
    assert out.read_bytes() == before
    xr.testing.assert_identical(sweep(out=out, overwrite=True, **changes), sweep(**changes))


def test_another_kind_of_file_is_left_alone(out):
    out.write_text("my thesis")
    with pytest.raises(clnc.InputError, match="no sweep"):
        sweep(out=out)
    assert out.read_text() == "my thesis"


def test_an_edit_to_a_distant_helper_redoes_only_that_scheme(out, computed, monkeypatch):
    helper = out.with_name("distant_helper.py")
    helper.write_text("FACTOR = 2")
    monkeypatch.syspath_prepend(out.parent)
    schemes = ["clnc", slowed(lambda view: importlib.import_module("distant_helper").FACTOR)]
    sweep(out=out, schemes=schemes, runs=30)
    before = out.read_bytes()
    helper.write_text("FACTOR = 2.001")
    del sys.modules["distant_helper"]
    with pytest.raises(clnc.InputError, match=r"scheme mine.* was .*redo=\['mine'\]"):
        sweep(out=out, schemes=schemes, runs=30)
    assert out.read_bytes() == before
    computed.clear()
    redone = sweep(out=out, schemes=schemes, runs=30, redo="mine")
    assert computed.count("mine") == 60 and computed.count("clnc") == 3
    xr.testing.assert_identical(redone, sweep(schemes=schemes, runs=30))


def test_an_edit_that_shows_at_one_point_only_is_noticed(out):
    vary = {"devices": range(3, 16)}
    sweep(out=out, vary=vary, schemes=slowed(lambda view: 1), runs=2)
    with pytest.raises(clnc.InputError, match="devices=9"):
        sweep(out=out, vary=vary, schemes=slowed(lambda view: 1 + (len(view.has) == 9)), runs=2)


def test_edited_problems_and_measures_are_noticed(out):
    def request(radius_m=100, value=1):
        def cell(seed, devices, **rest):
            return clnc.generate(seed=seed, devices=devices, radius_m=radius_m, **rest)

        return {"out": out, "problems": cell, "measures": {"mine": lambda *_: value}}

    sweep(**request())
    with pytest.raises(clnc.InputError, match="completion_time was"):
        sweep(**request(radius_m=101))
    with pytest.raises(clnc.InputError, match="mine was 1 and is now 2"):
        sweep(**request(value=2))
    with pytest.raises(clnc.InputError, match="measure mine, which this sweep would drop"):
        sweep(**request() | {"measures": None})


def test_an_unchanged_scheme_with_state_around_it_is_accepted(out):
    memo, log = {}, logging.getLogger("mine")

    def factor(view):
        log.debug("slot %d", view.index)
        return memo.setdefault(view.index, 1 + stats.norm.cdf(view.index))

    sweep(out=out, schemes=slowed(factor), runs=1)
    xr.testing.assert_equal(sweep(out=out, schemes=slowed(factor)), sweep(schemes=slowed(factor)))


def test_an_interrupted_redo_never_falls_back_on_the_old_runs(out):
    sweep(out=out, schemes=slowed(lambda view: 1))

    def half_broken(view):
        return 2 / (len(view.has) != 6)

    with pytest.raises(ZeroDivisionError):
        sweep(out=out, schemes=slowed(half_broken), redo="mine")
    mended = slowed(lambda view: 2)
    xr.testing.assert_identical(sweep(out=out, schemes=mended), sweep(schemes=mended))


def test_a_journal_with_no_digests_is_computed_again(out, computed):
    whole = sweep(schemes="clnc", runs=30)
    identity = json.loads(whole.attrs["identity"]) | {"code": "a digest"}
    del identity["problems"]
    rows = whole[list(COSTS)].sel(scheme="clnc", devices=4).to_dataarray().T.values
    with closing(sqlite3.connect(f"{out}.partial")) as journal, journal:
        journal.execute("CREATE TABLE identity (json TEXT)")
        journal.execute("CREATE TABLE runs (key TEXT, run INT, json TEXT, PRIMARY KEY (key, run))")
        journal.execute("INSERT INTO identity VALUES (?)", [json.dumps(identity)])
        for run, row in enumerate(rows.tolist()):
            journal.execute("INSERT INTO runs VALUES (?, ?, ?)", ['["clnc", 4]', run, str(row)])
    computed.clear()
    xr.testing.assert_identical(sweep(schemes="clnc", runs=30, out=out), whole)
    assert len(computed) == 60


def test_a_failing_run_is_named_and_can_be_repeated_and_mended(out, computed):
    unlucky = clnc.generate(seed=25, devices=6, files=5).gain_db.tolist()

    def mine(view):
        if view.problem.gain_db.tolist() == unlucky:
            raise KeyError("oops")
        return slowed(lambda view: 1)(view)

    with pytest.raises(KeyError, match="scheme mine, devices=6, problem seed 25") as caught:
        sweep(out=out, schemes=["clnc", mine], runs=30)
    with pytest.raises(KeyError, match="oops"):
        exec(caught.value.args[0].partition("Repeat it with: ")[2], {"clnc": clnc, "mine": mine})
    computed.clear()
    mended = ["clnc", slowed(lambda view: 1)]
    data = sweep(out=out, schemes=mended, runs=30)
    assert computed.count("clnc") == 3 and computed.count("mine") == 60
    xr.testing.assert_identical(data, sweep(schemes=mended, runs=30))


def test_the_command_carries_on_without_a_scheme_that_failed(command, computed):
    line = "sweep --vary devices=4,9 --set files=4 fading=false --runs 20 --workers 1 --out r.nc"
    status, _, errors = command(f"{line} --schemes clnc,optimal")
    assert status == 2 and "scheme optimal, devices=9, problem seed 0" in errors
    make, solve = re.search(r"with: clnc (.*) && clnc (.*)", errors).groups()
    assert command(make)[0] == 0 and command(solve)[2].partition(": ")[2].strip() in errors
    computed.clear()
    status, _, errors = command(f"{line} --schemes clnc")
    assert status == 0 and "keeps 20 runs" in errors and len(computed) == 3
