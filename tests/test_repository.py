"""The committed files agree with each other, and the docs' examples run."""

import csv
import doctest
import re
import shlex
import shutil
from pathlib import Path

import nbformat
import pytest
import xarray as xr

import clnc
from clnc.cli import main
from study import ratios

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def test_conda_gets_the_versions_of_the_lock_file():
    locked = (ROOT / "requirements.lock").read_text().splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/]+)?", line) for line in locked)
    pinned = re.findall(r"^      - (.+==.+)", (ROOT / "environment.yml").read_text(), re.M)
    assert pinned == locked


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_are_committed_whole(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    for cell in cells:
        assert len(cell.source.splitlines()) <= 25 and "NBVAL" not in cell.source
        assert not [out for out in cell.outputs if out.get("name") == "stderr"]
        if re.search(r"\b(plt|study)\.show\(", cell.source):
            assert any("image/png" in output.get("data", {}) for output in cell.outputs)


@pytest.mark.parametrize("number", range(1, 6))
def test_each_figure_has_its_files(number):
    (pdf,) = ROOT.glob(f"figures/fig{number}_*.pdf")
    assert pdf.with_suffix(".png").exists()
    if number > 1:
        assert xr.load_dataset(ROOT / "figures/data" / f"{pdf.stem}.nc").sizes["run"] >= 200


def test_the_readme_shows_the_computed_verdicts_and_ratios():
    readme = PAGES[0].read_text()
    with open(ROOT / "figures/claims.csv", encoding="utf-8") as stream:
        computed = [(row["claim"], row["verdict"]) for row in csv.DictReader(stream)]
    assert re.findall(r"^\| (.+?) \| (holds|partly|fails) \|", readme, re.M) == computed
    times_s = xr.load_dataset(ROOT / "figures/data/fig2_devices.nc").completion_time.sel(devices=20)
    for pair in (["clnc-plus", "clnc"], ["clnc", "ra-idnc"]):
        assert str(ratios.of_means(*times_s.sel(scheme=pair))) in readme


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_names_in_the_docs_exist(page):
    text = page.read_text()
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for module, name in re.findall(r"`(?:clnc\.)?(graph|mwis|power|channel|plots)\.(\w+)", text):
        assert hasattr(getattr(clnc, module), name)


def test_the_python_page_lists_every_public_name():
    text = (ROOT / "docs/python.md").read_text()
    assert [name for name in clnc.__all__ if not re.search(rf"`{name}\b", text)] == []


@pytest.mark.parametrize(
    "name", ["README.md", "docs/cli.md", "docs/python.md", "docs/formats.md", "docs/sweeps.md"]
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
