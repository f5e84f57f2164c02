"""Problems in which a device wants only some files: the model, and the paper's schemes on it."""

import json
import shutil
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import clnc
from cases import awkward, chain, with_requests
from clnc import Slot, Transmission
from clnc.schemes import PAPER_SCHEMES
from clnc_lab.radios.view import needs_relay
from clnc_lab.sweeps.measures import every_measure
from study.examples import toy

EQUAL_DB = np.zeros((3, 3))


def sends(sender, receivers, *files, mix=None):
    return Slot(1, (Transmission(sender, receivers, files, coefficients=mix),))


def test_a_file_keeps_the_requests_and_takes_the_earliest_version(tmp_path):
    path, cell = tmp_path / "p.json", clnc.generate(devices=4, files=6, rates="lte")
    problem = with_requests(cell, 0)
    problem.write(path)
    again = clnc.read_problem(path)
    assert json.loads(path.read_text())["format"] == "clnc-problem/3"
    assert np.array_equal(again.wants, problem.wants) and np.array_equal(again.rates, cell.rates)
    cell.write(path)
    plain = path.read_bytes()
    replace(cell, wants=~cell.has).write(path)
    assert path.read_bytes() == plain


def test_a_remark_named_wants_in_an_older_format_is_kept(root, tmp_path):
    data = json.loads((root / "tests/stored/problem-1.json").read_text()) | {"wants": "coffee"}
    (path := tmp_path / "p.json").write_text(json.dumps(data))
    with pytest.warns(UserWarning, match="wants is a text"):
        problem = clnc.read_problem(path)
    assert problem.wants is None and problem.extra["wants"] == "coffee"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"wants": [[0], []]}, "a list for each of 3 devices, not 2"),
        ({"wants": [[], [], [3]]}, r"a file in wants\[2\] must be from 0 to 2"),
        ({"wants": [[], [], 0]}, r"wants\[2\] must be a list"),
        ({"wants": [[], [], [True]]}, "must be a whole number"),
        ({"wants": [[], [], [2]]}, "file c cannot reach device right: nobody holds it"),
        ({"gain_db": [[None] * 3] * 3}, "file a cannot reach device right: no chain"),
    ],
)
def test_bad_requests_are_refused_with_their_cause(change, cause, root, tmp_path):
    data = json.loads((root / "tests/stored/problem-3.json").read_text())
    (path := tmp_path / "p.json").write_text(json.dumps(data | change | {"file_names": [*"abc"]}))
    with pytest.raises(clnc.InputError, match=cause):
        clnc.read_problem(path)


@pytest.mark.parametrize(("wants", "cause"), [([[1]], "shape"), ([[0], [0], [2]], "0 and 1")])
def test_so_is_a_bad_table(wants, cause):
    with pytest.raises(clnc.InputError, match=f"wants must .*{cause}"):
        replace(chain(3), wants=wants)


def test_an_unwanted_file_counts_as_delay_and_in_no_measure():
    problem = toy([[0, 1], [], []], EQUAL_DB, wants=[[0, 0], [0, 1], [1, 0]])
    run = clnc.Run(problem)
    run.step(sends(0, (1,), 0))
    assert run.view.delay_s.tolist() == [0, 1, 1] and run.view.wanted.sum() == 2
    run.step(sends(0, (1,), 0, 1))  # it decodes with the file that it did not want
    assert run.view.waiting.tolist() == [False, False, True]
    with pytest.raises(clnc.InvalidSchedule, match="device 2 still misses file 0"):
        clnc.verify(problem, run.schedule())
    run.step(sends(1, (2,), 0))
    run_s = clnc.verify(problem, run.schedule(), payload_bytes=8)
    row = every_measure(problem, run.schedule())
    assert run.done and (run_s, row["mean_delay"], row["mean_finish_time"]) == (3, 2.5, 2.5)


