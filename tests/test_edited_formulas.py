"""An edit to clnc/formulas.py reaches every scheme, and the search still equals the literal graph."""

import json
import math
import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import clnc
import literal
from cases import awkward, nudged
from clnc import formulas
from clnc.schemes import paper

ARGUMENTS = {
    "sinr": "signal, disturbance",
    "capacity_bps": "sinr, bandwidth_hz",
    "estimate_s": "wanted_bits, mean_capacity_bps, delay_s",
    "urgency": "rank, waiting, estimate_s",
    "weight": "urgency, rate_bps, file_bits",
    "score": "weight, available",
    "gain": "sinr, receivers",
    "harm": "gain, disturbance, leak",
    "next_power": "gain, harm",
    "sum_rate_bps": "rate_bps, receivers",
}
EDITS = {
    "linear weights": ("urgency", "waiting - rank + 1"),
    "weights times the estimate": ("urgency", "2.0 ** (waiting - rank + 1) * estimate_s"),
    "the logarithm of the rate": ("weight", "urgency * math.log1p(rate_bps / file_bits)"),
    "the weight alone": ("score", "weight"),
    "full power": ("next_power", "1"),
    "the ranks reversed": ("urgency", "2**rank"),
    "a negative exponent": ("urgency", "3**-rank"),
    "a sum for a product": ("weight", "urgency + rate_bps / file_bits"),
    "no rate in the weight": ("weight", "urgency"),
    "slow is heavy": ("weight", "urgency * file_bits / rate_bps"),
    "only the others are available": ("score", "weight * (available - weight)"),
    "a root of what is available": ("score", "weight * math.sqrt(available)"),
    "a score that falls": ("score", "weight / available"),
    "no delay": ("estimate_s", "wanted_bits / mean_capacity_bps"),
    "a damped power": ("next_power", "min(1.0, math.sqrt(gain / harm))"),
    "the gain at a high SINR": ("gain", "receivers"),
    "twice the harm": ("harm", "2 * gain * leak / disturbance"),
    "a gap to capacity": ("capacity_bps", "bandwidth_hz * math.log2(1 + sinr / 2)"),
    "more than Shannon": ("capacity_bps", "2 * bandwidth_hz * math.log2(1 + min(sinr, 500))"),
    "a stronger signal": ("sinr", "4 * signal / disturbance"),
    "receivers count more": ("sum_rate_bps", "rate_bps * receivers**2"),
}
# Each of these costs a compilation, so one file gets several edits.
COMPILED = [
    ["linear weights", "the logarithm of the rate", "full power"],
    ["weights times the estimate", "the weight alone", "a gap to capacity"],
    ["a negative exponent", "a score that falls", "a damped power", "receivers count more"],
]


def source(name, body):
    return f"\n\ndef {name}({ARGUMENTS[name]}):\n    return {body}\n"


def edit(monkeypatch, name, body):
    exec(source(name, body), scope := {"math": math})
    monkeypatch.setattr(formulas, name, scope[name])


def problems():
    odd = [awkward(seed, 5 + seed % 4, 3 + seed % 3) for seed in range(6)]
    return [*odd, *(clnc.generate(seed=seed, devices=9, files=5, fading=seed) for seed in range(2))]


def runs(schemes=literal.SCHEMES, engine="readable"):
    """For each scheme and problem, the senders, receivers and files, and the time."""
    solved = [
        clnc.solve(problem, each, engine=engine) for each in schemes for problem in problems()
    ]
    return [[literal.choices(each), float(f"{each.completion_time:.7g}")] for each in solved]


UNEDITED = runs()


def test_the_values_by_hand():
    assert formulas.capacity_bps(formulas.sinr(30.0, 2.0), 5.0) == pytest.approx(20)
    assert formulas.estimate_s(12.0, 4.0, 2.0) == formulas.completion_time_s(12.0, 4.0, 2.0) == 5
    assert [formulas.urgency(rank, 3, 9.0) for rank in (1, 2, 3)] == [8, 4, 2]
    assert formulas.score(formulas.weight(8.0, 3.0, 4.0), 10.0) == 60
    assert formulas.harm(formulas.gain(3.0, 2), 5.0, 10.0) == pytest.approx(3)
    assert [formulas.next_power(1.0, harm) for harm in (0.0, 0.5, 4.0)] == [1, 1, 0.25]


@pytest.mark.filterwarnings("ignore:divide by zero")
@pytest.mark.parametrize("name", EDITS)
def test_the_search_follows_an_edit_as_the_literal_graph_does(name, monkeypatch):
    edit(monkeypatch, *EDITS[name])
    assert runs() == runs(literal.SCHEMES.values())
    # Under powers of two the most urgent device rules the score, whatever its exact form.
    assert runs() != UNEDITED or name in (
        "only the others are available",
        "a root of what is available",
    )


