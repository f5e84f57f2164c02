import csv
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from pylatexenc.latex2text import LatexNodes2Text
from scipy import stats

import clnc
from clnc_lab.sweeps import dataset


def made_up(**times_s):
    table = np.array(list(times_s.values()), dtype=float)
    return xr.Dataset({"completion_time": (("scheme", "run"), table)}, {"scheme": list(times_s)})


def test_the_statistics_of_one_to_a_hundred():
    base = np.arange(1, 101)
    row = clnc.report(made_up(mine=base / 2, clnc=base)).loc["mine"]
    assert (row.runs, row["mean"], row["median"], row.heavy_tail) == (100, 25.25, 25.25, False)
    assert (row.median_low, row.median_high) == (40 / 2, 61 / 2)  # the sign test's ranks
    expected = stats.norm.interval(0.95, 25.25, stats.sem(base / 2))
    assert (row.mean_low, row.mean_high) == pytest.approx(expected, abs=0.25)
    assert (row.ratio, row.ratio_low, row.ratio_high) == pytest.approx((0.5, 0.5, 0.5))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("zeros", "ends"), [(1, 2), (60, 2), (97, np.nan)])
def test_a_ratio_has_an_interval_unless_nearly_all_of_the_baseline_is_zero(zeros, ends):
    counts = np.arange(100) >= zeros
    row = clnc.report(made_up(clnc=counts, twice=2 * counts)).loc["twice"]
    np.testing.assert_equal([row.ratio, row.ratio_low, row.ratio_high], [2, ends, ends])


@pytest.mark.filterwarnings("error")
def test_what_the_runs_cannot_give_is_not_made_up():
    table = clnc.report(made_up(zero=[0, 0, 0], gaps=[1, np.nan, 2], wild=[1, 2, 99]))
    assert table.runs.tolist() == [3, 2, 3] and table.heavy_tail.tolist() == [False, False, True]
    assert table.filter(regex="ratio|low|high").isna().all(axis=None)
    assert "(NaN) are left out" in clnc.latex_table(table[["mean"]])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("late", "median"), [(1, 5), (4, 5), (5, np.inf)])
def test_a_run_that_never_ends_counts(late, median):
    times_s = np.arange(1.0, 10)
    data = made_up(clnc=times_s, late=np.where(times_s > 9 - late, np.inf, times_s))
    row = clnc.report(data).loc["late"]
    assert (row.runs, row["mean"], row["median"], row.ratio) == (9, np.inf, median, np.inf)
    assert row.heavy_tail and np.isnan([row.mean_high, row.ratio_high]).all()
    assert np.isnan(clnc.report(data, against="late").ratio_high).all()
    figure = clnc.plots.comparison(data.completion_time)
    drawn = [ax.get_lines()[1].get_ydata()[0] for ax in figure.axes]
    assert drawn == [median, np.inf] and "infinite" in figure.get_suptitle()


@pytest.mark.parametrize("vary", [{}, {"devices": [4]}, {"fading": [True, False], "files": [2, 3]}])
def test_the_command_prints_draws_and_keeps_names_as_text(vary, command):
    names = {"=1+1": "clnc", "_a $x^$ \x1b": "idnc", "007": "rlnc"}
    data = clnc.sweep(vary, names, 6, setting=clnc.Setting(devices=4), workers=1, out="r.nc")
    status, output, errors = command("report r.nc --against 007 --out r.svg --csv runs.csv")
    assert (status, errors) == (0, "") and "ratio to 007" in output and "\x1b" not in output
    assert f"{data.completion_time.mean('run').values.flat[0]:.4g} (" in output
    assert "_a $x^$" in Path("r.svg").read_text()
    with open("runs.csv", encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream))
    assert {row["scheme"] for row in rows} == {f"'{name}" for name in names}
    found = [float(row["energy"]) for row in rows]
    assert found == pytest.approx(data.energy.values.ravel(), rel=1e-9, abs=0)
    assert command("report r.nc --measure slots --out table.csv")[0] == 0
    assert "'=1+1" in Path("table.csv").read_text()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("report r.nc --against best", "choose from clnc, rlnc"),
        ("report r.nc --measure time", "choose from .*completion_time"),
        ("report r.nc --csv r.nc", "also an input"),
        ("report r.nc --out table.txt", "table.txt: .*choose from csv, tex, pdf"),
        ("report cut.nc", "damaged"),
        ("report later.nc", "upgrade clnc"),
        ("report none.nc", "cannot be read"),
        ("sweep --out r.csv", "clnc report r.nc --csv r.csv"),
    ],
)
def test_bad_reports(line, cause, command, root):
    shutil.copy(root / "tests/stored/sweep-1.nc", "r.nc")
    Path("cut.nc").write_bytes(Path("r.nc").read_bytes()[:-50])
    dataset.write(xr.load_dataset("r.nc").assign_attrs(format="clnc-sweep/9"), "later.nc")
    status, _, errors = command(line)
    assert status == 2 and all(part in errors for part in cause.split(".*"))
    assert len(list(Path().iterdir())) == 3


