"""Run the notebooks through papermill into build/, and publish only when all have passed."""

import argparse
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import nbformat

from clnc.files import replacing

ROOT = Path(__file__).parents[3]
PARAMETERS = ("output_dir", "quick")
READS_EARLIER_DATA = ("14",)
AT_ONCE = 2


class Runner:
    """Executes notebooks as child processes, so that all of them can be stopped together."""

    def __init__(self, stage: Path, quick: bool, total: int) -> None:
        self.stage, self.quick, self.total = stage, quick, total
        self.children: list[subprocess.Popen[str]] = []
        self.stopped = False
        self.done = 0

    def execute(self, path: Path) -> None:
        if self.stopped:
            return
        print(f"        {path.stem} ...\n", end="", flush=True)  # one write, as threads share it
        command = [
            sys.executable,
            "-m",
            "papermill",
            str(path),
            str(self.stage / "notebooks" / path.name),
        ]
        command += ["-k", "python3", "--cwd", str(path.parent), "--no-progress-bar"]
        if takes_parameters(path):
            command += [
                "-r",
                "output_dir",
                str(self.stage / "figures"),
                "-p",
                "quick",
                str(self.quick),
            ]
        start = time.monotonic()
        child = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        self.children.append(child)
        output, _ = child.communicate()
        if child.returncode:
            raise RuntimeError(f"{output[-3000:]}\n{path.name} failed; figures/ is unchanged")
        self.done += 1
        print(
            f"[{self.done:2}/{self.total}] {path.stem}: {time.monotonic() - start:.0f} s",
            flush=True,
        )

    def execute_all(self, paths: list[Path]) -> None:
        with ThreadPoolExecutor(AT_ONCE) as pool:
            try:
                for future in as_completed([pool.submit(self.execute, path) for path in paths]):
                    future.result()
            except BaseException:
                self.stopped = True
                for child in self.children:
                    child.terminate()
                raise


def takes_parameters(path: Path) -> bool:
    """Whether a notebook has a parameters cell. papermill only warns of a wrong name in it."""
    cells = nbformat.read(path, 4).cells
    sources = [cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ())]
    for name in PARAMETERS if sources else ():
        if f"{name} = " not in sources[0]:
            raise RuntimeError(f"{path.name}: the parameters cell does not set {name}")
    return bool(sources)


def cleaned(notebook: Any) -> Any:
    """An executed notebook without what changes from run to run: times, paths and random ids."""
    notebook.metadata = nbformat.from_dict(
        {"kernelspec": notebook.metadata.kernelspec, "language_info": {"name": "python"}}
    )
    notebook.cells = [c for c in notebook.cells if "injected-parameters" not in c.metadata.tags]
    for cell in notebook.cells:
        cell.metadata = nbformat.from_dict(
            {"tags": cell.metadata.tags} if cell.metadata.tags else {}
        )
    code = (cell for cell in notebook.cells if cell.cell_type == "code")
    for number, cell in enumerate(code, start=1):
        outputs: list[Any] = []
        for output in cell.outputs:
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
            if "execution_count" in output:
                output.execution_count = number
            if outputs and "name" in output and output.name == outputs[-1].get("name"):
                outputs[-1].text += output.text
            else:
                outputs.append(output)
        cell.execution_count, cell.outputs = number, outputs
    return notebook


def publish(stage: Path, root: Path) -> None:
    """Move the staged files into place, each one whole, and ignore Ctrl-C while doing so."""
    for path in (stage / "notebooks").iterdir():
        nbformat.write(cleaned(nbformat.read(path, 4)), path)
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    for path in sorted(path for path in stage.rglob("*") if path.is_file()):
        target = root / path.relative_to(stage)
        target.parent.mkdir(parents=True, exist_ok=True)
        with replacing(target) as scratch:
            shutil.copyfile(path, scratch)
    signal.signal(signal.SIGINT, before)


def main(arguments: list[str] | None = None, root: Path = ROOT) -> None:
    parser = argparse.ArgumentParser(prog="reproduce.sh")
    parser.add_argument("--quick", action="store_true")
    paths = {path.name[:2]: path for path in sorted((root / "notebooks").glob("*.ipynb"))}
    parser.add_argument("--only", nargs="+", choices=paths, default=list(paths))
    options = parser.parse_args(arguments)
    stage = root / "build" if options.quick else root / "build" / "stage"
    for folder in (stage / "figures", stage / "notebooks"):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
    runner = Runner(stage, options.quick, len(options.only))
    for late in (False, True):
        runner.execute_all([paths[n] for n in options.only if (n in READS_EARLIER_DATA) == late])
    if not options.quick:
        publish(stage, root)
    print(f"The figures are in {'build/' * options.quick}figures/")


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        main()
    except RuntimeError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted; figures/ is unchanged")
