"""The committed files agree with each other, and the docs' examples run."""

import doctest
import inspect
import re
import shlex
import shutil
import tomllib
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
import yaml

import clnc
from clnc_lab.cli import main
from clnc_lab.intervals import ratio_of_means, typical_ratio

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def stored_times(name):
    return xr.load_dataset(ROOT / "figures/data" / f"{name}.nc").completion_time


def test_conda_gets_the_versions_of_the_lock_file():
    locked = (ROOT / "requirements.lock").read_text("utf-8").splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/]+)?", line) for line in locked)
    environment = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))
    assert "-r requirements.lock" in environment["dependencies"][-1]["pip"]
    assert environment["channels"] == ["conda-forge", "nodefaults"]


def test_the_sites_lock_file_changes_no_version_of_the_main_one():
    main, site = (
        dict(re.findall(r"^(\S+)==(\S+)", (ROOT / name).read_text("utf-8"), re.M))
        for name in ("requirements.lock", "docs/site/requirements.lock")
    )
    assert "sphinx" in site and "sphinx" not in main and main | site == site | main


def test_the_oldest_lock_file_has_the_lowest_release_that_we_allow_of_each_library():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    locked = (ROOT / ".ci/oldest.lock").read_text("utf-8")
    for name, floor in (each.split(">=") for each in project["dependencies"]):
        assert re.search(rf"^{name}=={re.escape(floor)}\b", locked, re.M), name


def test_the_citation_file_agrees_with_the_licence_the_package_and_the_readme():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    (holder,) = re.findall(
        r"^Copyright \(c\) \d+ (.+)", (ROOT / "LICENSE").read_text("utf-8"), re.M
    )
    assert citation["authors"] == [{"name": holder}] and citation["version"] == clnc.__version__
    assert date.fromisoformat(citation["date-released"]).year >= 2026
    paper, readme = citation["preferred-citation"], " ".join(PAGES[0].read_text("utf-8").split())
    assert paper["title"] in readme and paper["url"] in readme
    assert all(author["family-names"] in readme for author in paper["authors"])


@pytest.mark.parametrize("number", range(1, 6))
def test_each_figure_has_its_files(number):
    (pdf,) = ROOT.glob(f"figures/fig{number}_*.pdf")
    assert pdf.with_suffix(".png").exists()
    if number > 1:
        for name in (pdf.stem, f"{pdf.stem}_fitted"):
            assert stored_times(name).sizes["run"] >= 200
            assert (
                pdf.with_name(f"{name}.csv")
                .read_text("utf-8")
                .startswith("scheme,x,time_s,low_s,high_s\n")
            )


def findings():
    return PAGES[0].read_text("utf-8").split("## What we found")[1].split("\n## ")[0]


def test_the_readmes_findings_are_the_computed_verdicts():
    claims = pd.read_csv(ROOT / "figures/claims.csv").query("cell == 'assumed'")

    def row(start):
        (found,) = claims[claims.claim.str.startswith(start)].itertuples()
        return found

    assert row("Proposition 1").verdict == row("Propositions 2 and 3").verdict == "partly"
    assert row("Proposition 4").verdict == "by construction"
    assert row("Remark 1").verdict == row("The coded schemes are alike").verdict == "fails"
    spread = float(re.search(r"typically ([\d.]+)", row("The coded schemes").evidence)[1])
    assert f"about {round(spread, -2):.0f}-fold" in findings()


def test_no_statement_that_the_fit_aimed_at_counts_as_evidence():
    claims = pd.read_csv(ROOT / "figures/claims.csv").dropna()
    fitted = claims[claims.cell == "fitted"]
    assert fitted.statement.tolist() == list(range(1, 13))
    assert set(fitted.verdict) == {"met by the fit"}  # as docs/model.md says, and by how little:
    assert fitted.evidence.str.contains("spans the line").sum() == 2


