"""What may go wrong around compiled code: its cache on disk, and running it as plain Python."""

import gc
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import locket
import numba
import pytest

import clnc
from cases import awkward, full_disk, posix_only, with_requests
from clnc_lab.better import plus
from clnc_lab.better.kernels import coded_rollout, prices, rollout
from clnc_lab.optimum.kernels import heap

# A kernel that compiles in a moment. It prints its result, and how often the cache served it.
SMALL_KERNEL = """
from clnc_lab.optimum.kernels.heap import _precedes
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


@posix_only
@pytest.mark.parametrize("free_bytes", [0, 3000], ids=["nothing fits", "only the index fits"])
def test_a_full_disk_costs_only_the_cache(free_bytes, tmp_path):
    assert run_small_kernel(tmp_path, preexec_fn=full_disk(free_bytes)) == "True 0\n"
    assert not list(tmp_path.rglob("*.nbc"))
    assert [run_small_kernel(tmp_path) for _ in range(2)] == ["True 0\n", "True 1\n"]


def test_processes_that_start_together_compile_a_kernel_once(tmp_path):
    with ThreadPoolExecutor(3) as pool:
        printed = pool.map(run_small_kernel, [tmp_path] * 3)
    assert sorted(printed) == ["True 0\n", "True 1\n", "True 1\n"]


def test_a_compilation_that_fails_keeps_nobody_waiting():
    with pytest.raises(numba.TypingError):
        heap.pop(None)
    with locket.lock_file(heap.pop._cache.lock_path, timeout=0):  # noqa: SLF001
        pass


def every_kernels_times_s():
    problems = [awkward(seed, 2 + seed % 5, 2 + seed % 3) for seed in range(1, 10)]
    problems += [clnc.generate(devices=5, files=3, fading=False, radius_m=5), awkward(0, 3, 66)]
    problems.append(clnc.generate(devices=5, files=3, rates="lte"))
    problems += [with_requests(awkward(seed, 5, 3, seed > 1, linked=1), seed) for seed in range(4)]
    made = [clnc.make_scheme("a", search="whole graph"), clnc.make_scheme("b", xor=False)]
    times_s = []
    for problem in problems:
        schemes = ["clnc", "idnc", "clnc-plus", "rlnc-plus", *made]
        times_s += [clnc.solve(problem, each, effort=0.02).completion_time for each in schemes]
        if problem.fading_seed is None:
            times_s.append(clnc.lower_bound(problem, coded=True))
    return times_s


def test_every_kernel_runs_as_plain_python_and_gives_the_same():
    code = "import json, test_kernels as t; print(json.dumps(t.every_kernels_times_s()))"
    env = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    words = [sys.executable, "-W", "error::RuntimeWarning", "-c", code]
    plain_s = json.loads(subprocess.check_output(words, env=env))
    assert plain_s == pytest.approx(every_kernels_times_s(), rel=1e-9)


def test_whole_numbers_in_a_recipe_compile_nothing_more():
    view = clnc.Run(clnc.generate(devices=4, files=3)).view
    for kind in (prices.Weights, coded_rollout.Exponents):
        for weights in (kind(1.0), kind(1)):
            plus.fading_slot(view, plus.Recipe(weights, repacks=5))
    assert len(rollout.play.signatures) == len(coded_rollout.play.signatures) == 1
    assert gc.isenabled()


def test_a_helper_is_optimised_only_inside_its_kernel():
    """If numba drops the method that we override, the first use takes a third longer."""
    code = """
import numba
from numba.core import codegen
from clnc_lab.kernels import inner
optimise = codegen.CPUCodeLibrary._optimize_final_module
codegen.CPUCodeLibrary._optimize_final_module = lambda own: print(own.name) or optimise(own)
@inner
def helper(x): return x + 1
@numba.njit
def caller(x): return helper(x)
assert caller(1) == 2
"""
    optimised = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "caller" in optimised and "helper" not in optimised
