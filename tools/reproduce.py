"""What reproduce.sh does, on any system. It needs only Python 3.8, with which it finds a newer one."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))  # nothing is installed yet

from tools import environment
from tools.isolation import ROOT, isolate

USAGE = r"""usage: ./reproduce.sh [OPTION]
   or: py tools\reproduce.py [OPTION]   (on Windows)
  (none)        recompute everything into build/run/, and exit with 1 if a stored result differs
  --paper       the same for Figs. 1 to 5 alone
  --only N...   the same for some notebooks, by number: --only 07 14
  --accept      with any of those three: replace the stored results that differ
  --values FILE.toml [--published POINTS.csv] [--out FOLDER]
                draw and judge Figs. 2 to 5 at your own values, by default into build/values/
  --fit         search again for the setting that is fitted to the paper's prose
  --quick       every figure from a few runs, into build/figures/
  --test        ruff, mypy, import-linter, pytest, and nbval on every notebook
  --other-cpu   check the notebooks with the arithmetic of a plainer processor; may follow --test
  --site        build the course and the manual as a site, into build/site/
  --test-site   build the site, and test it in Chromium
  --lab         open JupyterLab on the first notebook
  --bench       measure speed and memory, and rewrite docs/benchmark.md
  --setup       only make the environment, in .venv/"""
_OF_OWN_VALUES = ("--values", "--published", "--out")
_PLAINER_CPU = {
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
    "NUMBA_CPU_NAME": "generic",
}


class Step:
    """A program of the environment with its arguments, and any further variables for it."""

    def __init__(self, program: str, *arguments: str, **variables: str) -> None:
        self.command = [f"{environment.SCRIPTS / program}{environment.EXE}", *arguments]
        self.variables = variables


def module(name: str, *arguments: str, **variables: str) -> Step:
    # -P keeps the modules of the reader's own folder from taking the place of ours.
    return Step("python", "-P", "-m", name, *arguments, **variables)


def steps(mode: str, arguments: list[str]) -> list[Step] | None:
    """What a mode runs, given all the arguments; None if there is no such mode."""
    cpu = _PLAINER_CPU if "--other-cpu" in arguments[:2] else {}
    warm_up, pytest = module("tools.warm_up"), ("pytest", "-q", "-n", "2")
    notebooks = [f"notebooks/{path.name}" for path in sorted(ROOT.glob("notebooks/*.ipynb"))]
    nbval = (*pytest, "--dist", "loadscope", "--nbval", "--nbval-current-env", *notebooks)
    recompile = [module("tools.warm_up", **cpu)] if cpu else []
    check_notebooks = [*recompile, module(*nbval, STUDY_STRICT="1", **cpu)]
    lint = [
        Step("ruff", "check", "."),
        Step("ruff", "format", "--check", "."),
        Step("mypy"),
        Step("lint-imports", "--no-cache", "--no-logo"),
    ]
    site = Step("python", "docs/site/make.py")
    lab = [notebooks[0], f"--ServerApp.root_dir={ROOT}", *arguments[1:]]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in most containers
        lab.append("--allow-root")
    recompute = [warm_up, module("tools.run", *arguments)]
    return {
        **dict.fromkeys(("", "--paper", "--only", "--accept", "--quick"), recompute),
        "--values": [module("tools.own_values", *arguments)],  # it checks before it compiles
        "--fit": [warm_up, module("tools.fit")],
        "--test": [*lint, warm_up, module(*pytest), *check_notebooks],
        "--other-cpu": check_notebooks,
        "--site": [site],
        "--test-site": [site, module(*pytest, "tests/site")],
        "--lab": [warm_up, module("jupyterlab", *lab)],
        "--bench": [warm_up, module("tools.benchmark")],
        "--setup": [warm_up],
    }.get(mode)


def run(chosen: list[Step]) -> int:
    """Run the steps until one fails, and return its status."""
    signal.signal(signal.SIGINT, lambda *_: None)  # the step gets Ctrl-C too, and answers it
    for step in chosen:
        variables = {**os.environ, **step.variables}
        if step is chosen[-1] and os.name == "posix":  # so that a kill reaches it
            os.execve(step.command[0], step.command, variables)
        status = subprocess.call(step.command, env=variables)
        if status:
            return status if status > 0 else 128 - status  # as a shell reports a signal
    return 0


def main(arguments: list[str]) -> int:
    mode = arguments[0] if arguments else ""
    if mode.partition("=")[0] in _OF_OWN_VALUES:
        mode = "--values"
    chosen = steps(mode, arguments)
    if chosen is None:
        asked = mode in ("-h", "--help")
        print(USAGE, file=sys.stdout if asked else sys.stderr)
        return 0 if asked else 2
    for name in ("PYTHONHOME", "PYTHONPATH"):  # our environment has packages of its own
        os.environ.pop(name, None)
    try:
        isolate()
        environment.make()
        if mode.endswith("site"):
            environment.add_the_sites_tools()
    except (environment.SetUpError, OSError) as error:
        print(f"reproduce.sh: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    os.environ["PATH"] = os.pathsep.join([str(environment.SCRIPTS), *os.get_exec_path()])
    if mode != "--values":  # whose paths start in the reader's folder
        os.chdir(ROOT)
    return run(chosen)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