def test_the_readme_leads_with_the_like_for_like_range_of_the_readings():
    table = pd.read_csv(ROOT / "figures/readings.csv").query("radius_m == 500")
    same, other = (table.ratio[table.baseline_sender == k] for k in ("the same", "another"))
    both = f"{same.min():.2f} to {same.max():.2f}. It reaches {other.max():.2f} only if RA-IDNC"
    assert both in findings()


def test_the_readme_shows_computed_ratios():
    for pair in (stored_times("ingredients")[:2], stored_times("plus_ideas")[[-1, 0]]):
        assert str(ratio_of_means(*pair)) in findings()
    assert 1 < ratio_of_means(*stored_times("radius").sel(radius_m=50)).low < 1.05
    stale = stored_times("radio_stale").sel(correlation=0.9)
    assert ratio_of_means(*stale.sel(radius_m=500, scheme=["clnc", "ra-idnc"])).high < 1
    assert typical_ratio(*stale.sel(radius_m=100, scheme=["rlnc", "clnc"])).high < 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_names_in_the_docs_exist(page):
    text = page.read_text("utf-8")
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for module, name in re.findall(
        r"`(?:clnc\.)?(formulas|graph|mwis|power|channel|plots|plus|readings)\.(?!py`|csv`|csv\])(\w+)",
        text,
    ):
        assert hasattr(getattr(clnc, module), name)


def test_the_docs_name_every_formula():
    names = [
        k
        for k, item in vars(clnc.formulas).items()
        if getattr(item, "__module__", "") == "clnc.formulas"
    ]
    for page in (ROOT / "README.md", ROOT / "docs/python.md"):
        assert [name for name in names if f"`formulas.{name}`" not in page.read_text("utf-8")] == []
    assert "urgency" in names


def test_the_python_page_lists_every_public_name():
    text = (ROOT / "docs/python.md").read_text("utf-8")
    assert [name for name in clnc.__all__ if not re.search(rf"`{name}\b", text)] == []


@pytest.mark.parametrize("name", [name for name in clnc.__all__ if callable(getattr(clnc, name))])
def test_each_public_name_describes_its_parameters_and_its_result(name):
    item = getattr(clnc, name)
    text = inspect.getdoc(item)
    described = ", ".join(re.findall(r"^    (\w[\w, ]*): \S", text, re.M)).split(", ")
    if item is not clnc.InputError:  # which is made like any ValueError
        assert sorted(described) == sorted(inspect.signature(item).parameters)
    assert inspect.isclass(item) or "\nReturns:\n" in text


def test_the_python_page_lists_all_that_a_view_holds():
    section = (
        (ROOT / "docs/python.md")
        .read_text("utf-8")
        .split("### What a view holds")[1]
        .split("###")[0]
    )
    names = [name for name in dir(clnc.Run(clnc.generate()).view) if not name.startswith("_")]
    assert (
        "has" in names and [name for name in names if not re.search(rf"`{name}\b", section)] == []
    )


@pytest.mark.parametrize(
    "name",
    [
        "README.md",
        "docs/cli.md",
        "docs/python.md",
        "docs/formats.md",
        "docs/sweeps.md",
        "docs/radios.md",
    ],
)
def test_the_examples_run(name, tmp_path, monkeypatch):
    page = ROOT / name
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "notebooks/data", "notebooks/data")
    for file, content in re.findall(
        r"`([\w.]+)`:\n\n```(?:csv|json)\n(.*?)```", page.read_text("utf-8"), re.S
    ):
        Path(file).write_text(content, "utf-8")
    lines = [x for block in blocks(page, "sh") for x in block.replace("\\\n", "").splitlines()]
    commands = [
        shlex.split(x, comments=True)[1:]
        for x in lines
        if x.startswith("clnc ") and "--dask" not in x
    ]
    assert [main(arguments) for arguments in commands] == [0] * len(commands)
    session = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, name, name, 0
    )
    failed, attempted = doctest.DocTestRunner().run(session)
    assert not failed and attempted + len(commands) > 0
