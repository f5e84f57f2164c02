"""A notebook as a page of the site."""

import re
from pathlib import Path

import nbformat

import standalone
from downloads import as_csv, link
from origin import Origin


def linked(markdown: str) -> str:
    """Send citations to their entries of the bibliography, and links to the README home.

    The repository has no playground to link to, so it links to how to build one.
    """
    markdown = re.sub(r"\]\([./\w]*site\.md#the-playground\)", "](/playground.md)", markdown)
    markdown = re.sub(r"\]\([./\w]*references\.bib#", "](#", markdown)
    return markdown.replace("](../README.md", "](../index.md")


def page(path: Path, origin: Origin) -> str:
    """A notebook with its answers folded, and its parameters and imports in one more fold."""
    notebook, cells, parameters = nbformat.read(path, 4), [], ""
    for cell in notebook.cells:
        match cell.metadata.get("tags"):
            case ["if-alone"]:
                continue
            case ["parameters"]:
                parameters = f"{cell.source}\n\n"
                continue
            case ["setup"]:
                cell.source = parameters + cell.source
                _fold(cell, "the set-up")
            case ["answer"]:
                _fold(cell, "the answer's code")
        if cell.cell_type == "markdown":
            cell.source = linked(cell.source)
        elif "picture" in cell.metadata:
            _describe(cell, path)
        cells.append(cell)
    title, _, text = cells[0].source.partition("\n")
    cells[0].source = f"{title}\n\n{standalone.buttons(path.name, origin)}\n{text}"
    notebook.cells = cells
    notebook.metadata.language_info.pygments_lexer = "python"
    return nbformat.writes(notebook)


def figure_files(picture: nbformat.NotebookNode, lesson: Path, top: str) -> str:
    """The links that go under a figure. `top` leads from the page to the site's root."""
    root = lesson.parents[1]

    def in_each_cell(stem: str, ending: str) -> list[str]:
        paths = (f"figures/{stem}{cell}{ending}" for cell in ("", "_fitted"))
        return [path for path in paths if (root / path).exists()]

    name = picture.get("name")
    runs = [
        path for data in picture.get("data", ()) for path in in_each_cell(f"data/{data}", ".nc")
    ]
    groups = {
        "For print": [f"figures/{name}.pdf"] if name else [],
        "Its numbers": in_each_cell(name, ".csv") if name else [],
        "Every run": runs + [as_csv(path) for path in runs],
    }
    parts = [
        f"{title}: {', '.join(link(top + path) for path in paths)}."
        for title, paths in groups.items()
        if paths
    ]
    other, _, section = picture.verdicts.partition("#")
    verdicts = f"{top}notebooks/{Path(other or lesson).stem}.html#{section}"
    return f'<p class="figure-files">{" ".join(parts)} <a href="{verdicts}">Its verdicts</a>.</p>'


def _fold(cell: nbformat.NotebookNode, what: str) -> None:
    cell.metadata.tags = ["hide-cell"]
    cell.metadata.mystnb = {"code_prompt_show": f"Show {what}", "code_prompt_hide": f"Hide {what}"}


def _describe(cell: nbformat.NotebookNode, lesson: Path) -> None:
    picture = cell.metadata.picture
    cell.metadata.setdefault("mystnb", {})["image"] = {"alt": picture.alt}
    if "verdicts" in picture:
        place = ["image/png" in each.get("data", ()) for each in cell.outputs].index(True)
        files = {"text/html": figure_files(picture, lesson, "../")}
        cell.outputs.insert(place + 1, nbformat.v4.new_output("display_data", files))
