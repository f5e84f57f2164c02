"""A cluster's file system, on which every attempt to lock a file fails."""

import errno
import os
import shutil
import subprocess
import sys

import nbformat
import pytest
import xarray as xr
from nbformat.v4 import new_code_cell, new_notebook

import clnc

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("cc"), reason="needs LD_PRELOAD and a C compiler"
)
LIBRARY = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
int flock(int file, int how) { errno = CAUSE; return -1; }
#define WRAP(name) int name(int file, int command, ...) { \\
    if (command == F_SETLK || command == F_SETLKW || command == F_GETLK) return flock(file, 0); \\
    va_list rest; va_start(rest, command); void *argument = va_arg(rest, void *); va_end(rest); \\
    return ((int (*)(int, int, ...)) dlsym(RTLD_NEXT, #name))(file, command, argument); }
WRAP(fcntl) WRAP(fcntl64)
"""


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK], ids=["Lustre", "NFS"])
def without_locks(request, tmp_path):
    library = tmp_path / "no_locks.so"
    build = [
        "cc",
        "-shared",
        "-fPIC",
        f"-DCAUSE={request.param}",
        "-o",
        library,
        "-xc",
        "-",
        "-ldl",
    ]
    subprocess.run(build, input=LIBRARY, text=True, check=True)
    env = os.environ | {"LD_PRELOAD": str(library)}
    options = {"cwd": tmp_path, "env": env, "capture_output": True, "text": True}
    return lambda *words: subprocess.run([sys.executable, *words], **options)


def test_a_sweep_runs_and_warns(without_locks, tmp_path):
    line = "-m clnc sweep --schemes clnc --runs 4 --devices 4 --workers 1 --out 50%?.nc"
    ended = without_locks(*line.split())
    assert ended.returncode == 0 and "no locks" in ended.stderr
    expected = clnc.sweep(schemes="clnc", runs=4, devices=4, workers=1)
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "50%?.nc"), expected)
    assert sorted(os.listdir(tmp_path)) == ["50%?.nc", "no_locks.so"]


def test_the_runner_says_so_on_the_console_and_not_in_a_notebook(without_locks, tmp_path):
    sweep = "import clnc\ndata = clnc.sweep(None, 'uncoded', 1, devices=3, workers=1, out='r.nc')"
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    path = tmp_path / "notebooks/01_sweep.ipynb"
    path.parent.mkdir()
    nbformat.write(new_notebook(cells=[new_code_cell(sweep)], metadata=kernel), path)
    ended = without_locks("-c", "from tools.run import *; main([], Path.cwd())")
    assert ended.returncode == 0 and ended.stdout.startswith("This file system has no locks")
    (cell,) = nbformat.read(path, 4).cells
    assert (cell.execution_count, cell.outputs) == (1, [])
