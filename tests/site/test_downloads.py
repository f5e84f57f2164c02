"""What the site hands over: each figure's files, the code, and an entry to cite it by."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from bs4 import BeautifulSoup
from pybtex.database import parse_file

import downloads
from origin import Origin, OriginError, find_origin, git

ROOT = Path(__file__).parents[2]
SITE = ROOT / "build/site"
COMMIT = "0123456789" * 4


def files_under_the_figures(page):
    soup = BeautifulSoup(page.read_bytes(), "html.parser")
    return [[link.text for link in each.select("a")] for each in soup.select(".figure-files")]


def test_each_stored_figure_has_its_pdf_its_data_and_its_verdicts():
    found = [
        each for page in SITE.glob("notebooks/*.html") for each in files_under_the_figures(page)
    ]
    for pdf in ROOT.glob("figures/*.pdf"):
        (links,) = (each for each in found if pdf.name in each)
        endings = {Path(name).suffix for name in links[1:-1]}
        has_no_runs = {"fig1_example": set(), "fit": {".csv"}}
        assert endings == has_no_runs.get(pdf.stem, {".csv", ".nc"}) and links[-1] == "Its verdicts"
        assert len(set(links)) == len(links)
    assert files_under_the_figures(SITE / "index.html")[0] in found


def test_the_runs_as_csv_are_those_of_the_netcdf_file():
    table = pd.read_csv(SITE / "figures/data/fig2_devices_runs.csv")
    stored = xr.load_dataset(ROOT / "figures/data/fig2_devices.nc").completion_time
    rows = table.query("scheme == 'ra-idnc' and devices == 30").sort_values("run")
    np.testing.assert_allclose(rows.completion_time, stored.loc["ra-idnc", 30], rtol=1e-9)
    assert len(table) == stored.size


@pytest.fixture
def project(tmp_path):
    """A clone with a few of our files."""
    folder = tmp_path / "project"
    names = (
        ".gitattributes",
        ".gitignore",
        "CITATION.cff",
        "reproduce.sh",
        "docs/site/archived.txt",
    )
    (folder / "docs/site").mkdir(parents=True)
    for name in names:
        shutil.copy(ROOT / name, folder / name)
    (folder / "docs/site/archived.txt").write_text("$Format:%H %cs$")  # ours may be filled in
    git(folder, "init")
    git(folder, "add", ".")
    git(folder, "-c", "user.name=A test", "-c", "user.email=", "commit", "--message=All")
    return folder


def test_the_archive_has_the_commit_and_a_site_built_from_it_knows_that_commit(project, tmp_path):
    origin = find_origin(project, "")
    (project / "private.txt").touch()
    downloads.write(project, origin, tmp_path / "site")
    shutil.unpack_archive(tmp_path / f"site/{origin.name}.zip", tmp_path)
    unpacked = tmp_path / origin.name
    assert (
        origin.commit == git(project, "rev-parse", "HEAD") and find_origin(unpacked, "") == origin
    )

    (unpacked / ".venv").mkdir()
    downloads.write(unpacked, origin, tmp_path / "again")
    first, again = (zipfile.ZipFile(tmp_path / f"{k}/{origin.name}.zip") for k in ("site", "again"))
    assert set(first.namelist()) == set(again.namelist()) and not list(unpacked.glob("private*"))


def test_the_site_says_if_it_shows_more_than_its_commit(project):
    assert "not committed" not in downloads.provenance(find_origin(project, ""), "")
    (project / "reproduce.sh").write_text("changed")
    assert "not committed" in downloads.provenance(find_origin(project, ""), "")


@pytest.mark.parametrize("repository", ["", "https://example.org/clnc.git"])
def test_the_citation_has_the_year_the_commit_and_no_invented_address(
    repository, project, tmp_path
):
    (project / ".git").rename(tmp_path / "away")
    downloads.write(project, Origin(COMMIT, "2031-02-03", False, repository), tmp_path / "site")
    fields = parse_file(tmp_path / "site/clnc.bib").entries["clnc"].fields
    assert fields["year"] == "2031" and fields["note"].endswith(f"commit {COMMIT}")
    assert fields.get("url", "") == repository


def test_an_address_is_refused_with_a_login_or_without_a_commit(project, tmp_path):
    with pytest.raises(OriginError, match="login"):
        find_origin(project, "https://me:secret@example.org/clnc")
    (project / ".git").rename(tmp_path / "away")
    with pytest.raises(OriginError, match="no known commit"):
        find_origin(project, "https://example.org/clnc")
