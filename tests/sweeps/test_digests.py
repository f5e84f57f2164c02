"""No edit leaves stale runs, however rare the case that it changes. Each sweep is a new process."""

import json
import os
import subprocess
import sys
import time
from dataclasses import replace

import pytest
import xarray as xr

import clnc
from clnc_lab import fingerprint
from clnc_lab.digests import Digester

# Only the run with seed 7 is slowed, and no spot check falls on it.
SCRIPT = """
import dataclasses, functools, json, os, sys
import numpy as np
import clnc, helper

{definitions}

def problems(seed):
    return dataclasses.replace(clnc.generate(seed=seed, devices=3, files=2, min_rate_bps=0), extra={{"seed": seed}})

def mine(view):
    print(end=".", file=open("calls", "a"))
    slot = clnc.find_scheme("ra-idnc", "readable")(view)
    return clnc.Slot(slot.rate_bps / ({factor} if view.problem.extra["seed"] == 7 else 1), slot.transmissions)

clnc.sweep({{}}, [mine], int(sys.argv[1]), problems=problems, workers=1, out="r.nc", overwrite=True)
"""
CLASS = (
    "class Rule:\n    def __init__(self): self.{}\n    @property\n    def value(self): return {}"
)
WAYS = {  # the definitions and the factor, in which X is edited; and whether a digest can be had
    "the function": ("", "X", True),
    "a global": ("TABLE = {'x': np.array([X]), 'names': {'a', 'b', 'c'}}", "TABLE['x'][0]", True),
    "a default": ("def f(x=X): return x", "f()", True),
    "a cached helper": ("@functools.cache\ndef f(): return X", "f()", True),
    "a partial": ("f = functools.partial(max, 0, X)", "f()", True),
    "an object": (CLASS.format("x = X", "self.x") + "\nrule = Rule()", "rule.value", True),
    "a class": (CLASS.format("x = 0", "X"), "Rule().value", True),
    "a module": ("", "helper.factor()", True),
    "a late import": ("def f():\n    from deeper import VALUE\n    return VALUE", "f()", True),
    "a file": ("", "float(np.loadtxt('value.txt'))", False),
    "an open file": ("def f(): return float(next(open('value.txt')))", "f()", False),
    "the environment": ("", "float(os.environ['VALUE'])", False),
}


@pytest.mark.parametrize("way", WAYS)
def test_an_edit_to_one_rare_run_is_never_missed_and_no_edit_costs_few_runs(way, tmp_path):
    definitions, factor, has_digest = WAYS[way]

    def sweep(value, runs, remark=""):
        script = SCRIPT.format(definitions=definitions, factor=factor).replace("X", value)
        files = {"main.py": remark + script, "value.txt": value, "deeper.py": f"VALUE = {value}"}
        files |= {"helper.py": "import deeper\ndef factor(): return deeper.VALUE", "calls": ""}
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        command = [sys.executable, "-B", "main.py", str(runs)]
        subprocess.run(command, cwd=tmp_path, env=os.environ | {"VALUE": value}, check=True)
        data = xr.load_dataset(tmp_path / "r.nc").isel(scheme=0)
        return data.completion_time.values, (tmp_path / "calls").stat().st_size / data.slots.sum()

    before_s, _ = sweep("1.0", 30)
    longer_s, share_computed = sweep("1.0", 31, "# a remark\n")
    assert share_computed < 0.3 if has_digest else share_computed == 1
    after_s, _ = sweep("4.0", 31)
    assert before_s[7] > 0 and longer_s[:30].tolist() == before_s.tolist()
    assert after_s.tolist() == [(4 if run == 7 else 1) * each for run, each in enumerate(longer_s)]


def digests(**options):
    data = clnc.sweep({}, "uncoded", 1, workers=1, **{"files": 3} | options)
    return json.loads(data.attrs["digests"])["uncoded"]


def test_a_site_counts_by_every_gain_and_not_by_how_it_is_given(tmp_path):
    site = clnc.generate(devices=5, files=3)
    site.write(tmp_path / "site.json")
    gain_db = site.gain_db.copy()
    gain_db[3, 4] += 1e-9
    assert (
        digests(problems=site) == digests(problems=site) == digests(problems=tmp_path / "site.json")
    )
    assert digests(problems=replace(site, gain_db=gain_db)) not in (None, digests(problems=site))


def test_a_fixed_value_of_any_type_and_a_measure_count():
    def problems(seed, files, table):
        return clnc.generate(seed=seed, devices=3, files=files)

    found = [digests(problems=problems, table=table) for table in ([1], [2], {1: 2})]
    found += [digests(problems=problems, table=[1], measures={"m": lambda *_: 1})]
    assert len(set(found) - {None}) == 4


@pytest.mark.filterwarnings("ignore:.*uncompiled")
def test_a_replaced_formula_counts_and_is_never_left_behind_by_a_worker(monkeypatch):
    before = digests()
    monkeypatch.setattr(clnc.formulas, "sum_rate_bps", lambda rate_bps, receivers: rate_bps)
    assert digests() not in (None, before)
    with pytest.raises(clnc.InputError, match="workers=1 if you have replaced a formula"):
        clnc.sweep({}, "clnc", 100, workers=2)
    data = clnc.sweep({}, "clnc", 30, devices=6, files=3)
    problems = (clnc.generate(seed=seed, devices=6, files=3) for seed in range(30))
    assert data.completion_time[0].values.tolist() == [
        clnc.solve(p).completion_time for p in problems
    ]


def test_a_file_of_ours_that_was_edited_after_loading_is_a_doubt(tmp_path, monkeypatch):
    (edited := tmp_path / "algorithm3.py").touch()
    os.utime(edited, (time.time() + 1,) * 2)
    monkeypatch.setattr(fingerprint, "source_files", lambda: [edited])
    assert digests() is None


def test_what_cannot_be_looked_into_has_no_digest():
    assert Digester().digest(number for number in range(3)) is None
    assert Digester().digest(lambda: clnc.read_problem("site.json")) is None
