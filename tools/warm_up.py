"""Compile the kernels and build the font list now, so that no notebook or test pays for it."""

import importlib
import signal
from concurrent.futures import ProcessPoolExecutor

import clnc

OF_THE_PAPER = ["clnc", "idnc"]


def _run(part: str) -> None:
    problem = clnc.generate(devices=4, files=3, fading=False)
    if part.endswith("plus"):
        clnc.solve(clnc.generate(devices=4, files=3), part)
    elif part == "clnc":
        clnc.solve(problem, part)
    elif part == "optimal":
        clnc.solve(problem, part)
        importlib.import_module("clnc_lab.optimum.bound").cut_bound(problem)
    else:
        clnc.solve(problem, part)
        clnc.solve(clnc.generate(devices=2, files=20), part)
        importlib.import_module("matplotlib.pyplot")


def main(parts: list[str]) -> None:
    print("Loading the compiled kernels (a minute, if they must be compiled)", flush=True)
    at_once = (signal.SIGINT, signal.SIG_DFL)  # the compiler would be slow to answer Ctrl-C
    before = signal.signal(*at_once)
    with ProcessPoolExecutor(2, initializer=signal.signal, initargs=at_once) as pool:
        list(pool.map(_run, parts))
    signal.signal(signal.SIGINT, before)


if __name__ == "__main__":
    main(["clnc-plus", "rlnc-plus", "clnc", "optimal", "idnc"])
