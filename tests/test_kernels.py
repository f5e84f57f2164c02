"""What may go wrong around compiled code: its cache on disk, and running it as plain Python."""

import os
import resource
import subprocess
import sys

import pytest

# A kernel that compiles in a moment. It prints its result, and how often the cache served it.
SMALL_KERNEL = """
from clnc.beyond.optimum.kernels.heap import _precedes
print(_precedes((1.0, 5), (2.0, 3)), sum(_precedes.stats.cache_hits.values()))
"""


def run_small_kernel(folder, **options):
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    return subprocess.check_output(
        [sys.executable, "-c", SMALL_KERNEL], env=env, text=True, **options
    )


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_is_compiled_again_and_mended(ending, tmp_path):
    assert run_small_kernel(tmp_path) == "True 0\n"
    (path,) = tmp_path.rglob(f"*.{ending}")
    for kept in (0, path.stat().st_size // 2):
        os.truncate(path, kept)
        assert run_small_kernel(tmp_path) == "True 0\n"
    assert run_small_kernel(tmp_path) == "True 1\n"


@pytest.mark.parametrize("free_bytes", [0, 3000], ids=["nothing fits", "only the index fits"])
def test_a_full_disk_costs_only_the_cache(free_bytes, tmp_path):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (free_bytes, free_bytes))

    assert run_small_kernel(tmp_path, preexec_fn=fill_disk) == "True 0\n"
    assert not list(tmp_path.rglob("*.nbc"))
    assert [run_small_kernel(tmp_path) for _ in range(2)] == ["True 0\n", "True 1\n"]
