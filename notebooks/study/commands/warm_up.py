"""Compile the kernels and build the font list now, so that no notebook or test pays for it."""

import importlib
from concurrent.futures import ProcessPoolExecutor

import clnc


def _run(part: str) -> None:
    problem = clnc.generate(devices=4, files=3, fading=False)
    if part == "clnc-plus":
        clnc.solve(clnc.generate(devices=4, files=3), part)
    elif part == "clnc":
        clnc.solve(problem, part)
    elif part == "optimal":
        clnc.solve(problem, part)
        importlib.import_module("clnc.beyond.bound").cut_bound(problem)
    else:
        clnc.solve(problem, importlib.import_module("study.variants").Variant())
        importlib.import_module("matplotlib.pyplot")


if __name__ == "__main__":
    print("Loading the compiled kernels (a minute, if they must be compiled)", flush=True)
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(_run, ["clnc-plus", "clnc", "optimal", "variants"]))
