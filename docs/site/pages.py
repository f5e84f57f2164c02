"""Lay out Sphinx's sources: the README, the notebooks and the docs, and the pages made for them.

Every file keeps its place in the repository, so a link that works there works on the site. A link to
`clnc/graph.py` or to `clnc_lab/sweeps` finds the page `clnc/graph.py.md` or `clnc_lab/sweeps.md`.
"""

import inspect
import re
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

import nbformat
from pybtex.database import parse_file
from pybtex.style.formatting.plain import Style

import clnc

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
        yield f"notebooks/{path.name}", _lesson(path)
    for path in root.glob("docs/*.md"):
        yield f"docs/{path.name}", _linked(path.read_text(encoding="utf-8"))
    yield "reference.rst", _reference((root / "docs/python.md").read_text(encoding="utf-8"))
    yield f"{BIBLIOGRAPHY}.md", _bibliography(root / BIBLIOGRAPHY)
    for folder in _CODE_FOLDERS:
        yield from _code(root, root / folder)
    for path in root.glob("notebooks/values/*.toml"):
        yield f"{path.relative_to(root)}.md", _listing(root, path, "toml")
    for name, language in _PLAIN_FILES.items():
        yield f"{name}.md", _listing(root, root / name, language)


def _linked(markdown: str) -> str:
    """Send citations to their entries of the bibliography, and links to the README home."""
    markdown = re.sub(r"\]\([./\w]*references\.bib#", "](#", markdown)
    return markdown.replace("](../README.md", "](../index.md")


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
    return "\n\n".join([_linked(readme), *trees])


def _lesson(path: Path) -> str:
    """A notebook with its answers folded, and its parameters and imports in one more fold."""
    notebook, cells, parameters = nbformat.read(path, 4), [], ""
    for cell in notebook.cells:
        match cell.metadata.get("tags"):
            case ["parameters"]:
                parameters = f"{cell.source}\n\n"
                continue
            case ["setup"]:
                cell.source = parameters + cell.source
                _fold(cell, "the set-up")
            case ["answer"]:
                _fold(cell, "the answer's code")
        if cell.cell_type == "markdown":
            cell.source = _linked(cell.source)
        cells.append(cell)
    notebook.cells = cells
    notebook.metadata.language_info.pygments_lexer = "python"
    return nbformat.writes(notebook)


def _fold(cell: nbformat.NotebookNode, what: str) -> None:
    cell.metadata.tags = ["hide-cell"]
    cell.metadata.mystnb = {"code_prompt_show": f"Show {what}", "code_prompt_hide": f"Hide {what}"}


def _reference(manual: str) -> str:
    """The public names: those in a module's `__all__`, or else those that the manual names."""
    modules = [item for name in clnc.__all__ if inspect.ismodule(item := getattr(clnc, name))]
    lines = [
        "Public names\n============",
        "These are the docstrings of the names that :doc:`docs/python` introduces.",
    ]
    for module in (clnc, *modules):
        title = module.__name__
        named = re.findall(rf"`{title.removeprefix('clnc.')}\.(\w+)`", manual)
        lines += [f"{title}\n{'-' * len(title)}", f".. automodule:: {title}"]
        names = getattr(module, "__all__", named)
        lines += [_entry(name, getattr(module, name)) for name in names]
    return "\n\n".join(lines)


def _entry(name: str, item: object) -> str:
    if inspect.ismodule(item):
        return ""  # it has a section of its own
    if not callable(item):
        return f".. py:data:: {name}\n   :value: {item!r}"
    if not inspect.isclass(item):
        return f".. autofunction:: {name}"
    # A named tuple's members would only say which field each one is.
    return f".. autoclass:: {name}" + ("" if issubclass(item, tuple) else "\n   :members:")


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