@pytest.mark.parametrize("ending", ["\r", "\n", "\r\n"])
def test_a_line_ending_in_a_name_splits_no_row(ending, command):
    name = f"a{ending}=1+1"
    clnc.sweep({}, {name: "uncoded"}, 2, setting=clnc.Setting(devices=3), workers=1, out="r.nc")
    assert command("report r.nc --out table.csv --csv runs.csv")[0] == 0
    for path, count in {"table.csv": 1, "runs.csv": 2}.items():
        with open(path, encoding="utf-8-sig", newline="") as stream:
            assert [row[0] for row in csv.reader(stream)] == ["scheme", *[name] * count]


def latex_rows(text):
    """The cells of each row, and the lines that span the table, as a LaTeX parser reads them."""
    rows = (line.removesuffix(r" \\") for line in text.splitlines() if line.endswith(r" \\"))
    rows = (re.sub(r"^\\multicolumn\{\d\}\{l\}", "", row).split(" & ") for row in rows)
    return [[LatexNodes2Text().latex_to_text(cell).strip() for cell in row] for row in rows]


@pytest.mark.parametrize("vary", [{}, {"noise_dbm_per_hz": [-174, -170], "fading": [True, False]}])
def test_the_latex_table_says_what_the_command_prints(vary, command):
    data = clnc.sweep(vary, ["clnc", "rlnc"], 6, devices=3, files=3, workers=1)
    data.completion_time[1, ..., 0] *= 1e6  # so that the warning is there too
    dataset.write(data, "r.nc")
    status, output, _ = command("report r.nc --out table.TEX")
    printed = [re.split(r"\s\s+", line.strip()) for line in output.splitlines()[:-1]]
    assert status == 0 and printed[-2][0].startswith("* Single runs rule")
    assert latex_rows(text := Path("table.TEX").read_text("utf-8")) == printed
    assert text == clnc.latex_table(clnc.report("r.nc"))


def test_a_latex_table_of_some_rows_and_columns_by_hand():
    steps = np.arange(-3, 4)
    table = clnc.report(made_up(clnc=steps - 2, half=steps / 2, wild=steps**9))
    table = table.drop(index="wild", columns=["runs", "mean", "ratio"])
    assert clnc.latex_table(table).splitlines() == [
        r"\begin{tabular}{lr}",
        r"\multicolumn{2}{l}{completion\_time, with 95 \% intervals} \\",
        r"\toprule",
        r"scheme & median \\",
        r"\midrule",
        r"clnc & $-$2 ($-$5 to 1) \\",
        r"half & 0 ($-$1.5 to 1.5) \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("a_b & 5% #1 $x$ {y}", r"a\_b \& 5\% \#1 \$x\$ \{y\}"),
        (r"\input ~^", r"{\textbackslash}input {\textasciitilde}{\textasciicircum}"),
        ("<a|b>", r"\ensuremath{<}a{\textbar}b\ensuremath{>}"),
        ("[3] ours", "{[}3] ours"),
        (" *new", "{ *}new"),
        ("a--b !`", "a-{-}b !{`}"),
        ("two\n\nlines", "two  lines"),
        ("\u03bb caf\u00e9 \u65e5", "\\ensuremath{\\lambda} caf\\'e \u65e5"),
    ],
)
def test_a_name_stays_text_in_latex(name, written, tmp_path):
    clnc.latex_table(clnc.report(made_up(**{name: [1, 2]})), tmp_path / "t.tex")
    assert f"\n{written} & 2 & " in (tmp_path / "t.tex").read_text("utf-8")


@pytest.mark.parametrize("renamed", [False, True])
@pytest.mark.parametrize("ends", [["_low", "_high"], []])
@pytest.mark.parametrize("shown", [["mean"], ["ratio"], ["median"], ["mean", "median", "ratio"]])
def test_no_choice_of_columns_loses_the_mark(shown, ends, renamed):
    steps = np.arange(1, 8)
    table = clnc.report(made_up(clnc=steps, wild=steps**8, tame=steps + 1))
    table = table[[name + end for name in shown for end in ["", *ends]]]
    table = table.rename(index=str.upper) if renamed else table
    _, headings, first, wild, last, *footnote = latex_rows(clnc.latex_table(table))
    for name, cell in zip(headings[1:], wild[1:], strict=True):
        assert ("*" in cell) == (name != "median") and ("to" in cell) == (
            name == "median" and bool(ends)
        )
    assert "*" not in "".join(first + last) and bool(footnote) == (shown != ["median"])
    assert len(shown) == 1 or headings[1] == "median"
    assert ("*" in clnc.latex_table(table.iloc[1:2].round(1) * 3)) == (shown != ["median"])


def test_a_latex_table_is_made_only_from_a_report():
    data = made_up(clnc=[1, 2])
    for wrong in (data, data.to_dataframe()):
        with pytest.raises(clnc.InputError, match=r"the table that clnc\.report returns"):
            clnc.latex_table(wrong)
