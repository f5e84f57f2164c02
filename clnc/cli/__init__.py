"""The `clnc` command. It exits with 0 on success, 1 for an invalid schedule, 2 for bad input."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any, NoReturn

import clnc
from clnc.cli import commands
from clnc.errors import InputError, InvalidSchedule
from clnc.problem import LIMITS
from clnc.schemes import ENGINES, PAPER_SCHEMES, SCHEMES


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names that the terminal cannot show
    try:
        options = _parser().parse_args(arguments)
        commands.protect_inputs(options)
        with warnings.catch_warnings(record=True) as caught:
            options.run(options)
        for message in dict.fromkeys(str(each.message) for each in caught):
            _tell(f"warning: {message}", 0)
        sys.stdout.flush()
    except InvalidSchedule as error:
        return _tell(f"invalid: {error}", 1)
    except InputError as error:
        return _tell(f"error: {error}", 2)
    except MemoryError:
        return _tell("error: out of memory", 2)
    except KeyboardInterrupt:
        return _tell("interrupted", 130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0


def _tell(message: str, status: int) -> int:
    print("clnc:", "".join(c if c.isprintable() else " " for c in message), file=sys.stderr)
    return status


def _parser() -> argparse.ArgumentParser:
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
    add("--out", required=True, help="the problem file to write")

    _import_options(command("import", commands.import_))

    add = command("solve", commands.solve, "problem")
    add("--scheme", default="clnc", help=f"one of {', '.join(SCHEMES)}; default clnc")
    _solver_options(add)
    add("--out", help="the schedule file to write")

    add = command("verify", commands.verify, "problem", "schedule")
    add("--payload-bytes", type=int, default=0, help="also send real files of this size")

    _solver_options(command("compare", commands.compare, "problem"))

    add = command("plot", commands.plot, "problem", "schedule")
    add("--out", required=True, help="a .png, .pdf or .svg file")

    _sweep_options(command("sweep", commands.sweep))
    return parser


def _setting_options(add: Callable[..., Any]) -> None:
    defaults = ", ".join(f"{name}={value}" for name, value in asdict(clnc.Setting()).items())
    add("--devices", type=int, help="default 20")
    add("--files", type=int, help="default 20")
    add("--set", **_ASSIGNMENTS, metavar="NAME=VALUE", help=f"fix a parameter: {defaults}")


def _solver_options(add: Callable[..., Any]) -> None:
    add("--seed", type=int, default=0, help="default 0")
    add("--effort", type=float, default=1, help="scales the search of clnc-plus; default 1")
    add("--engine", default="compiled", help=f"{' or '.join(ENGINES)}; the results are the same")


def _import_options(add: Callable[..., Any]) -> None:
    add("--gains", required=True, help="a matrix (row = sender) or a list of links, in dB")
    add("--caches", help="a 0/1 table of devices by files; both may be CSV, .mat or .npy")
    add("--linear", action="store_true", help="the gains are power ratios, not dB")
    add("--cached-share", type=float, help="draw the caches at random: the share held, 0 to 1")
    add("--files", type=int, help="the number of files for drawn caches; default 20")
    add("--seed", type=int, default=0, help="for drawn caches; default 0")
    for name in LIMITS:
        add(f"--{name.replace('_', '-')}", type=float, help="if left out, the default is printed")
    add("--encoding", help="of the CSV files, if not UTF-8, UTF-16 or Windows-1252")
    add("--out", required=True, help="the problem file to write")


def _sweep_options(add: Callable[..., Any]) -> None:
    add("--vary", **_ASSIGNMENTS, metavar="NAME=V1,V2", help="vary a parameter; see --set")
    _setting_options(add)
    add("--schemes", default=",".join(PAPER_SCHEMES), help="default %(default)s")
    add("--runs", type=int, default=200, help="for each point; default 200")
    _solver_options(add)
    add("--workers", type=int, help="processes; default all cores")
    add("--dask", metavar="ADDRESS", help="run on the Dask scheduler at this address")
    add("--out", required=True, help="the netCDF file to write")
    add("--overwrite", action="store_true", help="replace the work of another sweep")


_ASSIGNMENTS: dict[str, Any] = {"action": "extend", "nargs": "+", "default": []}
