"""Run the notebooks through papermill into build/, and compare their results with the stored ones."""

import argparse
import hashlib
import math
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import locket
import loky
import nbformat
import yaml

from clnc.errors import InputError
from clnc_lab.files.locks import NO_LOCKS, lacks_locks
from clnc_lab.fingerprint import source_digest
from study.store.record import REFUTED, STRICT, WORK
from tools.isolation import ROOT, isolated
from tools.publish import publish, snapshot

PARAMETERS = ("output_dir", "quick")
READS_EARLIER_DATA = ("14",)
PAPER = ["08", "10", "07", "09", "01"]  # Figs. 1 to 5, in the order that keeps two cores busy
AT_ONCE = 2
_INPUTS = (
    "notebooks/study/**/*.py",
    "notebooks/study/**/*.html",
    "notebooks/data/*",
    "notebooks/values/*",
    "figures/fit.csv",
    "requirements.lock",
)
# papermill, in a process that ends with this one even if this one is killed outright.
_PAPERMILL = (
    "import sys; from clnc_lab.sweeps.workers import follow; follow(int(sys.argv.pop(1))); "
    "from papermill.cli import papermill; papermill()"
)
_FINISHED = "finished"  # marks the work of a run whose results differ, which --accept can take over
_NO_KERNEL = "Kernel died before replying to kernel_info"  # rare, and no cell has run by then


class Runner:
    """Executes notebooks as child processes, so that all of them can be stopped together."""

    def __init__(
        self,
        stage: Path,
        quick: bool,
        total: int,
        cores: int,
        given: Mapping[str, Any] | None = None,
    ) -> None:
        self.stage, self.quick, self.total = stage, quick, total
        self.cores = cores  # for each notebook
        self.given = given or {}  # further parameters, which come from a reader
        self.children: list[subprocess.Popen[str]] = []
        self.stopped = False
        self.done = 0

    def execute(self, path: Path) -> None:
        work = self.stage / "work" / path.stem
        if (work / "done").exists():
            return self.report(path, "finished earlier")
        if self.stopped:
            return
        print(f"        {path.stem} ...\n", end="", flush=True)  # one write, as threads share it
        work.mkdir(parents=True, exist_ok=True)
        command = [sys.executable, "-c", _PAPERMILL, str(os.getpid())]
        command += [str(path), str(self.stage / "notebooks" / path.name)]
        # Jupyter starts a kernel beside its notebook, and some editors in the root: try both.
        folder = path.parents[1] if self.quick else path.parent
        command += ["-k", "python3", "--cwd", str(folder), "--no-progress-bar"]
        if takes_parameters(path, [*PARAMETERS, *self.given]):
            parameters = {"output_dir": str(self.stage / "figures"), "quick": self.quick}
            command += ["--parameters_yaml", yaml.safe_dump(parameters | dict(self.given))]
        env = isolated(os.environ) | {WORK: str(work), "LOKY_MAX_CPU_COUNT": str(self.cores)}
        env["PYTHONWARNINGS"] = f"ignore:{NO_LOCKS}"  # said once, and kept out of the notebooks
        env.pop(STRICT, None)
        if self.quick:
            del env["PYTHONPATH"]  # an editor sets none
        start = time.monotonic()
        status, output = self._run(command, env)
        if status and _NO_KERNEL in output and not self.stopped:
            print(
                f"{output[:3000]}\n{path.stem}: its kernel did not start; trying again", flush=True
            )
            status, output = self._run(command, env)
        if status:
            raise RuntimeError(f"{output[-3000:]}\n{path.name} failed; no result was replaced")
        (work / "done").touch()
        self.report(path, f"{time.monotonic() - start:.0f} s")

    def _run(self, command: list[str], env: Mapping[str, str]) -> tuple[int, str]:
        child = subprocess.Popen(
            command, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        self.children.append(child)
        output, _ = child.communicate()
        return child.returncode, output

    def report(self, path: Path, remark: str) -> None:
        self.done += 1
        print(f"[{self.done:2}/{self.total}] {path.stem}: {remark}\n", end="", flush=True)

    def refuted(self, paths: Iterable[Path]) -> list[str]:
        """What the executed notebooks' data did not bear out, in their order."""
        executed = (self.stage / "notebooks" / path.name for path in sorted(paths))
        return [line for path in executed for line in refutations(path)]

    def execute_all(self, paths: list[Path]) -> None:
        with ThreadPoolExecutor(AT_ONCE) as pool:
            try:
                for future in as_completed([pool.submit(self.execute, path) for path in paths]):
                    future.result()
            except BaseException:
                self.stopped = True
                for child in self.children:
                    child.kill()
                raise


def refutations(path: Path) -> list[str]:
    """The conclusions of an executed notebook's text that its data did not bear out."""
    outputs = (each for cell in nbformat.read(path, 4).cells for each in cell.get("outputs", ()))
    lines = "".join(each.get("text", "") for each in outputs).splitlines()
    return [f"Notebook {int(path.name[:2])}. {line}" for line in lines if line.startswith(REFUTED)]


def takes_parameters(path: Path, names: Sequence[str]) -> bool:
    """Whether a notebook has a parameters cell. papermill only warns of a wrong name in it."""
    cells = nbformat.read(path, 4).cells
    sources = [cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ())]
    for name in names if sources else ():
        if f"{name} = " not in sources[0]:
            raise RuntimeError(f"{path.name}: the parameters cell does not set {name}")
    return bool(sources)


