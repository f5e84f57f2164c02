"""What each subcommand does. Each docstring is its line in `clnc --help`."""

import os
import shlex
from argparse import Namespace
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any

import clnc
from clnc.errors import InputError, NotApplicable, one_of
from clnc.schemes import built_in
from clnc.setting import UNITS
from clnc_lab.cli.printing import print_lines, print_report, print_table
from clnc_lab.cli.progress import Watched, progress
from clnc_lab.files import blaming, file_type, refuse_oversize
from clnc_lab.files.outputs import protect, write_output
from clnc_lab.sweeps import sites
from clnc_lab.sweeps.measures import COSTS, RADIO_DESCRIPTIONS, every_measure
from clnc_lab.text import printable
from clnc_lab.verification import ignores_threshold

_REPORT_TYPES = ("csv", "tex", "pdf", "png", "svg")


def generate(options: Namespace) -> None:
    """Draw a random cell, or new caches for a given problem."""
    if options.problem is None:
        problem = clnc.generate(seed=options.seed, **_fixed(options))
    else:
        problem = clnc.redraw(clnc.read_problem(options.problem), options.seed, **_fixed(options))
    problem.write(options.out, overwrite=options.overwrite)
    print_lines(f"wrote {options.out}: {problem.devices} devices, {problem.files} files")


def import_(options: Namespace) -> None:
    """Make a problem from measured gains."""
    report: list[str] = []
    names = vars(options).keys() - {"run", "out", "overwrite"}
    arguments = {name: getattr(options, name) for name in names}
    try:
        problem = clnc.import_problem(**arguments, report=report.append)
        problem.write(options.out, overwrite=options.overwrite)
    finally:  # the report helps most when the network is refused; its last word is for --out
        for text in report:
            print(text.rpartition(" ")[0], printable(shlex.quote(options.out)), flush=True)
    print_lines(f"wrote {options.out}")


def solve(options: Namespace) -> None:
    """Schedule a problem with one scheme."""
    problem = clnc.read_problem(options.problem)
    if options.out is not None:
        protect(options.out, "schedule", options.overwrite)
        if built_in(options.scheme, options.engine).coded:
            least_coefficients = int(problem.wanted().sum(axis=1).max()) * problem.files
            refuse_oversize(options.out, least_coefficients * len("0, "))
    schedule = _solved(problem, options.scheme, options)
    if options.out is not None:
        schedule.write(options.out, overwrite=options.overwrite)
    print(f"{schedule.scheme}: {schedule.completion_time:.6g} s in {len(schedule.slots)} slots")


def verify(options: Namespace) -> None:
    """Replay a schedule against every rule."""
    problem, schedule = clnc.read_problem(options.problem), clnc.read_schedule(options.schedule)
    time_s = clnc.verify(problem, schedule, payload_bytes=options.payload_bytes)
    remark = (
        ", as a rate-unaware scheme that C4 does not bind" if ignores_threshold(schedule) else ""
    )
    print(f"valid: {time_s:.6g} s{remark}")


def compare(options: Namespace) -> None:
    """Run and verify every scheme that applies."""
    from clnc_lab.cli.head_start import head_start  # it loads numba, which is slow

    problem = clnc.read_problem(options.problem)
    how = {name: getattr(options, name) for name in ("seed", "engine", "effort", "backoff_db")}
    clnc.steps(problem, **how)  # plays nothing, but refuses a bad option at once
    with head_start():  # the bounds come first, so that they are compiled while the helper works
        bounds_s = _bounds_s(problem) if problem.fading_seed is None and problem.ideal else {}
        results, left_out = _every_schemes_costs(problem, options)
    remarks = ["Every schedule was verified.", *left_out]
    header = ["scheme", "time (s)", "slots", "senders a slot", "energy (J)", "mean delay (s)"]
    rows = [[scheme, *(f"{value:.5g}" for value in values)] for scheme, values in results.items()]
    rows.sort(key=lambda row: float(row[1]))  # as printed, so that equal times keep their order
    header += ["missed thresholds", *([] if problem.ideal else ["lost share", "silent slots"])]
    if bounds_s:
        header, rows = [*header, "bound (s)"], [[*row, f"{bounds_s[row[0]]:.5g}"] for row in rows]
        remarks += [
            f"No XOR schedule that keeps the threshold takes under {bounds_s['clnc']:.6g} s.",
            "Each bound is for its scheme's rules: coded packets, or no threshold, may lower it.",
        ]
    print_table([header, *rows])
    print_lines(*remarks)


def _every_schemes_costs(
    problem: clnc.Problem, options: Namespace
) -> tuple[dict[str, list[float]], list[str]]:
    """The costs of the schemes that apply, and a remark for each of the others."""
    results, left_out = {}, []
    for scheme in clnc.SCHEMES:
        try:
            schedule = _solved(problem, scheme, options)
        except NotApplicable as error:
            left_out.append(f"Left out: {error}.")
            continue
        with progress(f"verifying {scheme}"):
            clnc.verify(problem, schedule)
            row = every_measure(problem, schedule)
            results[scheme] = [row[name] for name in COSTS | RADIO_DESCRIPTIONS if name in row]
    return results, left_out


