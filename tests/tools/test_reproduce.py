"""The notebook runner and the notebook check, on notebooks made for the purpose."""

import shutil
import subprocess
import sys
import time
from contextlib import nullcontext

import nbformat
import numpy as np
import pytest
import xarray as xr
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from study.store.difference import difference
from tools import run


def write_notebook(root, name, code):
    parameters = new_code_cell(
        "output_dir = None\nquick = False", metadata={"tags": ["parameters"]}
    )
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = new_notebook(
        cells=[parameters, new_code_cell(code)], metadata={"kernelspec": kernel}
    )
    (root / "notebooks").mkdir(exist_ok=True)
    nbformat.write(notebook, root / "notebooks" / name)


def published(root):
    return {
        p: p.read_bytes()
        for folder in ("figures", "notebooks")
        for p in (root / folder).rglob("*.*")
        if p.parent.name != "stamps"
    }


def test_a_rerun_changes_nothing_and_a_failed_run_publishes_nothing(tmp_path):
    code = "open(output_dir + '/fig.txt', 'w').write('{}')"
    write_notebook(tmp_path, "01_good.ipynb", code.format("old"))
    run.main([], tmp_path)
    first = published(tmp_path)
    run.main([], tmp_path)
    assert published(tmp_path) == first and first[tmp_path / "figures/fig.txt"] == b"old"

    write_notebook(tmp_path, "01_good.ipynb", code.format("new"))
    write_notebook(tmp_path, "14_bad.ipynb", "1 / 0")
    before = published(tmp_path)
    with pytest.raises(RuntimeError, match=r"14_bad\.ipynb failed"):
        run.main([], tmp_path)
    assert published(tmp_path) == before


@pytest.mark.parametrize("deaths", [1, 2])
def test_a_kernel_that_dies_as_it_starts_gets_one_more_try(deaths, tmp_path, monkeypatch):
    write_notebook(tmp_path, "01_good.ipynb", "open(output_dir + '/fig.txt', 'w').write('new')")
    (tmp_path / "lives").write_text("x" * deaths)
    (tmp_path / "ipykernel_launcher.py").write_text(f"""
from pathlib import Path
from ipykernel import kernelapp
if left := (lives := Path({str(tmp_path / "lives")!r})).read_text():
    lives.write_text(left[1:])
else:
    kernelapp.launch_new_instance()
""")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with nullcontext() if deaths == 1 else pytest.raises(RuntimeError, match="Kernel died"):
        run.main([], tmp_path)
    assert not (tmp_path / "lives").read_text()
    assert (tmp_path / "figures/fig.txt").exists() == (deaths == 1)


def test_a_refuted_conclusion_reaches_the_console(tmp_path, capsys):
    checks = "Study().expect(1 < 2, 'one is small')\nStudy().expect([True, 2 < 1], 'so is two')"
    write_notebook(tmp_path, "03_text.ipynb", f"from study.store.record import Study\n{checks}")
    run.main([], tmp_path)
    printed = capsys.readouterr().out
    assert "Notebook 3. The data do not support the text: so is two" in printed
    assert "one is small" not in printed


DRAW = """
import os, matplotlib.pyplot as plt, xarray as xr
from study.store.record import Study
study = Study(output_dir, quick)
times = ("run", [1 / 3, 2 * float(os.environ["FACTOR"])])
data = study.data("times", lambda runs: xr.Dataset({"time": times}))
plt.plot(data.time)
study.show(plt.gcf(), "times")
"""


@pytest.fixture
def rerun(tmp_path, monkeypatch, capsys):
    """After a first run, runs the drawing notebook again. Returns what was printed, and the files."""

    def again(factor, *options):
        monkeypatch.setenv("FACTOR", repr(factor))
        try:
            run.main(list(options), tmp_path)
        except RuntimeError as error:  # which the command turns into the status 1
            print("exit 1:", error)
        return capsys.readouterr().out, published(tmp_path)

    write_notebook(tmp_path, "01_draw.ipynb", DRAW)
    assert "exit 1" not in again(1)[0]
    return again


def test_results_that_differ_replace_the_stored_ones_only_when_accepted(rerun, tmp_path):
    first, stamp = published(tmp_path), tmp_path / "figures/data/stamps/times.txt"
    printed, files = rerun(1 + 1e-8)
    assert printed.endswith("reproduced within a relative 1e-06\n") and files == first
    new_picture, old_stamp = tmp_path / "build/run/figures/times.png", stamp.read_text()
    assert new_picture.exists()
    for _ in range(2):
        printed, files = rerun(2)
        assert "is 0.5, in time" in printed and "finished earlier" not in printed
        assert "exit 1: The results differ" in printed and "build/run/" in printed
        assert files == first and stamp.read_text() == old_stamp
    printed, files = rerun(2, "--accept")
    assert "finished earlier" in printed and "exit 1" not in printed
    assert all(files[path] != first[path] for path in first) and stamp.read_text() != old_stamp
    assert new_picture.read_bytes() == files[tmp_path / "figures/times.png"]
    assert "exit 1" not in rerun(2)[0]


def test_a_missing_file_is_restored_and_a_damaged_one_is_reported(rerun, tmp_path):
    first = published(tmp_path)
    shutil.rmtree(tmp_path / "figures")
    printed, files = rerun(1)
    assert files == first and "exit 1" not in printed and "reproduced" not in printed
    (tmp_path / "figures/times.png").write_bytes(b"mine")
    printed, files = rerun(1)
    assert "figures/times.png DIFFERS" in printed and "exit 1" in printed
    assert files[tmp_path / "figures/times.png"] == b"mine"