@pytest.mark.parametrize("name", [k for k, (formula, _) in EDITS.items() if formula == "score"])
def test_so_it_does_for_each_score_under_linear_weights(name, monkeypatch):
    edit(monkeypatch, *EDITS["linear weights"])
    problem = clnc.generate(devices=14, files=6, radius_m=100)
    edit(monkeypatch, *EDITS[name])
    ours = literal.choices(clnc.solve(problem, engine="readable"))
    assert ours == literal.choices(clnc.solve(problem, literal.clnc))


def test_a_device_that_weighs_nothing_is_still_served(monkeypatch):
    edit(monkeypatch, "urgency", "waiting - rank")
    for problem in problems():
        assert clnc.verify(problem, clnc.solve(problem, engine="readable")) > 0


@pytest.mark.parametrize(
    "name", [k for k, (formula, _) in EDITS.items() if formula in ("urgency", "weight", "score")]
)
def test_so_does_one_search_of_the_whole_graph(name, monkeypatch):
    edit(monkeypatch, *EDITS[name])
    scheme = clnc.find_scheme(
        clnc.make_scheme("a", search="whole graph", max_senders=1), "readable"
    )
    for seed in range(4):
        view = clnc.Run(clnc.generate(seed=seed, devices=6, files=5)).view
        (packet,), chosen = scheme(view).transmissions, clnc.mwis.greedy(clnc.graph.build(view))
        assert {(v.sender, v.receiver) for v in chosen} == {
            (packet.sender, i) for i in packet.receivers
        }


@pytest.mark.parametrize("name", list(EDITS)[:5])
def test_no_edit_makes_a_choice_follow_the_last_bit(name, monkeypatch):
    edit(monkeypatch, *EDITS[name])
    for seed in range(10):
        problem = awkward(seed, 5 + 4 * seed, 3)
        before, after = (clnc.solve(p, engine="readable") for p in (problem, nudged(problem, seed)))
        assert literal.choices(before) == literal.choices(after)


def test_a_vertex_of_negative_weight_is_never_picked(monkeypatch):
    edit(monkeypatch, "weight", "urgency * math.log(rate_bps / file_bits)")
    for seed in range(5):
        view = clnc.Run(clnc.generate(seed=seed, devices=12, files=5)).view
        assert min(weight for _, weight in clnc.graph.build(view).nodes("weight")) < 0
        ours, theirs = paper.clnc(view), literal.clnc(view)
        assert [t.receivers for t in ours.transmissions] == [
            t.receivers for t in theirs.transmissions
        ]


@pytest.mark.parametrize(
    ("name", "body", "cause"),
    [
        ("urgency", "math.inf", "urgency gave no finite number"),
        ("weight", "-urgency", "weight left no vertex"),
        ("weight", "1e200 * urgency", "score gave no finite number"),
        ("next_power", "2.0", "next_power must give a share"),
    ],
)
def test_an_edit_that_cannot_work_is_named(name, body, cause, monkeypatch):
    edit(monkeypatch, name, body)
    with pytest.raises(clnc.InputError, match=cause):
        clnc.solve(clnc.generate(), engine="readable")


def test_the_compiled_engine_follows_a_formula_that_a_program_replaces(monkeypatch):
    assert runs(engine="compiled") == UNEDITED
    edit(monkeypatch, *EDITS["the weight alone"])
    with pytest.warns(UserWarning, match="uncompiled"):
        assert runs(engine="compiled") == runs() != UNEDITED


@pytest.fixture
def checkout(root, tmp_path):
    """A copy of both packages with their compiled kernels, and a way to run Python in it."""
    clnc.solve(clnc.generate(devices=3, files=2))
    for name in ("clnc", "clnc_lab"):
        shutil.copytree(root / name, tmp_path / name)

    def run(code, appended=""):
        with (tmp_path / "clnc/formulas.py").open("a", encoding="utf-8") as file:
            file.write(appended)
        paths = map(str, (tmp_path, tmp_path / "notebooks", root / "tests"))
        env = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
        words = [sys.executable, "-W", "error::UserWarning", "-c", code]
        return subprocess.run(words, cwd=tmp_path, env=env, capture_output=True, text=True)

    return run


EVERY_WAY = """
import json, clnc, test_edited_formulas as t
made = [clnc.make_scheme("mine", base=name) for name in t.literal.SCHEMES]
swept = clnc.sweep(None, ["clnc"], 60, workers=2, devices=5, files=3).completion_time.values[0]
large = clnc.solve(clnc.generate(devices=70, files=2)).completion_time
print(json.dumps([t.runs(engine="compiled"), t.runs(made, "compiled"), swept.tolist(), large]))
"""


