"""The `clnc` command. It exits with 0 on success, 1 for an invalid schedule, 2 for bad input."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from clnc.cli import commands
from clnc.cli.arguments import make_parser
from clnc.cli.interrupts import prompt_interrupt
from clnc.cli.printing import printable
from clnc.errors import InputError, InvalidSchedule


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names that the terminal cannot show
    try:
        options = make_parser().parse_args(arguments)
        commands.protect_inputs(options)
        with (
            prompt_interrupt(_interrupted),
            warnings.catch_warnings(record=True) as caught,
        ):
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
        return _interrupted()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0


def _interrupted() -> int:
    return _tell("interrupted", 130)


def _tell(message: str, status: int) -> int:
    print("clnc:", printable(message), file=sys.stderr)
    return status