@progress("lower bounds")
def _bounds_s(problem: clnc.Problem) -> dict[str, float]:
    """For each scheme, the time that no schedule under its rules can beat."""
    bounds_s, bound_s = {}, cache(clnc.lower_bound)
    unlimited = replace(problem, min_rate_bps=0)
    for name in clnc.SCHEMES:
        if (scheme := built_in(name)).keeps_threshold:
            bounds_s[name] = bound_s(problem, coded=scheme.coded)
        else:  # one bound serves all of these
            bounds_s[name] = bound_s(unlimited, coded=True)
    return bounds_s


def plot(options: Namespace) -> None:
    """Draw a schedule's timeline and a map of the devices, or write a page that replays it."""
    problem, schedule = clnc.read_problem(options.problem), clnc.read_schedule(options.schedule)
    clnc.verify(problem, schedule)
    if options.out.lower().endswith((".html", ".htm")):
        clnc.plots.replay(problem, schedule, options.out, overwrite=options.overwrite)
    else:
        with _default_style():
            figure = clnc.plots.overview(problem, schedule)
            clnc.plots.save(figure, options.out, overwrite=options.overwrite)
    print_lines(f"wrote {options.out}")


def sweep(options: Namespace) -> None:
    """Run a Monte Carlo sweep, carrying on from any saved work."""
    names = ("runs", "seed", "out", "overwrite", "workers", "dask", "engine", "effort")
    arguments = {name: getattr(options, name) for name in names} | _fixed(options)
    arguments |= {"problems": options.problem, "redo": _names(options.redo)}
    vary = _assignments(options.vary, [*_parameters(options), "effort"])
    print_report(clnc.report(clnc.sweep(vary, _names(options.schemes), **arguments)))
    print_lines(f"wrote {options.out}")


def report(options: Namespace) -> None:
    """Print a sweep's statistics, and draw its curves or write its table."""
    from clnc_lab.sweeps import dataset
    from clnc_lab.sweeps.report import each_run, variable
    from clnc_lab.sweeps.tables import as_csv

    with blaming(options.result):
        data = dataset.load(options.result)
    table = clnc.report(data, options.against, options.measure)
    kind, overwrite = options.out and file_type(options.out, _REPORT_TYPES), options.overwrite
    if options.csv:  # before the other output is written
        protect(options.csv, "table of runs", overwrite)
    if kind == "csv":
        write_output(options.out, as_csv(table), "table of statistics", overwrite)
    elif kind == "tex":
        clnc.latex_table(table, options.out, overwrite=overwrite)
    elif kind:
        with _default_style():
            figure = clnc.plots.comparison(variable(data, options.measure))
            clnc.plots.save(figure, options.out, overwrite=overwrite)
    if options.csv:
        write_output(options.csv, as_csv(each_run(data)), "table of runs", overwrite)
    print_report(table)
    for path in filter(None, (options.out, options.csv)):
        print_lines(f"wrote {path}")


def protect_inputs(options: Namespace) -> None:
    """Refuse an output that would replace one of the command's own inputs."""
    outputs = [out for name in ("out", "csv") if (out := getattr(options, name, None))]
    if len(set(map(os.path.realpath, outputs))) < len(outputs):
        raise InputError(f"{outputs[0]}: is given for two outputs")
    inputs = ("problem", "schedule", "gains", "caches", "wants", "result")
    for out, name in product(filter(os.path.exists, outputs), inputs):
        source = getattr(options, name, None) or ""
        for path in (source, source.rpartition(":")[0]):  # as in data.mat:G
            if os.path.exists(path) and os.path.samefile(path, out):
                raise InputError(f"{out}: is also an input; choose another output")


def _default_style() -> AbstractContextManager[None]:
    """Of a reader's matplotlibrc, keep only the typefaces, which their names may need."""
    from matplotlib import rcParams, style

    typefaces: Any = rcParams.find_all(r"^font\.(family|.*serif)$")
    return style.context(["default", typefaces])


def _solved(problem: clnc.Problem, scheme: str, options: Namespace) -> clnc.Schedule:
    record = built_in(scheme, options.engine)
    watched = Watched(record.plan)
    stepwise = replace(record, plan=watched, whole_run=None)
    with progress(scheme, watched.share_done):
        return clnc.solve(
            problem, stepwise, options.seed, effort=options.effort, backoff_db=options.backoff_db
        )


def _fixed(options: Namespace) -> dict[str, Any]:
    sizes = {name: getattr(options, name) for name in ("devices", "files")}
    items = [*options.set, *(f"{k}={v}" for k, v in sizes.items() if v is not None)]
    given = _assignments(items, _parameters(options))
    for name, values in given.items():
        if len(values) > 1:
            raise InputError(f"--set takes one value for {name}, not {len(values)}")
    return {name: values[0] for name, values in given.items()}


def _parameters(options: Namespace) -> list[str]:
    return list(UNITS if options.problem is None else sites.UNITS)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")] if text else []


def _assignments(items: Sequence[str], parameters: list[str]) -> dict[str, list[Any]]:
    """Parse NAME=V1,V2 arguments."""
    result = {}
    for item in items:
        name, equals, values = item.partition("=")
        name = one_of("parameter", name.strip().replace("-", "_"), parameters)
        if not equals or name in result:
            raise InputError(f"give {name} once, as {name}=VALUE")
        result[name] = [_value(name, text.strip()) for text in values.split(",")]
    return result


def _value(name: str, text: str) -> float | bool | str:
    if name == "rates":
        return text
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{name}: {text!r} is not a number") from None
