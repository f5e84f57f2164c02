"""The committed files agree with each other, and the docs' examples run."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import clnc
from clnc.cli import main
from clnc.sweeps import ratios

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def stored_times(name):
    return xr.load_dataset(ROOT / "figures/data" / f"{name}.nc").completion_time


def test_conda_gets_the_versions_of_the_lock_file():
    locked = (ROOT / "requirements.lock").read_text().splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/]+)?", line) for line in locked)
    pinned = re.findall(r"^      - (.+==.+)", (ROOT / "environment.yml").read_text(), re.M)
    assert pinned == locked


@pytest.mark.parametrize("number", range(1, 6))
def test_each_figure_has_its_files(number):
    (pdf,) = ROOT.glob(f"figures/fig{number}_*.pdf")
    assert pdf.with_suffix(".png").exists()
    if number > 1:
        assert xr.load_dataset(ROOT / "figures/data" / f"{pdf.stem}.nc").sizes["run"] >= 200


def test_the_readme_shows_the_computed_verdicts_and_ratios():
    readme = PAGES[0].read_text()
    verdicts = pd.read_csv(ROOT / "figures/claims.csv").groupby("claim", sort=False).verdict
    shown = re.findall(r"^\| (.+?) \| (holds|partly|fails) \| (\w+) \|", readme, re.M)
    assert shown == [(claim, *cells) for claim, cells in verdicts]
    cases, parts = stored_times("sensitivity"), stored_times("ingredients")

    def lead(case, pair=("clnc", "ra-idnc"), ratio=ratios.of_means):
        return ratio(*cases.sel(case=case, scheme=list(pair)))

    figures = [
        str(lead("our defaults")),
        str(ratios.of_means(*stored_times("plus_ideas")[[-1, 0]])),
        f"is {lead('first sender: most receivers').value:.2f}.",
        f"is {lead('radius / 5').value:.3f},",
        f"takes {lead('radius / 25', ('rlnc', 'clnc'), ratios.typical).value:.2f} of",
        *(
            f"{parts.sel(scheme=k).mean() / parts[0].mean():.3f}"
            for k in ("full power", "equal weights")
        ),
    ]
    stale, lte = (
        stored_times("radio_stale").sel(radius_m=500).mean("run"),
        stored_times("radio_table").mean("run"),
    )
    figures += [
        f"is {stale.loc['clnc', 0] / stale.loc['ra-idnc', 0]:.2f} with no knowledge",
        f"and {lte.loc['clnc'] / lte.loc['ra-idnc']:.2f} on LTE",
        f"cost it {100 * (lte.loc['clnc'] / stale.loc['clnc', 1] - 1):.0f} % more",
    ]
    assert [figure for figure in figures if figure not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_names_in_the_docs_exist(page):
    text = page.read_text()
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for module, name in re.findall(
        r"`(?:clnc\.)?(graph|mwis|power|channel|plots)\.(?!py`)(\w+)", text
    ):
        assert hasattr(getattr(clnc, module), name)


def test_the_python_page_lists_every_public_name():
    text = (ROOT / "docs/python.md").read_text()
    assert [name for name in clnc.__all__ if not re.search(rf"`{name}\b", text)] == []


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
        r"`([\w.]+)`:\n\n```(?:csv|json)\n(.*?)```", page.read_text(), re.S
    ):
        Path(file).write_text(content)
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
