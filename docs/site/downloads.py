"""The files that a reader can take away, and the page that offers them."""

import shutil
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

import xarray as xr
import yaml

from origin import Origin, git

_BIBTEX = """\
@misc{{clnc,
  author = {{{{{author}}}}},
  title = {{{{clnc}}: a runnable companion to {{arXiv:2101.07291}}}},
  year = {{{year}}},
  note = {{Software, version {version}, commit {commit}}},{url}
}}
"""
_COPIED = ("figures/*.pdf", "figures/*.csv", "figures/data/*.nc", "notebooks/data/*")


def write(root: Path, origin: Origin, site: Path) -> None:
    site.mkdir(exist_ok=True)
    copy_files(root, _COPIED, site)
    for path in site.glob("figures/data/*.nc"):
        runs = xr.load_dataset(path).to_dataframe()
        runs.to_csv(as_csv(str(path)), float_format="%.10g", lineterminator="\n")
    (site / "clnc.bib").write_bytes(_bibtex(root, origin).encode())
    _archive(root, origin, site)


def copy_files(root: Path, patterns: Iterable[str], folder: Path) -> None:
    """Each gets the path in `folder` that it has in the repository."""
    for path in (path for pattern in patterns for path in root.glob(pattern)):
        copy = folder / path.relative_to(root)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)


def as_csv(netcdf: str) -> str:
    """The path of a dataset's CSV file. A figure's own numbers already have the plain name."""
    return netcdf.removesuffix(".nc") + "_runs.csv"


def link(path: str, text: str = "") -> str:
    return f'<a href="{path}" download>{text or path.rpartition("/")[2]}</a>'


def page(root: Path, origin: Origin) -> str:
    def links(pattern: str) -> str:
        return ", ".join(link(p.relative_to(root).as_posix()) for p in sorted(root.glob(pattern)))

    datasets = {path.stem: f"figures/data/{path.name}" for path in root.glob("figures/data/*.nc")}
    rows = (
        f"| `{name}` | {link(path, 'netCDF')} | {link(as_csv(path), 'CSV')} |"
        for name, path in sorted(datasets.items())
    )
    template = (root / "docs/site/downloads.md").read_text(encoding="utf-8")
    clone = f"git clone {origin.address} clnc\ngit -C clnc checkout {origin.commit}"
    return template.format(
        provenance=provenance(origin, origin.commit),
        archive=link(f"{origin.name}.zip"),
        clone=f"Or take it with git.\n\n```sh\n{clone}\n```" if origin.repository else "",
        samples=links("notebooks/data/*"),
        bibtex=_bibtex(root, origin),
        bibtex_file=link("clnc.bib"),
        tables=links("figures/*.csv"),
        datasets="\n".join(rows),
    )


def provenance(origin: Origin, commit: str) -> str:
    if not origin.commit:
        return "This site was built from files of no known commit."
    edits = ", with changes that were not committed" * origin.edited
    return f"This site was built from commit <code>{commit}</code> of {origin.date}{edits}."


def _bibtex(root: Path, origin: Origin) -> str:
    citation = yaml.safe_load((root / "CITATION.cff").read_bytes())
    return _BIBTEX.format(
        author=citation["authors"][0]["name"],
        year=(origin.date or str(citation["date-released"]))[:4],
        version=citation["version"],
        commit=origin.commit or "unknown",
        url=f"\n  url = {{{origin.address}}}," * bool(origin.repository),
    )


def _archive(root: Path, origin: Origin, site: Path) -> None:
    if (root / ".git").exists():
        archive = site / f"{origin.name}.zip"
        git(root, "archive", f"--prefix={origin.name}/", "--output", archive, origin.commit)
        return
    ignored = (root / ".gitignore").read_text(encoding="utf-8").replace("/", "").split()
    with TemporaryDirectory() as scratch:
        shutil.copytree(root, Path(scratch, origin.name), ignore=shutil.ignore_patterns(*ignored))
        shutil.make_archive(str(site / origin.name), "zip", scratch)
