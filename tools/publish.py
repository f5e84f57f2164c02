"""Compare a finished run with what is stored, which is replaced only if its reader asks for that."""

import hashlib
import shutil
import signal
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import nbformat

from clnc_lab.files import replacing
from study.store import stamps
from study.store.difference import TOLERANCE, file_difference
from tools import agreement

SAME, RESTORED, REPLACED = "the same", "was missing, and is restored", "differed, and is replaced"
DIFFERS, EDITED = "DIFFERS", "differs, but was changed during the run, and so is kept"

Snapshot = Mapping[Path, bytes]


class Outcome(NamedTuple):
    """What became of each file, by its path in the project, and a verdict for each dataset."""

    fates: dict[Path, str]
    verdicts: list[str]

    @property
    def differs(self) -> bool:
        return bool({DIFFERS, EDITED}.intersection(self.fates.values()))

    def lines(self) -> list[str]:
        others = [f"{path.as_posix()} {fate}" for path, fate in self.fates.items() if fate != SAME]
        agreed = f"{len(self.fates) - len(others)} of {len(self.fates)} files agree with the stored ones."
        return [agreed, *others, *self.verdicts]


def snapshot(root: Path) -> Snapshot:
    """A digest of each stored file, by which to tell later that somebody has changed it."""
    return {path: hashlib.sha256((root / path).read_bytes()).digest() for path in _files(root)}


def publish(stage: Path, root: Path, at_start: Snapshot, accept: bool = False) -> Outcome:
    """Restore the stored files that are missing. With `accept`, also replace those that differ."""
    for path in (stage / "notebooks").iterdir():
        with replacing(path) as scratch:
            scratch.write_bytes(_cleaned_text(path))
    paths = [path for path in _files(stage) if path.parent.name != "stamps"]
    datasets = [path for path in paths if path.suffix == ".nc"]
    verdicts = [_verdict(root / path, stage / path) for path in datasets]
    agreeing = {path for path in paths if _agrees(root / path, stage / path, exactly=accept)}
    # Comparing takes seconds, so only now do we look for a reader's changes, just before we write.
    now, fates = snapshot(root), {}
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    for path in paths:
        if path in agreeing:
            fates[path] = SAME
        elif now.get(path) != at_start.get(path):
            fates[path] = EDITED
        elif _is_missing(root / path):
            fates[path] = RESTORED
        else:
            fates[path] = REPLACED if accept else DIFFERS
        if fates[path] in (RESTORED, REPLACED):
            _copy(stage / path, root / path)
    # A stamp says which code gives a dataset, and this code has just given these.
    for path in (stamps.path_of(each) for each in datasets if fates[each] not in (DIFFERS, EDITED)):
        if (stage / path).exists() and not agreement.same_file(root / path, stage / path):
            _copy(stage / path, root / path)
    signal.signal(signal.SIGINT, before)
    return Outcome(fates, verdicts)


def _files(folder: Path) -> list[Path]:
    found = [*folder.glob("figures/**/[!.]*.*"), *folder.glob("notebooks/*.ipynb")]
    return sorted(path.relative_to(folder) for path in found if path.is_file())


def _agrees(stored: Path, fresh: Path, exactly: bool) -> bool:
    """Unless it is asked `exactly`, only a notebook's outputs count, and not how it was last saved."""
    if stored.suffix == ".ipynb" and not exactly and not _is_missing(stored):
        return agreement.same_outputs(_cleaned_text(stored), fresh.read_bytes())
    return agreement.same_file(stored, fresh)


def _is_missing(stored: Path) -> bool:
    """A notebook with no output at all has no results to keep, and its cells are the new one's."""
    if stored.suffix == ".ipynb" and stored.exists():
        return not any(cell.get("outputs") for cell in nbformat.read(stored, 4).cells)
    return not stored.exists()


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with replacing(target) as scratch:
        shutil.copyfile(source, scratch)


def _verdict(stored: Path, fresh: Path) -> str:
    if not stored.exists():
        return f"{fresh.stem:35} had no stored result to compare with"
    cause = file_difference(stored, fresh)
    verdict = f"{DIFFERS}: {cause}" if cause else f"reproduced within a relative {TOLERANCE:g}"
    return f"{fresh.stem:35} {verdict}"


def _cleaned_text(path: Path) -> bytes:
    return f"{nbformat.writes(cleaned(nbformat.read(path, 4)))}\n".encode()


def cleaned(notebook: Any) -> Any:
    """An executed notebook without what changes from run to run: times and paths."""
    notebook.metadata = nbformat.from_dict(
        {"kernelspec": notebook.metadata.kernelspec, "language_info": {"name": "python"}}
    )
    notebook.cells = [
        c for c in notebook.cells if "injected-parameters" not in c.metadata.get("tags", ())
    ]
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
