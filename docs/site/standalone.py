"""A copy of each lesson that runs by itself, and the buttons that lead to it."""

import posixpath
import re
from pathlib import Path
from urllib.parse import quote

import nbformat

from downloads import link
from origin import Origin

FOLDER = "standalone"
BRANCH = "standalone-notebooks"  # Colab reads only from GitHub, so the workflow pushes them there


def write(root: Path, origin: Origin, site: Path) -> None:
    for path in root.glob("notebooks/*.ipynb") if origin.repository else ():
        (site / FOLDER).mkdir(exist_ok=True)
        (site / FOLDER / path.name).write_bytes(nbformat.writes(_alone(path, origin)).encode())


def buttons(name: str, origin: Origin) -> str:
    """The ways to run one lesson, as HTML for its page."""
    links = [link(f"../{FOLDER}/{name}", "Download this notebook")] if origin.repository else []
    if project := origin.on_github:
        colab = f"https://colab.research.google.com/github/{project}/blob/{BRANCH}/{name}"
        lesson = quote(f"notebooks/{name}", safe="")
        binder = f"https://mybinder.org/v2/gh/{project}/{origin.commit}?labpath={lesson}"
        links += [f'<a href="{colab}">Open in Colab</a>', f'<a href="{binder}">Open in Binder</a>']
    links = links or ['<a href="../downloads.html">Get the code to run this</a>']
    return f'<p class="buttons">{" ".join(links)}</p>'


def _alone(path: Path, origin: Origin) -> nbformat.NotebookNode:
    notebook = nbformat.read(path, 4)
    source = Path(__file__).with_name("first_cell.py").read_text(encoding="utf-8").rstrip()
    source = source.replace('"REPOSITORY", "COMMIT"', f"{origin.address!r}, {origin.commit!r}")
    files = f"{origin.address}/blob/{origin.commit}" if origin.on_github else origin.name

    def rerouted(target: re.Match[str]) -> str:
        return f"]({files}/{posixpath.normpath(f'notebooks/{target[1]}')}"

    cells = [cell for cell in notebook.cells if cell.metadata.get("tags") != ["if-alone"]]
    for cell in cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"\]\((?!https?:)([^)#]+)", rerouted, cell.source)
    notebook.cells = [nbformat.v4.new_code_cell(source, id="fetch-clnc"), *cells]
    return notebook
