"""The subcommands and their options."""

import argparse
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any, NoReturn

import clnc
from clnc.errors import InputError
from clnc.problem import LIMITS
from clnc.schemes import ENGINES, PAPER_SCHEMES, SCHEMES
from clnc_lab.cli import commands


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="clnc", description="Cross-layer network codes for D2D networks.")
    parser.add_argument("--version", action="version", version=f"clnc {clnc.__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Callable[..., None], *paths: str) -> Callable[..., Any]:
        sub = subparsers.add_parser(
            name, help=run.__doc__, description=run.__doc__, allow_abbrev=False
        )
        sub.set_defaults(run=run)
        for path in paths:
            sub.add_argument(path, help=f"a {path} file (JSON)")
        return sub.add_argument

    add = command("generate", commands.generate)
    _setting_options(add)
    add("--seed", type=int, default=0, help="default 0")
    _output_options(add, "the problem file to write")

    _import_options(command("import", commands.import_))

    add = command("solve", commands.solve, "problem")
    add("--scheme", default="clnc", help=f"one of {', '.join(SCHEMES)}; default clnc")
    _run_options(add)
    _output_options(add, "the schedule file to write", required=False)

    add = command("verify", commands.verify, "problem", "schedule")
    add("--payload-bytes", type=int, default=0, help="also send real files of this size")

    _run_options(command("compare", commands.compare, "problem"))

    add = command("plot", commands.plot, "problem", "schedule")
    _output_options(add, "a .png, .pdf or .svg picture, or an .html replay")

    _sweep_options(command("sweep", commands.sweep))

    add = command("report", commands.report)
    add("result", help="a sweep's netCDF file")
    add("--against", metavar="SCHEME", help="the ratios' baseline; default clnc, or the first")
    add("--measure", default="completion_time", help="default %(default)s")
    outputs = "the curves as .png, .pdf or .svg, or the table as .csv or as .tex for LaTeX"
    _output_options(add, outputs, required=False)
    add("--csv", metavar="FILE", help="write a row for each run")
    return parser


def _output_options(add: Callable[..., Any], what: str, required: bool = True) -> None:
    add("--out", required=required, help=what)
    add("--overwrite", action="store_true", help="replace a file even if it is of another kind")


def _setting_options(add: Callable[..., Any]) -> None:
    defaults = ", ".join(f"{name}={value}" for name, value in asdict(clnc.Setting()).items())
    add("--problem", help="keep this problem's gains and radio, and draw new caches and fading")
    add("--devices", type=int, help="default 20")
    add("--files", type=int, help="default 20")
    add("--set", **_ASSIGNMENTS, metavar="NAME=VALUE", help=f"fix a parameter: {defaults}")


def _solver_options(add: Callable[..., Any]) -> None:
    add("--seed", type=int, default=0, help="default 0")
    add("--effort", type=float, default=1, help="scales the search of the plus schemes; default 1")
    add("--engine", default="compiled", help=f"{' or '.join(ENGINES)}; the results are the same")


def _run_options(add: Callable[..., Any]) -> None:
    _solver_options(add)
    add("--backoff-db", type=float, help="a fixed SINR margin; by default it follows the losses")


def _import_options(add: Callable[..., Any]) -> None:
    flag, many = partial(add, action="store_true"), partial(add, **_ASSIGNMENTS)
    add("--gains", required=True, help="a matrix (row = sender) or a list of links, in dB")
    add("--caches", help="a 0/1 table of devices by files; write FILE:NAME for a sheet or an array")
    add("--wants", help="a table like the caches', of the files to deliver; by default all")
    add("--header", type=int, default=0, metavar="LINE", help="of the gains' headings, from 1")
    add("--names", type=int, default=0, metavar="COLUMN", help="of a matrix's names, from 1")
    many("--skip-lines", type=int, metavar="LINE", help="lines that hold no gains")
    many("--skip-columns", type=int, metavar="COLUMN", help="columns that hold no gains")
    add("--columns", metavar="SENDER,RECEIVER,VALUE", help="of a list, by name or by number from 1")
    many("--where", metavar="COLUMN=VALUE", help="keep only these rows of a list")
    flag("--linear", help="the gains are power ratios, not dB")
    flag("--loss", help="the values are path losses")
    flag("--transpose", help="a matrix's rows receive; a list's links are reversed")
    flag("--mirror", help="a link that has no reverse holds both ways")
    many("--missing", metavar="VALUE", help="numbers or texts that stand for no value")
    add("--repeats", metavar="mean|median|min|max|last", help="join a link's many gains, in dB")
    flag("--trust-values", help="accept a result that looks implausible")
    flag("--as-given", help="guess nothing about the gains, as in the recipe that is printed")
    add("--trace", nargs="?", type=float, const=True, default=False, metavar="LENGTH",
        help="read a timed log as a trace, with a frame for each time or for each LENGTH of time")  # fmt: skip
    add("--time", metavar="COLUMN", help="of a timed log, by name or by number from 1")
    add("--told-lag", type=int, default=0, metavar="FRAMES", help="tell schemes an older frame")
    add("--cached-share", type=float, help="draw the caches at random: the share held, 0 to 1")
    add("--files", type=int, help="the number of files for drawn caches; default 20")
    add("--seed", type=int, default=0, help="for drawn caches; default 0")
    for name in LIMITS:
        add(f"--{name.replace('_', '-')}", type=float, help="if left out, the default is printed")
    add("--encoding", help="of the CSV files, if not UTF-8, UTF-16 or Windows-1252")
    _output_options(add, "the problem file to write")


def _sweep_options(add: Callable[..., Any]) -> None:
    add("--vary", **_ASSIGNMENTS, metavar="NAME=V1,V2", help="vary effort, or a parameter of --set")
    _setting_options(add)
    add("--schemes", default=",".join(PAPER_SCHEMES), help="default %(default)s")
    add("--runs", type=int, default=200, help="for each point; default 200")
    _solver_options(add)
    add("--workers", type=int, help="processes; default all cores")
    add("--dask", metavar="ADDRESS", help="run on the Dask scheduler at this address")
    add("--out", required=True, help="the netCDF file to write")
    add("--overwrite", action="store_true", help="replace the work of another sweep")
    add("--redo", default="", metavar="SCHEMES", help="compute these schemes' saved runs again")


_ASSIGNMENTS: dict[str, Any] = {"action": "extend", "nargs": "+", "default": []}
