"""What each subcommand does. Each docstring is its line in `clnc --help`."""

import os
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import clnc
from clnc.errors import InputError, NotApplicable, one_of
from clnc.measures import measure
from clnc.problem import LIMITS
from clnc.setting import UNITS


def generate(options: Namespace) -> None:
    """Draw a random cell."""
    problem = clnc.generate(seed=options.seed, **_fixed(options))
    problem.write(options.out)
    print(f"wrote {options.out}: {problem.devices} devices, {problem.files} files")


def import_(options: Namespace) -> None:
    """Make a problem from measured gains."""
    names = ("gains", "caches", "linear", "cached_share", "files", "seed", "encoding", *LIMITS)
    report: list[str] = []
    problem = clnc.import_problem(**{k: getattr(options, k) for k in names}, report=report.append)
    problem.write(options.out)
    print(*report, f"wrote {options.out}", sep="\n")


def solve(options: Namespace) -> None:
    """Schedule a problem with one scheme."""
    schedule = _solved(clnc.read_problem(options.problem), options.scheme, options)
    if options.out is not None:
        schedule.write(options.out)
    print(f"{schedule.scheme}: {schedule.completion_time:.6g} s in {len(schedule.slots)} slots")


def verify(options: Namespace) -> None:
    """Replay a schedule against every rule."""
    time_s = clnc.verify(options.problem, options.schedule, payload_bytes=options.payload_bytes)
    print(f"valid: {time_s:.6g} s")


def compare(options: Namespace) -> None:
    """Run and verify every scheme that applies."""
    problem = clnc.read_problem(options.problem)
    results, remarks = {}, ["Every schedule was verified."]
    for scheme in clnc.SCHEMES:
        try:
            schedule = _solved(problem, scheme, options)
        except NotApplicable as error:
            remarks.append(f"Left out: {error}.")
            continue
        clnc.verify(problem, schedule)
        results[scheme] = measure(problem, schedule)
    if problem.fading_seed is None:
        bound_s = clnc.lower_bound(problem)
        remarks.append(f"No XOR schedule that keeps the threshold takes under {bound_s:.6g} s.")
    header = ["scheme", "time (s)", "slots", "senders a slot", "energy (J)", "mean delay (s)"]
    ranked = sorted(results.items(), key=lambda item: item[1].completion_time)
    rows = [[scheme, *(f"{value:.5g}" for value in values)] for scheme, values in ranked]
    _print_table([[*header, "missed thresholds"], *rows])
    print(*remarks, sep="\n")


def plot(options: Namespace) -> None:
    """Draw a schedule's timeline and a map of the devices."""
    problem, schedule = clnc.read_problem(options.problem), clnc.read_schedule(options.schedule)
    clnc.verify(problem, schedule)
    clnc.plots.save(clnc.plots.overview(problem, schedule), options.out)
    print(f"wrote {options.out}")


def sweep(options: Namespace) -> None:
    """Run a Monte Carlo sweep, carrying on from any saved work."""
    names = ("runs", "seed", "out", "overwrite", "workers", "dask", "engine", "effort")
    schemes = [name.strip() for name in options.schemes.split(",")]
    arguments = {name: getattr(options, name) for name in names} | _fixed(options)
    times_s = clnc.sweep(_assignments(options.vary), schemes, **arguments).completion_time
    table = times_s.mean("run").to_dataframe("mean (s)")
    table["median (s)"] = times_s.median("run").to_series()
    print(table.to_string(float_format="{:.5g}".format), f"wrote {options.out}", sep="\n")


def protect_inputs(options: Namespace) -> None:
    """Refuse an output that would replace one of the command's own inputs."""
    out = getattr(options, "out", None)
    for name in ("problem", "schedule", "gains", "caches") if out and os.path.exists(out) else ():
        source = getattr(options, name, None) or ""
        for path in (source, source.rpartition(":")[0]):  # as in data.mat:G
            if os.path.exists(path) and os.path.samefile(path, str(out)):
                raise InputError(f"{out}: is also an input; choose another output")


def _solved(problem: clnc.Problem, scheme: str, options: Namespace) -> clnc.Schedule:
    return clnc.solve(problem, scheme, options.seed, engine=options.engine, effort=options.effort)


def _fixed(options: Namespace) -> dict[str, Any]:
    sizes = {name: getattr(options, name) for name in ("devices", "files")}
    given = _assignments([*options.set, *(f"{k}={v}" for k, v in sizes.items() if v is not None)])
    for name, values in given.items():
        if len(values) > 1:
            raise InputError(f"--set takes one value for {name}, not {len(values)}")
    return {name: values[0] for name, values in given.items()}


def _assignments(items: Sequence[str]) -> dict[str, list[Any]]:
    """Parse NAME=V1,V2 arguments."""
    result = {}
    for item in items:
        name, equals, values = item.partition("=")
        name = one_of("parameter", name.strip().replace("-", "_"), UNITS)
        if not equals or name in result:
            raise InputError(f"give {name} once, as {name}=VALUE")
        result[name] = [_value(name, text.strip()) for text in values.split(",")]
    return result


def _value(name: str, text: str) -> float | bool:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{name}: {text!r} is not a number") from None


def _print_table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *rest in rows:
        print(first.ljust(widths[0]), *map(str.rjust, rest, widths[1:]), sep="  ")