@pytest.mark.parametrize("mix", [None, (1, 0)])
def test_only_a_link_with_a_wanted_file_puts_the_threshold_in_force(mix):
    gain_db = [[0, 20, 0], [0, 0, 0], [0, 0, 0]]
    slow = sends(0, (2,), *(() if mix else (0,)), mix=mix)
    problem = toy([[0, 1], [], []], gain_db, wants=[[0, 0], [0, 0], [1, 0]], min_rate_bps=2)
    assert clnc.Run(problem).step(slow) == 1
    with pytest.raises(clnc.InvalidSchedule, match="C4"):
        clnc.Run(replace(problem, wants=[[0, 0], [0, 1], [1, 0]])).step(slow)


def test_an_unwanted_file_is_useful_if_it_unlocks_a_mix():
    problem = toy([[0, 1], [1], []], EQUAL_DB, wants=[[0, 0], [0, 0], [1, 0]])
    run = clnc.Run(problem)
    assert not run.view.useful[1, 2]
    run.step(sends(0, (2,), mix=(3, 7)))
    assert run.view.useful[1, 2] and not run.done
    run.step(sends(1, (2,), mix=(0, 1)))
    assert run.done and clnc.verify(problem, run.schedule(), payload_bytes=8) == 2


@pytest.mark.parametrize("seed", range(20))
def test_a_relay_is_needed_exactly_where_networkx_finds_no_way_through_wanters(seed):
    problem = with_requests(awkward(seed, 9, 4, linked=0.15), seed)
    links, wanted = np.isfinite(problem.gain_db), problem.wanted()
    graph, expected = nx.from_numpy_array(links, create_using=nx.DiGraph), wanted.copy()
    for file in range(problem.files):
        part = graph.subgraph(np.flatnonzero((problem.has | wanted)[:, file]))
        for holder in np.flatnonzero(problem.has[:, file]):
            expected[list(nx.descendants(part, holder)), file] = False
    assert np.array_equal(needs_relay(links, problem.has, wanted), expected)


@pytest.mark.parametrize("seed", range(15))
def test_the_papers_schemes_deliver_only_wanted_files_on_both_engines(seed):
    problem = with_requests(awkward(seed, 3 + seed % 5, 2 + seed % 4, linked=1), seed)
    nobody_wants = ~problem.wanted().any(axis=0)
    for scheme in PAPER_SCHEMES:
        for view, slot in clnc.steps(problem, scheme):
            for packet in slot.transmissions:
                if scheme == "rlnc":
                    assert not np.array(packet.coefficients)[nobody_wants].any()
                else:
                    assert view.wanted[np.ix_(packet.receivers, packet.files)].any(axis=1).all()
        schedule = clnc.solve(problem, scheme)
        assert clnc.verify(problem, schedule, payload_bytes=2) > 0
        assert clnc.solve(problem, scheme, engine="readable") == schedule
    assert clnc.solve(problem, clnc.make_scheme("same")).slots == clnc.solve(problem).slots


@pytest.mark.parametrize("scheme", clnc.SCHEMES)
def test_wanting_all_that_is_lacked_changes_no_schedule(scheme):
    for fading in (False,) if scheme == "optimal" else (False, True):
        cell = clnc.generate(devices=5 if scheme == "optimal" else 9, files=4, fading=fading)
        assert clnc.solve(replace(cell, wants=~cell.has), scheme) == clnc.solve(cell, scheme)


@pytest.mark.parametrize("scheme", clnc.SCHEMES)
def test_no_requests_at_all_take_no_time(scheme):
    problem = clnc.generate(devices=4, files=3, fading=False, request_ratio=0)
    assert clnc.verify(problem, clnc.solve(problem, scheme)) == 0 == clnc.lower_bound(problem)


@pytest.mark.parametrize("rates", [None, [[1, -1]]])
@pytest.mark.parametrize("scheme", [*PAPER_SCHEMES, clnc.make_scheme("variant")], ids=str)
def test_they_refuse_what_only_a_relay_can_finish_until_it_has(scheme, rates):
    problem = replace(chain(3), rates=rates, file_names=("map",))
    run, plan = clnc.Run(problem), clnc.find_scheme(scheme)
    for attempt in (lambda: clnc.solve(problem, scheme), lambda: plan(run.view)):
        with pytest.raises(clnc.InputError, match=r"file map can reach device 2 only .* clnc-plus"):
            attempt()
    run.step(sends(0, (1,), 0))
    assert plan(run.view).transmissions[0].receivers == (2,)


