"""./reproduce.sh --values, and the store's promise never to mix one cell's runs with another's."""

import os
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest
import xarray as xr

import clnc
from study.inputs.cells import ASSUMED, CURVES
from study.store import record
from study.store.record import REFUTED, Study
from tools import own_values, run

MINE = """label = "Mine, for $5_"
runs = 6
statistic = "mean"
thresholds_bps = [1e6, 4e6]
[setting]
devices = 4
files = 3
radius_m = 30
[reading]
broadcast_rate = "scheduled devices"
[axes]
devices = [3, 5]
files = [3]
file_bits = [1e6, 3e6]
demand_ratio = [0.3, 0.6]
"""


def tracked(root):
    paths = [*root.glob("figures/**/*.*"), *root.glob("notebooks/*.*")]
    return {path: path.stat().st_mtime_ns for path in paths}


def test_a_readers_values_are_drawn_judged_and_matched_in_their_own_folder(root, tmp_path):
    (tmp_path / "mine.toml").write_text(MINE)
    (tmp_path / "points.csv").write_text("figure,scheme,x,time_s\n2,rlnc,4,0.2\n2,clnc,4,0.2\n")
    before, out = tracked(root), tmp_path / "my results"
    command = [sys.executable, "-m", "tools.own_values", "--out", out.name]
    command += ["--values=mine.toml", "--published", "points.csv"]
    env = os.environ | {"PYTHONPATH": f"{root}{os.pathsep}{root / 'notebooks'}"}
    ended = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    assert tracked(root) == before and not (out / ".unfinished").exists()

    curves = pd.read_csv(out / "fig2_devices.csv").set_index(["scheme", "x"])
    assert list(curves) == ["time_s", "low_s", "high_s"] and len(curves) == 2 * len(CURVES)
    cell = clnc.Setting(devices=5, files=3, radius_m=30, min_rate_bps=4e6)
    runs_s = [clnc.solve(clnc.generate(cell, 1_000_000 + k)).completion_time for k in range(6)]
    assert curves.time_s["clnc-high", 5] == pytest.approx(sum(runs_s) / 6, rel=1e-5)
    assert curves.low_s["uncoded"].isna().all() and curves.low_s["clnc"].isna().tolist() == [
        True,
        False,
    ]
    assert "In Fig. 3, the mean does not settle for idnc, rlnc, uncoded." in ended.stdout
    assert "The matching takes 1 of the 2 points" in ended.stdout

    claims = pd.read_csv(out / "claims.csv").dropna().set_index("statement")
    assert claims.index.tolist() == list(range(1, 13))
    assert claims.verdict[2] in ("fails", "partly")  # in so small a cell there is no second sender
    assert claims.verdict[4] == "not tried"
    assert all(
        f"{row.verdict.upper()}. {row.evidence}" in ended.stdout for row in claims.itertuples()
    )
    assert f"Notebook 7. {REFUTED}CLNC beats RA-IDNC" in ended.stdout

    readings = pd.read_csv(out / "readings.csv")
    assert list(readings) == [*ASSUMED.reading, "distance"] and len(readings) == 2**8
    assert readings.distance.is_monotonic_increasing and "cannot tell apart" in ended.stdout
    assert '[[\\"devices\\", \\"rlnc\\", 4, 0.2], [' in next(out.glob("executed/07*")).read_text()
    assert "100%" in ended.stderr and len(list(out.glob("fig?_*.p[dn][fg]"))) == 8


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--values", "bad.toml"], "unknown key 'rusn'"),
        (["--values", "none.toml"], "none.toml: cannot be read"),
        (["--values", "good.toml", "--published", "good.toml"], "no line with the headings"),
        (["--values", "good.toml", "--out", "figures/mine"], "the project's own results"),
        (["--values", "good.toml", "--out", "good.toml"], "cannot be made a folder"),
        (["--values", "good.toml", "--published", "claims.csv", "--out", "."], "would overwrite"),
        (["--values", "good.toml", "--out", "."], r"claims\.csv: a result would overwrite"),
    ],
)
def test_a_slip_is_refused_before_any_work(arguments, cause, tmp_path, monkeypatch):
    points = "figure,scheme,x,time_s\n2,clnc,4,1"
    for name, text in {"bad.toml": "rusn = 3", "good.toml": "", "claims.csv": points}.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(clnc.InputError, match=cause):
        own_values.main(arguments, tmp_path)
    assert len(list(tmp_path.iterdir())) == 3


def test_an_unfinished_run_is_not_carried_on_with_other_values(root, tmp_path):
    digests = set()
    for text in ("runs = 5", "runs = 6", "runs = 5"):
        (tmp_path / "mine.toml").write_text(text)
        digests.add(run.inputs_digest(root, [], [tmp_path / "mine.toml"]))
    assert len(digests) == 2


@pytest.mark.parametrize(
    "change",
    [
        {"high_threshold_bps": 6e6},
        {"setting": clnc.Setting(radius_m=900)},
        {"reading": ASSUMED.reading | {"compare": "capacities"}},
        {"axes": ASSUMED.axes | {"devices": [10, 20]}},
        {"runs": 100},
    ],
    ids=lambda change: next(iter(change)),
)
def test_runs_of_other_values_are_never_judged(change, tmp_path):
    study = Study(str(tmp_path))  # as in ./reproduce.sh --only 14
    assert study.earlier_figure("fig2_devices", "devices").sizes["cell"] == 2
    study.cells["assumed"] = replace(ASSUMED, **change)
    with pytest.raises(clnc.InputError, match=r"fig2_devices\.nc was made with other values"):
        study.earlier_figure("fig2_devices", "devices")


def test_a_change_that_spares_the_first_runs_is_still_noticed(tmp_path, monkeypatch, capsys):
    def data(study, values):
        study.cells = {"assumed": values}
        return study.each_cell("x", lambda _, runs: xr.Dataset({"time": ("run", [1.0] * runs)}), 3)

    monkeypatch.setattr(record, "FIGURES", tmp_path)
    monkeypatch.delenv(record.STRICT, raising=False)
    data(Study(str(tmp_path)), ASSUMED)
    data(Study(), replace(ASSUMED, label="only another name"))
    assert not capsys.readouterr().out
    data(Study(), replace(ASSUMED, high_threshold_bps=6e6))
    assert "not the stored" in capsys.readouterr().out