def inputs_digest(root: Path, notebooks: list[Path], given: Sequence[Path] = ()) -> str:
    """Changes with anything that the results depend on."""
    paths = sorted(path for pattern in _INPUTS for path in root.glob(pattern) if path.is_file())
    sources = [[cell.source for cell in nbformat.read(path, 4).cells] for path in notebooks]
    names = [path.name for path in (*notebooks, *given)]
    inputs = ([path.read_bytes() for path in (*paths, *given)], names, sources, source_digest())
    return hashlib.sha256(repr(inputs).encode()).hexdigest()


def prepare(stage: Path, digest: str, accept: bool = False) -> None:
    """Keep the work of a run with the same inputs, if it is unfinished or its results are accepted."""
    stamp = stage / "work" / digest
    if stamp.exists() and (accept or not (stage / "work" / _FINISHED).exists()):
        print("Carrying on from the last run")
        return
    for name in ("work", "figures", "notebooks"):
        shutil.rmtree(stage / name, ignore_errors=True)
        (stage / name).mkdir()
    stamp.touch()


@contextmanager
def locked(stage: Path) -> Iterator[None]:
    """Keep a second run out of a folder."""
    stage.mkdir(parents=True, exist_ok=True)
    if lacks_locks(stage):
        print(f"{NO_LOCKS}, so start no second run here until this one ends")
        yield
        return
    try:
        with locket.lock_file(stage / "lock", timeout=0):
            yield
    except locket.LockError:
        raise RuntimeError("Another ./reproduce.sh is at work in this folder") from None


def main(arguments: list[str] | None = None, root: Path = ROOT) -> None:
    parser = argparse.ArgumentParser(prog="reproduce.sh", allow_abbrev=False)
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--quick", action="store_true")
    either.add_argument("--accept", action="store_true")
    paths = {path.name[:2]: path for path in sorted((root / "notebooks").glob("*.ipynb"))}
    parser.add_argument("--only", nargs="+", choices=paths, default=list(paths))
    parser.add_argument("--paper", dest="only", action="store_const", const=PAPER)
    options = parser.parse_args(arguments)
    chosen = {number: paths[number] for number in options.only}
    stage = root / "build" if options.quick else root / "build" / "run"
    with locked(stage):
        at_start = snapshot(root)
        prepare(stage, inputs_digest(root, list(chosen.values())), options.accept)
        # The paper's notebooks end together, so they can split the cores and start fewer workers.
        cores = math.ceil(loky.cpu_count() / (AT_ONCE if options.only == PAPER else 1))
        runner = Runner(stage, options.quick, len(chosen), cores)
        for late in (False, True):
            runner.execute_all([p for n, p in chosen.items() if (n in READS_EARLIER_DATA) == late])
        place = stage.relative_to(root).as_posix()
        print(*runner.refuted(chosen.values()), f"The figures are in {place}/figures/", sep="\n")
        if not options.quick:
            outcome = publish(stage, root, at_start, options.accept)
            print(*outcome.lines(), sep="\n", flush=True)
            if outcome.differs:
                (stage / "work" / _FINISHED).touch()
                raise RuntimeError(
                    f"The results differ. The stored ones are kept, and the new ones are in {place}/. "
                    "The same command with --accept replaces them, unless they change as it runs."
                )
        shutil.rmtree(stage / "work")


def as_a_command(work: Callable[[], None]) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        work()
    except (RuntimeError, InputError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted; no result was replaced, and the same command carries on")


if __name__ == "__main__":
    as_a_command(main)
