"""Make .venv/ from the lock files, with a Python for which the locked packages exist."""

from __future__ import annotations

import ast
import hashlib
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from tools.isolation import ROOT

VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
EXE = ".exe" if os.name == "nt" else ""
PYTHON = SCRIPTS / f"python{EXE}"
_VERSIONS = ("3.14", "3.13", "3.12", "3.11")
_MACHINES = ("Linux x86_64", "Linux aarch64", "Darwin arm64", "Windows win-amd64")
# Prints a Python's version, system and processor, then 1 if it is a build without our wheels.
_PROBE = """
import platform, sys, sysconfig
system, machine = platform.system(), platform.machine()
odd = sysconfig.get_config_var("Py_GIL_DISABLED") or platform.python_implementation() != "CPython"
if system == "Windows":
    machine = sysconfig.get_platform()  # that of this Python, which may be 32-bit or emulated
else:
    libc, release = platform.libc_ver() if system == "Linux" else ("", platform.mac_ver()[0])
    oldest = {"glibc": [2, 28], "": [14]}.get(libc)
    odd = odd or not (oldest and release) or [int(n) for n in release.split(".")[:2]] < oldest
print("%d.%d %s %s %d" % (sys.version_info[:2] + (system, machine, odd)))
"""
_UNSUPPORTED = """\
the locked packages exist only for standard CPython 3.11 to 3.14, on Linux (x86_64 or aarch64,
glibc 2.28 or later), on macOS 14 or later (Apple silicon), and on Windows (x86-64).
Set PYTHON to the path of such a Python. Found here:"""
_PIP = ("-I", "-X", "utf8", "-m", "pip")
# Of a reader's settings for pip, these say how to reach the packages. The others could only
# change what is installed, or where.
_ACCESS = (
    *("index-url", "extra-index-url", "no-index", "find-links", "cache-dir", "no-cache-dir"),
    *("proxy", "cert", "client-cert", "trusted-host", "keyring-provider", "use-feature"),
    *("use-deprecated", "timeout", "default-timeout", "retries", "resume-retries"),
)


class SetUpError(Exception):
    """The environment could not be made. The message says why."""


def make() -> None:
    """Build the environment, unless it was built in this place from the same files."""
    stamp, wanted = VENV / "built-from", _digest("requirements.lock", "pyproject.toml")
    if PYTHON.exists() and stamp.exists() and stamp.read_bytes() == wanted:
        return
    python = find_python()
    print("Making the environment in .venv/ (a few minutes, once)", flush=True)
    stamp.unlink(missing_ok=True)
    _output([*python, "-I", "-m", "venv", "--clear", VENV])
    _install("--requirement", ROOT / "requirements.lock")
    _install("--no-build-isolation", "--editable", ROOT)
    stamp.write_bytes(wanted)


def add_the_sites_tools() -> None:
    lock = "docs/site/requirements.lock"
    stamp, wanted = VENV / "site-built-from", _digest(lock)
    if not stamp.exists() or stamp.read_bytes() != wanted:
        print("Adding the site's tools to .venv/ (once)", flush=True)
        _install("--requirement", ROOT / lock)
        stamp.write_bytes(wanted)


def find_python() -> list[str]:
    """The command of the first Python that the locked packages suit."""
    others = [["py", f"-{each}"] if os.name == "nt" else [f"python{each}"] for each in _VERSIONS]
    chosen, seen = os.environ.get("PYTHON"), []
    for command in [[chosen]] if chosen else [[sys.executable], *others, ["python"]]:
        try:
            version, system, machine, odd = _output([*command, "-c", _PROBE]).split()[-4:]
        except (SetUpError, ValueError):
            continue
        if version in _VERSIONS and f"{system} {machine}" in _MACHINES and odd == "0":
            return command
        remark = ", but an unusual build or on an old system" * (odd != "0")
        seen.append(f"\n  {' '.join(command)} is {version} {system} {machine}{remark}")
    raise SetUpError(_UNSUPPORTED + ("".join(seen) or " none"))


def pip_variables() -> dict[str, str]:
    """The environment variables under which pip knows only the reader's way to the packages."""
    whole = {**os.environ, "PIP_QUIET": "0", "PIP_USER": "0"}  # either would shorten the list
    listed = _output([PYTHON, *_PIP, "config", "list"], whole)
    variables = {name: value for name, value in os.environ.items() if not name.startswith("PIP_")}
    for section in ("global", "install", ":env:"):  # each overrides those before it
        for name, value in re.findall(rf"^{section}\.([\w-]+)=(.*)", listed, re.MULTILINE):
            if name in _ACCESS:
                variables[f"PIP_{name.upper().replace('-', '_')}"] = ast.literal_eval(value)
    return {**variables, "PIP_CONFIG_FILE": os.devnull}


def _install(*arguments: str | Path) -> None:
    options = ("--quiet", "--no-deps", "--no-input", "--disable-pip-version-check")
    _output([PYTHON, *_PIP, "install", *options, *arguments], pip_variables())


def _digest(*names: str) -> bytes:
    """An environment cannot be moved, so its place counts too."""
    contents = [str(ROOT), *((ROOT / name).read_bytes() for name in names)]
    return hashlib.sha256(repr(contents).encode()).hexdigest().encode()


def _output(command: Sequence[str | Path], variables: dict[str, str] | None = None) -> str:
    try:
        ended = subprocess.run(
            command, env=variables, capture_output=True, encoding="utf-8", errors="replace"
        )
    except OSError as error:
        raise SetUpError(f"{command[0]}: {error.strerror}") from None
    if ended.returncode:
        last_lines = (ended.stdout + ended.stderr).splitlines()[-20:]
        raise SetUpError("\n".join(["the environment was not made:", *last_lines]))
    return ended.stdout
