"""Measure speed, memory and the price of effort in one run, and rewrite docs/benchmark.md."""

import inspect
import math
import os
import platform
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import loky
import networkx as nx
import numpy as np
import pandas as pd

import clnc
from clnc_lab.files import replacing
from clnc_lab.intervals import ratio_of_means
from study.examples import figure_1

ROOT = Path(__file__).parents[1]
SEED = 2  # neither tuned on nor used by the figures
FIRST_SEED = SEED * 1_000_000
GROWTH = {
    "devices": [(20, 20, 200), (50, 20, 20), (100, 20, 9), (200, 20, 5), (500, 20, 3)],
    "files": [(50, 10, 20), (50, 50, 9), (50, 200, 3), (50, 500, 3)],
}
SCHEMES = ("clnc", "ra-idnc", "idnc", "rlnc", "uncoded", "clnc-plus", "rlnc-plus")
LARGE = [(20, 20, 30), (200, 20, 3), (100, 100, 3), (200, 200, 1)]


def timed(action: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = action()
    return time.perf_counter() - start, result


def engines() -> pd.DataFrame:
    """One `clnc` run on each engine, with its fading already drawn. The schedules are compared, and are the same."""
    rows = []
    for size in (5, 10, 20):
        problem = clnc.generate(seed=FIRST_SEED, devices=size, files=size)
        slow_s, schedule = timed(partial(clnc.solve, problem, engine="readable"))
        assert clnc.solve(problem) == schedule
        fast_s = statistics.median(timed(partial(clnc.solve, problem))[0] for _ in range(21))
        rows.append((f"{size} x {size}", slow_s * 1e3, fast_s * 1e3, slow_s / fast_s))
    return pd.DataFrame(
        rows, columns=["devices x files", "readable (ms)", "compiled (ms)", "ratio"]
    )


def readings() -> pd.DataFrame:
    """The mean time of a run on 100 default cells, under the other answer to each question."""
    problems = [clnc.generate(seed=FIRST_SEED + run) for run in range(100)]
    others = [{key: other} for key, (_, other) in clnc.readings.choices("clnc").items()]
    rows = []
    for answers in [{}, *others]:
        scheme = clnc.make_scheme("reading", **answers)
        runs_s = [timed(partial(clnc.solve, problem, scheme))[0] for problem in problems]
        label = "".join(f"`{key}={answer!r}`" for key, answer in answers.items())
        rows.append((label or "ours", 1e3 * statistics.mean(runs_s)))
    return pd.DataFrame(rows, columns=["reading of `clnc`", "ms"])


def _peak_mb() -> float:
    status = Path("/proc/self/status")  # getrusage would report the parent's peak
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(peak[1]) * 1024 / 1e6 if peak else math.nan


def _in_fresh_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with loky.ProcessPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


def _grow(scheme: str, devices: int, files: int, runs: int) -> tuple[float, float, float]:
    clnc.solve(clnc.generate(devices=4, files=3), scheme)
    problems = (
        clnc.generate(seed=FIRST_SEED + r, devices=devices, files=files) for r in range(runs)
    )
    solved = (timed(partial(clnc.solve, problem, scheme)) for problem in problems)
    seconds, slots = zip(*((s, len(schedule.slots)) for s, schedule in solved), strict=True)
    return statistics.median(seconds), float(statistics.mean(slots)), _peak_mb()


def growth() -> pd.DataFrame:
    """The median time of a run with fading, and the peak memory of a fresh process that does them."""
    cases = [(varied, "clnc", *size) for varied, sizes in GROWTH.items() for size in sizes]
    cases += [("scheme", scheme, *size) for size in LARGE for scheme in SCHEMES]
    rows = [(*case, *_in_fresh_process(_grow, *case[1:])) for case in cases]
    columns = ["varied", "scheme", "devices", "files", "runs", "seconds", "slots", "peak MB"]
    return pd.DataFrame(rows, columns=columns)


def libraries() -> pd.DataFrame:
    """The longest of 10 `rlnc` runs in which each of 20 devices requests 4 files, and of `verify` on them."""
    rows = []
    for files in (100, 1_000, 4_000, 10_000):
        samples = []
        for run in range(10):
            problem = clnc.generate(seed=FIRST_SEED + run, files=files, request_ratio=4 / files)
            solve_s, schedule = timed(partial(clnc.solve, problem, "rlnc"))
            samples.append((solve_s, timed(partial(clnc.verify, problem, schedule))[0]))
        rows.append((f"{files:,}", *np.max(samples, axis=0)))
    return pd.DataFrame(rows, columns=["files", "rlnc (s)", "verify (s)"])


def searches() -> pd.DataFrame:
    """Algorithm 2 beside `mwis.exact`, on each sender's graph at its lowest rate in a first slot."""
    rows = []
    for size in (10, 20, 40):
        samples = []
        for run in range(3):
            view, _ = next(clnc.steps(clnc.generate(seed=FIRST_SEED + run, devices=size)))
            for sender, capacities in enumerate(view.capacity_bps):
                nodes = list(clnc.graph.vertices(view.has, sender, capacities, view.min_rate_bps))
                lowest = [v for v in nodes if v.rate_bps == nodes[0].rate_bps]
                if lowest:
                    samples.append(
                        _search(clnc.graph.build(view, clnc.graph.weights(view, lowest)))
                    )
        table = pd.DataFrame(samples)
        rows.append((size, len(table), *table.mean(), table[3].min()))
    columns = ["devices", "graphs", "vertices", "greedy (ms)", "exact (ms)"]
    return pd.DataFrame(rows, columns=[*columns, "weight, % of exact", "at worst"])


def _search(graph: nx.Graph) -> tuple[float, ...]:
    found = [timed(partial(search, graph)) for search in (clnc.mwis.greedy, clnc.mwis.exact)]
    greedy, exact = (sum(graph.nodes[v]["weight"] for v in nodes) for _, nodes in found)
    return len(graph), found[0][0] * 1e3, found[1][0] * 1e3, 100 * greedy / exact


def _plus(effort: float, run: int) -> tuple[float, float, float]:
    clnc.solve(clnc.generate(devices=3, files=2), "clnc-plus")
    problem = clnc.generate(seed=FIRST_SEED + run)
    seconds, schedule = timed(partial(clnc.solve, problem, "clnc-plus", effort=effort))
    return seconds, schedule.completion_time, clnc.solve(problem).completion_time


def efforts() -> pd.DataFrame:
    """`clnc-plus` on the same 60 default cells at each effort, one run on each core at a time."""
    rows = []
    with loky.ProcessPoolExecutor() as pool:
        for effort in (0.1, 1, 4, 20):
            seconds, ours, paper = zip(*pool.map(partial(_plus, effort), range(60)), strict=True)
            rows.append((effort, statistics.median(seconds), str(ratio_of_means(ours, paper))))
    return pd.DataFrame(rows, columns=["effort", "seconds a run", "mean time over clnc's (95 %)"])


def _solves(problem: clnc.Problem) -> bool:
    try:
        clnc.solve(problem, "optimal")
    except clnc.InputError:
        return False
    return True


def _optima(devices: int, files: int) -> tuple[int, float, float, float]:
    clnc.solve(figure_1(), "optimal")
    size: dict[str, Any] = {"devices": devices, "files": files, "fading": False}
    problems = (clnc.generate(seed=FIRST_SEED + run, **size) for run in range(10))
    seconds, solved = zip(*(timed(partial(_solves, each)) for each in problems), strict=True)
    return sum(solved), statistics.median(seconds), max(seconds), _peak_mb()


def optimum() -> pd.DataFrame:
    """`optimal` on 10 static cells of each size. Any not solved reached its limit of steps."""
    sizes = ((5, 4), (4, 15), (6, 10), (7, 7), (8, 7))
    rows = [(f"{n} x {f}", *_in_fresh_process(_optima, n, f)) for n, f in sizes]
    columns = ["devices x files", "solved", "median (s)", "longest (s)", "peak MB"]
    return pd.DataFrame(rows, columns=columns)


def commands() -> pd.DataFrame:
    """Whole processes, with the kernels already compiled."""
    lines = ["--help", "solve example.json", "compare example.json"]
    with tempfile.TemporaryDirectory() as folder:
        figure_1().write(Path(folder, "example.json"))
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        times = [timed(partial(run, [sys.executable, "-m", "clnc", *x.split()]))[0] for x in lines]
    return pd.DataFrame({"command": [f"`clnc {line}`" for line in lines], "seconds": times})


def _import_log(path: Path) -> tuple[float, float]:
    load = partial(clnc.import_problem, path, cached_share=0.5, repeats="mean", report=None)
    return timed(load)[0], _peak_mb()


def logs() -> pd.DataFrame:
    """Importing a packet log of 100 devices and 12 columns, in a fresh process."""
    rng, rows = np.random.default_rng(SEED), []
    names = np.array([f"14-15-92-00-12-91-cb-{device:02x}" for device in range(100)])
    with tempfile.TemporaryDirectory() as folder:
        for count in (250_000, 1_000_000):
            senders, receivers = rng.choice(names, (2, count))
            columns = {
                "src": senders,
                "dst": receivers,
                "rssi": rng.uniform(-90, -50, count).round(4),
            }
            others = {f"field {n}": 100 for n in range(9)}
            pd.DataFrame(columns | others).to_csv(path := Path(folder, "log.csv"), index=False)
            rows.append(
                (f"{count:,}", path.stat().st_size / 1e6, *_in_fresh_process(_import_log, path))
            )
    return pd.DataFrame(rows, columns=["rows", "file (MB)", "seconds", "peak MB"])


def markdown(table: pd.DataFrame) -> str:
    def line(cells: Any) -> str:
        texts = (f"{float(f'{c:.3g}'):,.10g}" if isinstance(c, float) else str(c) for c in cells)
        return f"| {' | '.join(texts)} |"

    rows = [table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)]
    return "\n".join(map(line, rows))


def main() -> None:
    info = Path("/proc/cpuinfo")
    models = (
        [x for x in info.read_text().splitlines() if "model name" in x] if info.exists() else []
    )
    processor = models[0].partition(": ")[2] if models else platform.machine()
    text = (
        "# Benchmark\n\n`./reproduce.sh --bench` measures all of this in one run and rewrites this "
        f"page.\nMachine: {os.cpu_count()} cores of {processor}, Python {platform.python_version()}. "
        "Times are wall-clock, and vary from run to run.\n"
    )
    sections = {
        "Compiled beside readable": engines,
        "The readings": readings,
        "Growth with devices and files": growth,
        "A large library": libraries,
        "Greedy beside exact": searches,
        "Effort": efforts,
        "The optimum": optimum,
        "Packet logs": logs,
        "Commands": commands,
    }
    for title, measure in sections.items():
        section = f"\n## {title}\n\n{inspect.getdoc(measure)}\n\n{markdown(measure())}\n"
        print(section, flush=True)
        text += section
    with replacing(ROOT / "docs/benchmark.md") as scratch:
        scratch.write_bytes(text.encode())


if __name__ == "__main__":
    main()