def test_a_link_under_the_lowest_rate_does_not_spare_the_relay():
    gain_db = [[0, 0, -9], [0, 0, 0], [0, 0, 0]]
    problem = replace(chain(3), gain_db=gain_db, rates=[[1, -1]])
    with pytest.raises(clnc.InputError, match="clnc-plus"):
        clnc.solve(problem)
    assert clnc.verify(problem, clnc.solve(problem, "clnc-plus")) == 2


def test_compare_leaves_them_out_and_says_why(command, root):
    shutil.copy(root / "tests/stored/problem-3.json", ".")
    status, printed, _ = command("compare problem-3.json")
    rows = [line.split()[:3] for line in printed.splitlines()[1:4]]
    assert status == 0 and {row[0] for row in rows} == {"clnc-plus", "optimal", "rlnc-plus"}
    assert {(row[1], row[2]) for row in rows} == {("16", "2")}
    assert all(f"Left out: {name} delivers only wanted" in printed for name in PAPER_SCHEMES)


def test_a_users_scheme_that_never_relays_is_not_asked_about_a_silent_slot():
    def fastest_link(view):
        rates = view.capacity_bps * view.useful
        sender, receiver = divmod(int(rates.argmax()), len(rates))
        file = int((view.has[sender] & view.wanted[receiver]).argmax())
        return Slot(rates.max(), (Transmission(sender, (receiver,), (file,)),))

    gain_db = [[0, 30, -5], [30, 0, 30], [0, 0, 0]]
    problem = replace(chain(3), gain_db=gain_db, rates=[[1, 0]], fading_seed=0)
    schedule = clnc.solve(problem, fastest_link)
    assert clnc.verify(problem, schedule) > 2 and not schedule.slots[0].transmissions
    assert clnc.verify(problem, clnc.solve(problem, "clnc-plus")) == 2


def test_a_cell_draws_its_requests_apart_from_all_else():
    plain = clnc.generate(seed=3, devices=200)
    few, more = (clnc.generate(seed=3, devices=200, request_ratio=share) for share in (0.2, 0.5))
    assert plain.wants is None and set(few.wants.sum(axis=1)) == {4}
    assert np.array_equal(few.has, plain.has) and np.array_equal(few.gain_db, plain.gain_db)
    assert (few.wants <= more.wants).all()
    assert few.wants[few.has].mean() == pytest.approx(0.2, abs=0.03)


def test_a_site_keeps_its_requests_unless_it_is_given_a_ratio():
    site = clnc.generate(devices=5, files=10, request_ratio=0.4)
    site = replace(site, wants=site.wants * (np.arange(5) > 0)[:, None])
    assert np.array_equal(clnc.redraw(site, 1).wants, site.wants)
    assert clnc.redraw(site, 1, demand_spread=0).has.mean() == pytest.approx(0.5, abs=0.05)
    assert clnc.redraw(site, 1, files=20).wants.sum(axis=1).tolist() == [0, 8, 8, 8, 8]
    assert clnc.redraw(site, 1, request_ratio=0.2).wants.sum(axis=1).tolist() == [2] * 5
    assert not clnc.redraw(site, 1, request_ratio=1).has_requests


@pytest.mark.parametrize("site", [None, clnc.generate(devices=5, files=10)], ids=["cells", "site"])
def test_the_ratio_can_be_swept_and_its_default_is_not_filed(site, tmp_path):
    how = {"schemes": ["clnc", "rlnc"], "runs": 3, "workers": 1, "problems": site}
    swept = clnc.sweep({"request_ratio": [0, 0.3, 1]}, **how).completion_time
    plain = clnc.sweep(**how, out=tmp_path / "s.nc")
    assert "request_ratio" not in str(plain.attrs) and not swept.sel(request_ratio=0).any()
    assert np.array_equal(swept.sel(request_ratio=1), plain.completion_time)
    with pytest.raises(clnc.InputError, match="another sweep, with request_ratio"):
        clnc.sweep(**how, out=tmp_path / "s.nc", request_ratio=0.3)
