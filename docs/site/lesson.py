"""A notebook as a page of the site."""

import re
from pathlib import Path

import nbformat


def linked(markdown: str) -> str:
    """Send citations to their entries of the bibliography, and links to the README home."""
    markdown = re.sub(r"\]\([./\w]*references\.bib#", "](#", markdown)
    return markdown.replace("](../README.md", "](../index.md")


def page(path: Path) -> str:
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
            cell.source = linked(cell.source)
        cells.append(cell)
    notebook.cells = cells
    notebook.metadata.language_info.pygments_lexer = "python"
    return nbformat.writes(notebook)


def _fold(cell: nbformat.NotebookNode, what: str) -> None:
    cell.metadata.tags = ["hide-cell"]
    cell.metadata.mystnb = {"code_prompt_show": f"Show {what}", "code_prompt_hide": f"Hide {what}"}