@pytest.mark.parametrize("names", COMPILED, ids=lambda names: names[0])
def test_an_edit_to_the_file_needs_no_other_step(names, checkout, monkeypatch):
    ended = checkout(EVERY_WAY, "".join(source(*EDITS[name]) for name in names))
    assert ended.returncode == 0, ended.stderr
    built_in, made, swept_s, large_s = json.loads(ended.stdout)
    for name in names:
        edit(monkeypatch, *EDITS[name])
    solve = partial(clnc.solve, engine="readable")
    assert built_in == made == json.loads(json.dumps(runs()))
    assert swept_s == [
        solve(clnc.generate(seed=n, devices=5, files=3)).completion_time for n in range(60)
    ]
    assert large_s == solve(clnc.generate(devices=70, files=2)).completion_time


def test_an_edit_after_the_import_leaves_no_stale_kernel(checkout):
    """As in a notebook: the old code is compiled while the file already has the new."""
    solve = "print(*(clnc.solve(clnc.generate(), engine=e).completion_time for e in clnc.schemes.ENGINES))"
    change = f"open('clnc/formulas.py', 'a').write({source(*EDITS['linear weights'])!r})"
    old, new = (
        checkout(f"import clnc; {line}; {solve}").stdout.split() for line in (change, "pass")
    )
    assert old[0] == old[1] != new[0] == new[1]


def test_a_formula_that_numba_cannot_compile_is_named(checkout):
    lines = Path(formulas.__file__).read_text("utf-8").count("\n")
    ended = checkout(
        "import clnc; clnc.solve(clnc.generate())", source("urgency", "math.comb(waiting, 1)")
    )
    assert f"InputError: numba cannot compile line {lines + 4} of clnc/formulas.py" in ended.stderr


def test_a_capacity_of_plain_numbers_serves_whole_tables(monkeypatch):
    edit(monkeypatch, "capacity_bps", "bandwidth_hz * math.log2(1 + min(sinr, 7))")
    assert clnc.channel.capacity_bps(np.array([[0, 1], [3, 15.0]]), 2).tolist() == [[0, 2], [4, 6]]


VALUES = """
runs = 3
statistic = "mean"
[setting]
devices = 6
files = 4
[axes]
devices = [4, 8]
files = [3, 4]
file_bits = [1e6, 2e6]
demand_ratio = [0.3, 0.6]
"""


def test_the_figures_are_drawn_from_the_edited_file(checkout, root, tmp_path, monkeypatch):
    for name in ("notebooks", "tools"):
        shutil.copytree(root / name, tmp_path / name)
    (tmp_path / "mine.toml").write_text(VALUES)
    edits = [EDITS["the logarithm of the rate"], EDITS["a gap to capacity"]]
    code = (
        "from tools import own_values; own_values.main(['--values', 'mine.toml', '--out', 'out'])"
    )
    ended = checkout(code, "".join(source(*each) for each in edits))
    assert ended.returncode == 0, ended.stderr
    assert "the file size changes no choice" in ended.stdout  # the weight now depends on it

    def mean_s():
        cells = (clnc.generate(seed=1_000_000 + run, devices=8, files=4) for run in range(3))
        return np.mean([clnc.solve(cell, engine="readable").completion_time for cell in cells])

    curves = pd.read_csv(tmp_path / "out/fig2_devices.csv").set_index(["scheme", "x"])
    before_s = mean_s()
    for each in edits:
        edit(monkeypatch, *each)
    assert before_s != pytest.approx(curves.time_s["clnc", 8], rel=1e-5) == mean_s()


@pytest.mark.parametrize("name", ["clnc-plus", "rlnc-plus", "optimal", "the lower bound"])
def test_what_rests_on_shannons_capacity_refuses_another(name, monkeypatch):
    problem = clnc.generate(devices=4, files=3, fading=False)
    monkeypatch.setattr(clnc.formulas, "capacity_bps", lambda sinr, hz: hz * np.log2(1 + sinr / 2))
    with pytest.raises(clnc.InputError, match=f"{name} needs Shannon's capacity"):
        clnc.solve(problem, name) if name in clnc.SCHEMES else clnc.lower_bound(problem)


@pytest.mark.parametrize("name", ["a gap to capacity", "more than Shannon", "a stronger signal"])
def test_a_users_slot_is_held_to_the_edited_capacity(name, monkeypatch):
    def too_fast(view):
        slot = paper.clnc(view)
        return clnc.Slot(1.01 * slot.rate_bps, slot.transmissions)

    edit(monkeypatch, *EDITS[name])
    with pytest.raises(clnc.InvalidSchedule, match="is over the capacity"):
        clnc.solve(clnc.generate(devices=6, files=3), too_fast)
