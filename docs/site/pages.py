"""Lay out Sphinx's sources: the README, the notebooks and the docs, and the pages made for them.

Every file keeps its place in the repository, so a link that works there works on the site. A link to
`clnc/graph.py` or to `clnc_lab/sweeps` finds the page `clnc/graph.py.md` or `clnc_lab/sweeps.md`.
"""

import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from pybtex.database import parse_file
from pybtex.style.formatting.plain import Style

import downloads
import home
import lesson
import reference
from origin import Origin

BIBLIOGRAPHY = "docs/references.bib"
_CODE_FOLDERS = ("clnc", "clnc_lab", "notebooks/study", "tools")
_PLAIN_FILES = {"LICENSE": "text", "CITATION.cff": "yaml"}
_LINKED = ("figures/*.png", "figures/*.gif", "figures/*.csv", "figures/*.tex", "notebooks/data/*")


def lay_out(root: Path, origin: Origin, sources: Path) -> None:
    for name, text in _pages(root, origin):
        (sources / name).parent.mkdir(parents=True, exist_ok=True)
        (sources / name).write_text(text, encoding="utf-8")
    downloads.copy_files(root, _LINKED, sources)
    shutil.copy(root / BIBLIOGRAPHY, sources)


def _pages(root: Path, origin: Origin) -> Iterator[tuple[str, str]]:
    notebooks = sorted(root.glob("notebooks/*.ipynb"))
    yield "index.md", home.page(root, notebooks)
    yield "downloads.md", downloads.page(root, origin)
    for path in notebooks:
        yield f"notebooks/{path.name}", lesson.page(path, origin)
    for path in root.glob("docs/*.md"):
        yield f"docs/{path.name}", lesson.linked(path.read_text(encoding="utf-8"))
    changes = lesson.linked((root / "CHANGELOG.md").read_text(encoding="utf-8"))
    yield "CHANGELOG.md", f"---\norphan: true\n---\n{changes}"
    yield "reference.rst", reference.page(root / "docs")
    yield f"{BIBLIOGRAPHY}.md", _bibliography(root / BIBLIOGRAPHY)
    for folder in _CODE_FOLDERS:
        yield from _code(root, root / folder)
    for path in root.glob("notebooks/values/*.toml"):
        yield f"{path.relative_to(root)}.md", _listing(root, path, "toml")
    for name, language in _PLAIN_FILES.items():
        yield f"{name}.md", _listing(root, root / name, language)


def _bibliography(path: Path) -> str:
    lines = [
        "# Bibliography",
        f"These are the works that the course cites. They also come as [BibTeX](../{path.name}).",
    ]
    for entry in Style().format_bibliography(parse_file(path)):
        lines.append(f"({entry.key})=\n{entry.text.render_as('markdown')}")
    return "\n\n".join(lines)


def _code(root: Path, folder: Path) -> Iterator[tuple[str, str]]:
    """A page for a package, and one for each file in it."""
    files = sorted(folder.glob("*.py"))
    packages = sorted(path.parent for path in folder.glob("*/__init__.py"))
    links = (f"- [`{path.name}`]({folder.name}/{path.name})" for path in [*packages, *files])
    yield f"{folder.relative_to(root)}.md", _aside(root, folder, links)
    for path in files:
        yield f"{path.relative_to(root)}.md", _listing(root, path, "python")
    for package in packages:
        yield from _code(root, package)


def _listing(root: Path, path: Path, language: str) -> str:
    fence = "`" * 8  # longer than any inside the file
    return _aside(root, path, [fence + language, path.read_text(encoding="utf-8").rstrip(), fence])


def _aside(root: Path, path: Path, lines: Iterable[str]) -> str:
    """A page that only links lead to, and that the search leaves out."""
    header = "---\norphan: true\nnosearch: true\n---"
    return "\n".join([header, f"# `{path.relative_to(root).as_posix()}`", *lines])
