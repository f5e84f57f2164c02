"""Lay out Sphinx's sources: the README, the notebooks and the docs, and the pages made for them.

Every file keeps its place in the repository, so a link that works there works on the site. A link to
`clnc/graph.py` or to `clnc_lab/sweeps` finds the page `clnc/graph.py.md` or `clnc_lab/sweeps.md`.
"""

import re
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from pybtex.database import parse_file
from pybtex.style.formatting.plain import Style

import lesson
import reference

BIBLIOGRAPHY = "docs/references.bib"
_CODE_FOLDERS = ("clnc", "clnc_lab", "notebooks/study", "tools")
_PLAIN_FILES = {"LICENSE": "text", "CITATION.cff": "yaml"}
_FIGURES = ("figures/*.png", "figures/*.gif", "figures/*.csv")
_LAST_OF_THE_PAPER = "10"


def lay_out(root: Path, sources: Path) -> None:
    for name, text in _pages(root):
        (sources / name).parent.mkdir(parents=True, exist_ok=True)
        (sources / name).write_text(text, encoding="utf-8")
    (sources / "figures").mkdir()
    for path in (path for pattern in _FIGURES for path in root.glob(pattern)):
        shutil.copy(path, sources / "figures")
    shutil.copy(root / BIBLIOGRAPHY, sources)


def _pages(root: Path) -> Iterator[tuple[str, str]]:
    notebooks = sorted(root.glob("notebooks/*.ipynb"))
    yield "index.md", _home(root, notebooks)
    for path in notebooks:
        yield f"notebooks/{path.name}", lesson.page(path)
    for path in root.glob("docs/*.md"):
        yield f"docs/{path.name}", lesson.linked(path.read_text(encoding="utf-8"))
    yield "reference.rst", reference.page((root / "docs/python.md").read_text(encoding="utf-8"))
    yield f"{BIBLIOGRAPHY}.md", _bibliography(root / BIBLIOGRAPHY)
    for folder in _CODE_FOLDERS:
        yield from _code(root, root / folder)
    for path in root.glob("notebooks/values/*.toml"):
        yield f"{path.relative_to(root)}.md", _listing(root, path, "toml")
    for name, language in _PLAIN_FILES.items():
        yield f"{name}.md", _listing(root, root / name, language)


def _home(root: Path, notebooks: list[Path]) -> str:
    """The README, which also gives the order of the manual."""
    readme = (root / "README.md").read_text(encoding="utf-8")
    of_the_paper = [path for path in notebooks if path.name[:2] <= _LAST_OF_THE_PAPER]
    parts = {
        "The paper": [f"notebooks/{path.name}" for path in of_the_paper],
        "Going further": [f"notebooks/{path.name}" for path in notebooks[len(of_the_paper) :]],
        "Manual": re.findall(r"^\| \[.+\]\((docs/\w+\.md)\) \|", readme, re.MULTILINE),
        "Reference": ["reference", BIBLIOGRAPHY, "Source code <clnc>", "Our additions <clnc_lab>"],
    }
    trees = (
        "\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", *names, "```"])
        for caption, names in parts.items()
    )
    return "\n\n".join([lesson.linked(readme), *trees])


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
    return "\n".join([header, f"# `{path.relative_to(root)}`", *lines])
