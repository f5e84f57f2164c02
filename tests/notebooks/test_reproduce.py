"""The notebook runner and the notebook check, on notebooks made for the purpose."""

import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from study.commands import run


def write_notebook(root, name, code):
    parameters = new_code_cell(
        "output_dir = None\nquick = False", metadata={"tags": ["parameters"]}
    )
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = new_notebook(
        cells=[parameters, new_code_cell(code)], metadata={"kernelspec": kernel}
    )
    (root / "notebooks").mkdir(exist_ok=True)
    nbformat.write(notebook, root / "notebooks" / name)


def published(root):
    return {
        p: p.read_bytes() for folder in ("figures", "notebooks") for p in (root / folder).iterdir()
    }


def test_a_rerun_changes_nothing_and_a_failed_run_publishes_nothing(tmp_path):
    code = "open(output_dir + '/fig.txt', 'w').write('{}')"
    write_notebook(tmp_path, "01_good.ipynb", code.format("old"))
    run.main([], tmp_path)
    first = published(tmp_path)
    run.main([], tmp_path)
    assert published(tmp_path) == first and first[tmp_path / "figures/fig.txt"] == b"old"

    write_notebook(tmp_path, "01_good.ipynb", code.format("new"))
    write_notebook(tmp_path, "14_bad.ipynb", "1 / 0")
    before = published(tmp_path)
    with pytest.raises(RuntimeError, match=r"14_bad\.ipynb failed"):
        run.main([], tmp_path)
    assert published(tmp_path) == before


def test_nbval_fails_on_a_changed_number(root, tmp_path):
    text = next((root / "notebooks").glob("01_*.ipynb")).read_text()
    (tmp_path / "changed.ipynb").write_text(text.replace("it takes 8.0 s", "it takes 8.1 s"))
    (tmp_path / "study").symlink_to(root / "notebooks/study")
    command = [sys.executable, "-m", "pytest", "-q", "--nbval", "--nbval-current-env"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "1 failed" in result.stdout
