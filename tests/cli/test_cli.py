import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import matplotlib
import pytest

import clnc
from cases import chain, posix_only
from study.examples import figure_1


@pytest.fixture
def solved(command):
    figure_1().write("p.json")
    assert command("solve p.json --out s.json")[0] == 0


def test_generate_solve_verify(command):
    assert (
        command("generate --devices 7 --files 70 --seed 2 --set fading=false --out p.json")[0] == 0
    )
    expected = clnc.solve(clnc.generate(devices=7, files=70, seed=2, fading=False), "idnc")
    assert command("solve p.json --scheme idnc --out s.json")[0] == 0
    assert command("verify p.json s.json") == (0, f"valid: {expected.completion_time:.6g} s\n", "")


@pytest.mark.parametrize("scheme", ["uncoded", "rlnc", "idnc"])
def test_a_margin_leaves_the_rates_that_the_paper_fixes(command, solved, scheme):
    line = f"solve p.json --scheme {scheme}"
    assert command(f"{line} --backoff-db 6") == command(line)


def test_an_invalid_schedule_exits_with_1(command, solved):
    data = json.loads(Path("s.json").read_text())
    data["slots"][1]["rate_bps"] *= 2
    Path("s.json").write_text(json.dumps(data))
    for line in ("verify p.json s.json", "plot p.json s.json --out x.png"):
        status, _, errors = command(line)
        assert status == 1 and errors.startswith("clnc: invalid: slot 1: the rate")


def test_an_unexpected_error_has_a_status_of_its_own(command, solved, monkeypatch):
    monkeypatch.setattr(clnc, "verify", lambda *_, **__: 1 / 0)
    status, _, errors = command("verify p.json s.json")
    assert status == 70 and errors.startswith("Traceback")
    assert errors.endswith("clnc: unexpected ZeroDivisionError: division by zero\n")


@posix_only
@pytest.mark.parametrize(("ending", "status"), [("s.json >&-", 0), ("nothing.json 2</dev/null", 2)])
def test_an_output_that_takes_nothing_is_not_taken_for_a_broken_rule(ending, status, solved):
    line = f'"$0" -u -m clnc verify p.json {ending}'
    assert subprocess.run(["sh", "-c", line, sys.executable]).returncode == status


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "required"),
        ("solve nothing.json --out s.json", "nothing.json: cannot be read"),
        ("solve . --out s.json", "cannot be read"),
        ("solve s.json", "format must be"),
        ("solve p.json --scheme best --out s.json", "choose from clnc, ra-idnc"),
        ("solve p.json --seed -1 --out s.json", "seed must be"),
        ("solve p.json --effort nan --out s.json", "effort must be finite"),
        ("solve p.json --out p.json", "also an input"),
        ("solve p.json --out no/s.json", "cannot be written"),
        ("verify p.json p.json", "format must be"),
        ("generate --devices 0 --out s.json", "devices must be from 1"),
        ("generate --devices 2000 --files 10000 --out s.json", "reads at most 128 MiB"),
        ("generate --devices two --out s.json", "invalid int"),
        ("generate --set radius=1 --out s.json", "did you mean 'radius_m'"),
        ("plot p.json s.json --out x.doc", "choose from pdf"),
        ("import --gains p.json --out s.json", "give either caches"),
        ("import --gains p.json --cached-share .5 --bandwidth-hz 0 --out s.json", "bandwidth_hz"),
        ("sweep --vary devices=1,x --out r.nc", "'x' is not a number"),
        ("sweep --runs 1 --out s.json", "no sweep"),
    ],
)
def test_bad_input_gives_one_line_and_touches_nothing(command, solved, line, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, output, errors = command(line)
    assert (status, output, errors.count("\n")) == (2, "", 1) and cause in errors
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_coded_schedule_too_large_to_read_is_refused_before_it_is_made(command):
    command("generate --devices 3 --files 10000 --out p.json")
    status, _, errors = command("solve p.json --scheme rlnc --out s.json")
    assert status == 2 and "reads at most 128 MiB" in errors


def test_compare_lists_the_schemes_that_apply(command, solved):
    rows = command("compare p.json")[1].splitlines()[1 : 1 + len(clnc.SCHEMES)]
    assert {row.split()[0] for row in rows} == set(clnc.SCHEMES)
    command("generate --devices 5 --out faded.json")
    assert "Left out: optimal needs a static channel" in command("compare faded.json")[1]


def test_help_and_import_load_nothing_heavy():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "clnc", "--help"], capture_output=True, text=True
    )
    assert result.returncode == 0 and "sweep" in result.stdout
    assert not [name for name in ("numba", "matplotlib", "xarray") if name in result.stderr]


def test_solves_where_no_cache_can_be_written(root, tmp_path):
    # Files stand where the cache folders would go, since permissions do not stop root.
    for name in ("clnc", "clnc_lab"):
        shutil.copytree(root / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "clnc_lab/power_control/__pycache__").touch()
    (tmp_path / "home").touch()
    env = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "home"))
    code = (
        "import clnc, numpy; print(clnc.__file__, clnc.power.max_min(numpy.ones((2, 2)), {0: [1]}))"
    )
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env, text=True)
    assert output == f"{tmp_path / 'clnc/__init__.py'} [1.]\n"


@pytest.mark.parametrize("line", ["plot p.json s.json", "report r.nc"])
def test_a_readers_matplotlib_settings_change_no_picture(line, command, solved):
    command("sweep --schemes clnc,idnc --runs 3 --devices 4 --workers 1 --out r.nc")
    command(f"{line} --out plain.png")
    Path("matplotlibrc").write_bytes(b"text.usetex: True\nfont.size: 30\nsavefig.bbox: tight")
    env = os.environ | {"MPLBACKEND": "a_backend_of_another_environment"}
    words = [sys.executable, "-m", "clnc", *line.split(), "--out", "mine.png"]
    assert subprocess.run(words, env=env, capture_output=True).stderr == b""
    assert Path("mine.png").read_bytes() == Path("plain.png").read_bytes()


def test_a_picture_keeps_the_readers_typeface(command, solved):
    with matplotlib.rc_context({"font.family": "serif"}):
        command("plot p.json s.json --out s.svg")
    assert b"DejaVuSerif" in Path("s.svg").read_bytes()


def test_no_name_steers_the_terminal(command, capsys):
    name = "a\x1b[2J\x9b\x07b"
    Path("g.csv").write_text(f"sender,receiver,gain\n{name},c,-60\nc,{name},-61\n", "utf-8")
    relayed = replace(chain(3), device_names=("x", "y", name), file_names=("f\ng",))
    relayed.write("p.json")
    clnc.import_problem("g.csv", cached_share=0.5)
    outputs = [capsys.readouterr().out]
    for line in ("import --gains g.csv --cached-share 0.5 --out q.json", "compare p.json"):
        status, output, _ = command(line)
        assert status == 0
        outputs.append(output)
    for output in outputs:
        assert "a [2J  b" in output and all(map(str.isprintable, output.split("\n")))
    assert "file f g can reach" in outputs[-1]