def test_a_notebook_that_was_only_opened_and_saved_still_agrees(rerun, tmp_path):
    notebook = nbformat.read(path := tmp_path / "notebooks/01_draw.ipynb", 4)
    notebook.metadata.language_info.version, notebook.cells[1].execution_count = "3.14", 9
    nbformat.write(notebook, path)
    saved = published(tmp_path)
    printed, files = rerun(1)
    assert files == saved and "exit 1" not in printed


@pytest.mark.parametrize("factor", [1, 2])
def test_a_file_that_is_saved_during_the_run_is_never_replaced(
    factor, rerun, tmp_path, monkeypatch
):
    path, execute = tmp_path / "notebooks/01_draw.ipynb", run.Runner.execute

    def execute_and_save(runner, each):
        execute(runner, each)
        notebook = nbformat.read(path, 4)
        notebook.cells.append(new_markdown_cell("MY NOTES"))
        nbformat.write(notebook, path)
        (tmp_path / "figures/times.pdf").write_bytes(b"my own")

    monkeypatch.setattr(run.Runner, "execute", execute_and_save)
    printed, files = rerun(factor, "--accept")
    assert b"MY NOTES" in files[path] and files[tmp_path / "figures/times.pdf"] == b"my own"
    assert "changed during the run" in printed and "exit 1" in printed


def test_a_difference_ends_the_command_with_1(rerun, root, tmp_path, monkeypatch):
    monkeypatch.setenv("FACTOR", "2")
    code = f"from tools.run import *; as_a_command(lambda: main([], Path({str(tmp_path)!r})))"
    assert subprocess.run([sys.executable, "-c", code], cwd=root).returncode == 1


@pytest.mark.parametrize(
    ("values", "gap"), [([1, np.inf], "inf"), ([1, np.nan], "inf"), ([1, 0], "1"), ([1, -2], "2")]
)
def test_no_odd_value_passes_for_the_stored_one(values, gap):
    stored, fresh = (xr.Dataset({"x": ("run", each)}) for each in ([1, 2], values))
    assert difference(stored, fresh).endswith(f" {gap}, in x")
    assert difference(fresh, fresh) is None


SWEEP = """
import os, time, clnc
from study.store.record import Study
def slow(view):
    if view.index == 0:
        print(end="x", file=open("../started", "a"))
        time.sleep(0.1 if os.path.getsize("../started") < 30 or os.path.exists("../go") else 999)
    return clnc.find_scheme("uncoded")(view)
study = Study(output_dir, quick)
study.data("slow", lambda runs: study.sweep(runs, slow, devices=2, files=2, min_rate_bps=0), 40)
"""


def test_a_killed_run_carries_on_within_a_sweep(root, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    write_notebook(tmp_path, "01_first.ipynb", "print(end='x', file=open('../first', 'a'))")
    write_notebook(tmp_path, "14_sweep.ipynb", SWEEP)
    code = f"from tools.run import *; main([], Path({str(tmp_path)!r}))"
    started = tmp_path / "started"
    with subprocess.Popen([sys.executable, "-c", code], cwd=root) as process:
        while process.poll() is None and not (started.exists() and started.stat().st_size >= 30):
            time.sleep(0.1)
        with pytest.raises(RuntimeError, match="Another"):
            run.main([], tmp_path)
        process.kill()
    (tmp_path / "go").touch()
    run.main([], tmp_path)
    assert "01_first: finished earlier" in capsys.readouterr().out
    assert (tmp_path / "first").stat().st_size == 1 and started.stat().st_size < 30 + 40 - 10
    assert xr.load_dataset(tmp_path / "figures/data/slow.nc").sizes["run"] == 40


def nbval(root, notebook):
    """What the notebooks' check prints of one notebook."""
    options = ["-q", "--nbval", "--nbval-current-env", "-p", "no:cacheprovider"]
    command = [sys.executable, "-m", "pytest", "-c", root / "pyproject.toml", *options, notebook]
    return subprocess.run(command, cwd=notebook.parent, capture_output=True).stdout


def test_nbval_fails_on_a_changed_number(root, tmp_path):
    stored = (root / "notebooks/01_example.ipynb").read_bytes()
    (tmp_path / "changed.ipynb").write_bytes(stored.replace(b"it takes 8.0 s", b"it takes 8.1 s"))
    assert b"1 failed" in nbval(root, tmp_path / "changed.ipynb")


PERSONAL_FILES = {
    "matplotlibrc": "font.size: 20\nfigure.dpi: 50\ntext.usetex: True",
    "profile_default/ipython_kernel_config.py": "c.InlineBackend.figure_formats = ['svg']",
    "kernels/python3/kernel.json": '{"argv": ["gone"], "display_name": "", "language": "python"}',
}


def test_a_readers_settings_change_no_file_and_fail_no_check(root, tmp_path, monkeypatch, capsys):
    show = "import matplotlib.pyplot as plt\nplt.title('a')\nplt.savefig(f'{output_dir}/a.png')"
    write_notebook(tmp_path, "01_draw.ipynb", show)
    run.main([], tmp_path)
    home = tmp_path / "home"
    for name, text in PERSONAL_FILES.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text(text, encoding="utf-8")
    for name in ("MATPLOTLIBRC", "MPLCONFIGDIR", "IPYTHONDIR", "JUPYTER_PATH"):
        monkeypatch.setenv(name, str(home))
    monkeypatch.setenv("MPLBACKEND", "svg")
    capsys.readouterr()
    run.main([], tmp_path)
    assert "2 of 2 files agree" in capsys.readouterr().out
    printed = nbval(root, root / "notebooks/00_start_here.ipynb")
    assert b" passed" in printed and b"failed" not in printed
