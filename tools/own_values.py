"""Draw and judge Figs. 2 to 5 at a reader's own values, into a folder of their own."""

import argparse
import math
import shutil
from pathlib import Path

import loky
import numpy as np
import pandas as pd

import clnc
from clnc_lab.files import replacing
from clnc_lab.intervals import FEWEST_RUNS
from study.checks import judging
from study.checks.comparisons import mean_settles
from study.checks.verdicts import Docket
from study.drawings import results
from study.inputs import cells
from study.store.record import Study
from tools import matching, published, run, warm_up

NOTEBOOKS = [number for number in run.PAPER if number != "01"]
TABLES = ["claims.csv", "readings.csv", "requests_demand.csv"]
TABLES += [f"{results.NAMES[axis]}.csv" for axis in cells.FIGURE_OF]


def checked_folder(out: Path, inputs: list[Path], root: Path) -> Path:
    """The folder for the results, which must overwrite neither ours nor the reader's input."""
    folder = out.resolve()
    if any(folder.is_relative_to((root / name).resolve()) for name in ("figures", "notebooks")):
        raise clnc.InputError(f"{out}: holds the project's own results; choose another folder")
    for path in inputs:
        if path.resolve() in [folder / name for name in TABLES]:
            raise clnc.InputError(f"{path}: a result would overwrite it; choose another folder")
    stems = [*results.NAMES.values(), *(Path(name).stem for name in TABLES)]
    taken = [
        path
        for stem in stems
        for place in (".", "data")
        for path in (folder / place).glob(f"{stem}.*")
    ]
    if taken and not (folder / "executed").is_dir():  # which an earlier run of ours would have left
        raise clnc.InputError(f"{taken[0]}: a result would overwrite it; choose another folder")
    try:
        (folder / ".unfinished").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise clnc.InputError(f"{out}: cannot be made a folder: {error.strerror}") from None
    return folder


def draw(stage: Path, inputs: list[Path], points: list[results.Point], root: Path) -> list[str]:
    """Run the four notebooks on the values in `inputs[0]`. Returns what of their text is refuted."""
    notebooks = [next(root.glob(f"notebooks/{number}_*.ipynb")) for number in NOTEBOOKS]
    run.prepare(stage, run.inputs_digest(root, notebooks, inputs))
    cores = math.ceil(loky.cpu_count() / run.AT_ONCE)
    given = {"values_file": str(inputs[0].absolute()), "points": list(map(list, points))}
    runner = run.Runner(stage, False, len(notebooks), cores, given)
    runner.execute_all(notebooks)
    return runner.refuted(notebooks)


def judge(study: Study) -> None:
    """Print the verdicts, and keep them."""
    figures = {axis: study.earlier_figure(name, axis) for axis, name in results.NAMES.items()}
    docket = Docket(study.cells)
    docket.enter(judging.every_row(study.cells, figures))
    study.table(docket.table(), "claims")


def unsettled(folder: Path) -> list[str]:
    """A line for each figure with means that have no interval."""
    lines = []
    for axis, number in cells.FIGURE_OF.items():
        table = pd.read_csv(folder / f"{results.NAMES[axis]}.csv")
        if names := ", ".join(table.scheme[table.low_s.isna()].unique()):
            lines.append(f"In Fig. {number}, the mean does not settle for {names}.")
    advice = 'Single runs rule such a mean, so it has no band. Try statistic = "median".'
    return [*lines, advice] if lines else []


def match(study: Study, values: cells.Values, points: list[results.Point]) -> list[str]:
    """Rank the readings by the published points, and say what those can tell."""
    runs = matching.simulate(values, points)
    times_s = [point.time_s for point in points]
    study.table(table := matching.ranked(runs, times_s), "readings")
    return matching.summary(table, matching.told_apart(runs, times_s), runs.times_s.shape[1])


def telling(values: cells.Values, points: list[results.Point]) -> list[results.Point]:
    """A mean that does not exist is only noise, and would drown the other points."""
    if values.statistic != "mean":
        return points
    return [p for p in points if mean_settles(values, p.scheme, {p.axis: p.x}, np.ones(1))]


def deliver(stage: Path, folder: Path) -> None:
    """Copy the finished files into place, each one whole."""
    for source, target in {"notebooks": folder / "executed", "figures": folder}.items():
        for path in sorted((stage / source).rglob("[!.]*.*")):
            place = target / path.relative_to(stage / source)
            place.parent.mkdir(parents=True, exist_ok=True)
            with replacing(place) as scratch:
                shutil.copyfile(path, scratch)


def main(arguments: list[str] | None = None, root: Path = run.ROOT) -> None:
    parser = argparse.ArgumentParser(prog="reproduce.sh", description=__doc__, allow_abbrev=False)
    parser.add_argument("--values", type=Path, required=True, metavar="FILE.toml")
    parser.add_argument("--published", type=Path, metavar="POINTS.csv")
    parser.add_argument("--out", type=Path, metavar="FOLDER")
    options = parser.parse_args(arguments)
    values = cells.read(options.values)
    points = published.read(options.published, values) if options.published else []
    inputs = [path for path in (options.values, options.published) if path]
    out = options.out or root / "build" / "values" / options.values.stem
    folder = checked_folder(out, inputs, root)
    with run.locked(stage := folder / ".unfinished"):
        warm_up.main(warm_up.OF_THE_PAPER)
        refuted = draw(stage, inputs, points, root)
        study = Study(str(stage / "figures"), values_file=str(options.values))
        judge(study)
        has_bands = values.statistic == "mean" and values.runs >= FEWEST_RUNS
        remarks = unsettled(stage / "figures") if has_bands else []
        print(*remarks, *refuted, sep="\n", flush=True)
        if len(useful := telling(values, points)) < len(points):
            share = f"{len(useful)} of the {len(points)} points"
            print(f"The matching takes {share}, since the others' means do not settle.")
        if useful:
            print(*match(study, values, useful), sep="\n")
        elif (folder / "readings.csv").exists():
            print("The readings.csv in that folder is from an earlier run.")
        deliver(stage, folder)
    shutil.rmtree(stage)  # with its lock, which Windows cannot delete while it is held
    print(f"The figures and tables are in {out}")


if __name__ == "__main__":
    run.as_a_command(main)
