"""Compare a finished run with what is stored, and replace only the files that differ."""

import shutil
import signal
from pathlib import Path
from typing import Any

import nbformat

from clnc_lab.files import replacing
from study.store.difference import TOLERANCE, file_difference
from tools import agreement


def publish(stage: Path, root: Path) -> list[str]:
    """Move the changed files into place, each one whole. Returns a verdict for each dataset."""
    for path in (stage / "notebooks").iterdir():
        with replacing(path) as scratch:
            scratch.write_bytes(f"{nbformat.writes(cleaned(nbformat.read(path, 4)))}\n".encode())
    found = (path for name in ("figures", "notebooks") for path in (stage / name).rglob("[!.]*.*"))
    targets = {path: root / path.relative_to(stage) for path in sorted(found)}
    verdicts = [_verdict(old, new) for new, old in targets.items() if new.suffix == ".nc"]
    changed = [new for new, old in targets.items() if not agreement.same_file(old, new)]
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    for path in changed:
        targets[path].parent.mkdir(parents=True, exist_ok=True)
        with replacing(targets[path]) as scratch:
            shutil.copyfile(path, scratch)
    signal.signal(signal.SIGINT, before)
    return [f"{len(changed)} of {len(targets)} files were rewritten.", *verdicts]


def _verdict(stored: Path, fresh: Path) -> str:
    cause = file_difference(stored, fresh)
    verdict = f"DIFFERS: {cause}" if cause else f"reproduced within a relative {TOLERANCE:g}"
    return f"{fresh.stem:35} {verdict}"


def cleaned(notebook: Any) -> Any:
    """An executed notebook without what changes from run to run: times and paths."""
    notebook.metadata = nbformat.from_dict(
        {"kernelspec": notebook.metadata.kernelspec, "language_info": {"name": "python"}}
    )
    notebook.cells = [c for c in notebook.cells if "injected-parameters" not in c.metadata.tags]
    for cell in notebook.cells:
        kept = ("tags", "jupyter", "picture")  # the second folds a cell; the site reads the third
        cell.metadata = nbformat.from_dict({k: v for k in kept if (v := cell.metadata.get(k))})
    code = (cell for cell in notebook.cells if cell.cell_type == "code")
    for number, cell in enumerate(code, start=1):
        outputs: list[Any] = []
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = number
            if outputs and "name" in output and output.name == outputs[-1].get("name"):
                outputs[-1].text += output.text
            else:
                outputs.append(output)
        cell.execution_count, cell.outputs = number, outputs
    return notebook
