"""Real processes, killed for real. Every server here is our own, on loopback."""

import json
import os
import signal
import subprocess
import sys
import textwrap
import threading
import time
from concurrent.futures import CancelledError

import distributed
import loky
import psutil
import pytest
import xarray as xr

import clnc
from cases import full_disk, posix_only
from clnc_lab.sweeps import jobs, saved, workers
from clnc_lab.sweeps.journal import open_journal

RUNS = 600
COMMAND = [sys.executable, "-m", "clnc", "sweep", "--schemes", "clnc", "--runs", str(RUNS)]


@pytest.fixture(scope="module")
def expected():
    return clnc.sweep(schemes="clnc", runs=RUNS, workers=1)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def assert_carries_on(out, expected, monkeypatch):
    assert not out.exists()
    with pytest.raises(clnc.InputError, match="another sweep, with seed 0 and not 1"):
        clnc.sweep(schemes="clnc", runs=RUNS, seed=1, out=out)
    done = []
    monkeypatch.setattr(saved, "spot_checks", lambda plan, results: {})  # count only the new runs
    monkeypatch.setattr(workers, "perform", lambda job: done.extend(job.runs) or jobs.perform(job))
    clnc.sweep(schemes="clnc", runs=RUNS, workers=1, out=out)
    assert len(done) < RUNS and list(out.parent.iterdir()) == [out]
    xr.testing.assert_identical(xr.load_dataset(out), expected)


@pytest.mark.parametrize("how", ["kill", pytest.param("Ctrl-C", marks=posix_only)])
def test_a_killed_sweep_carries_on(how, tmp_path, expected, monkeypatch):
    out, partial = tmp_path / "r.nc", tmp_path / "r.nc.partial"
    process = subprocess.Popen([*COMMAND, "--workers", "2", "--out", out], stderr=subprocess.PIPE)
    wait_until(lambda: partial.exists() and partial.read_bytes().count(b'["clnc"]') > 100)
    process.kill() if how == "kill" else process.send_signal(signal.SIGINT)
    _, errors = process.communicate(timeout=60)  # returns only when the workers have gone too
    if how == "Ctrl-C":
        assert (process.returncode, errors) == (130, b"clnc: interrupted\n")
    assert_carries_on(out, expected, monkeypatch)


@posix_only
def test_a_sweep_carries_on_after_the_disk_was_full(tmp_path, expected, monkeypatch):
    result = subprocess.run(
        [*COMMAND, "--workers", "1", "--out", tmp_path / "r.nc"],
        capture_output=True,
        preexec_fn=full_disk(45_000),
    )
    assert result.returncode == 2 and result.stderr.count(b"\n") == 1
    assert_carries_on(tmp_path / "r.nc", expected, monkeypatch)


def test_two_sweeps_cannot_share_an_output(tmp_path):
    with open_journal(tmp_path / "r.nc.partial"), pytest.raises(clnc.InputError, match="another"):
        clnc.sweep(schemes="clnc", runs=1, out=tmp_path / "r.nc")


def script(tmp_path, body, **env):
    (tmp_path / "main.py").write_text(f"import clnc, functools, os, sys\n{textwrap.dedent(body)}")
    options = {"cwd": tmp_path, "capture_output": True, "text": True, "timeout": 120}
    return subprocess.run([sys.executable, "main.py"], env=os.environ | env, **options)


@posix_only
def test_a_parallel_sweep_ends_without_pgrep(tmp_path):
    body = 'clnc.sweep(schemes="clnc", runs=40, devices=4, workers=2, out="r.nc")'
    result = script(tmp_path, body, PATH=str(tmp_path), PYTHONPATH=str(tmp_path))
    assert (result.returncode, result.stderr) == (0, "") and (tmp_path / "r.nc").exists()


def test_a_scheme_may_call_a_cached_helper(tmp_path):
    body = """
        @functools.cache
        def helper(name):
            return clnc.find_scheme(name)
        data = clnc.sweep(None, ["clnc", lambda view: helper("clnc")(view)], 6, devices=4, workers=2)
        print(bool((data.completion_time[0] == data.completion_time[1]).all()))"""
    assert script(tmp_path, body).stdout == "True\n"


# Windows gives no exit code.
EXITED = r"a worker ended with EXIT\(3\)$" if os.name == "posix" else "a worker ended: .*terminated"


class Unloadable:
    def __reduce__(self):
        return int, ("no number",)

    def __call__(self, view):
        raise AssertionError


@pytest.mark.parametrize(
    ("scheme", "cause"),
    [
        (lambda view: os._exit(3), EXITED),
        (lambda view, lock=threading.Lock(): None, "cannot be sent.*lock"),  # noqa: B008
        (Unloadable(), "cannot load.*no number"),
    ],
)
def test_a_workers_fault_has_its_true_cause(scheme, cause):
    with pytest.raises(clnc.InputError, match=cause):
        clnc.sweep(schemes={"mine": scheme}, runs=40, devices=4, workers=2)


def test_workers_that_end_together_name_each_cause_once():
    report = "The exit codes of the workers are {SIGSEGV(-11), EXIT(3), EXIT(3)}"
    with (
        pytest.raises(clnc.InputError, match=r"ended with EXIT\(3\), SIGSEGV\(-11\)$"),
        workers.pool_of(1),
    ):
        raise loky.BrokenProcessPool(report)


@pytest.fixture
def cluster(tmp_path):
    def start(*arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
        return processes[-1]

    processes, contact = [], tmp_path / "scheduler.json"
    try:
        start("scheduler", "--port", "0", "--scheduler-file", contact)
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        worker = ["worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path]
        yield address, processes[0], lambda: start(*worker)
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask_survives_the_loss_of_a_worker(cluster, expected, tmp_path, command):
    address, _, start_worker = cluster
    victim, _ = start_worker(), start_worker()
    calls = []

    def doomed(view):
        calls.append(view.index)
        # On Windows, an environment's python.exe starts the real one as its child.
        if pid in (os.getpid(), os.getppid()) and len(calls) > 30:
            psutil.Process().kill()
        return clnc.find_scheme("clnc")(view)

    pid = victim.pid
    with distributed.Client(address) as client:
        client.wait_for_workers(2, timeout=120)
        data = clnc.sweep(schemes=[doomed], runs=60, dask=client)
    assert victim.wait(timeout=10) == (-signal.SIGKILL if os.name == "posix" else signal.SIGTERM)
    assert (data.completion_time.values == expected.completion_time[:, :60].values).all()

    assert command(f"sweep --schemes clnc --runs 30 --dask {address} --out r.nc")[0] == 0
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "r.nc"), expected.isel(run=slice(30)))


def test_dask_says_what_it_waits_for_and_how_to_carry_on(cluster, expected, tmp_path, monkeypatch):
    address, scheduler, start_worker = cluster
    out, partial = tmp_path / "out" / "r.nc", tmp_path / "out" / "r.nc.partial"
    out.parent.mkdir()
    command = [*COMMAND, "--dask", address, "--out", out]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert f"dask worker {address}" in process.stderr.readline()
            start_worker()
            wait_until(lambda: partial.read_bytes().count(b'["clnc"]') > 100)
            scheduler.kill()
            _, errors = process.communicate(timeout=120)
        finally:
            process.kill()
    assert process.returncode == 2 and errors.count("\n") == 1
    assert "lost the Dask scheduler" in errors and "carries on" in errors
    assert_carries_on(out, expected, monkeypatch)


@pytest.fixture
def local_cluster():
    """Workers that are threads of this process."""
    options = {
        "processes": False,
        "host": "127.0.0.1",
        "protocol": "tcp://",
        "dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield cluster, client


@pytest.mark.parametrize("kind", [FileNotFoundError, ConnectionError, CancelledError])
@pytest.mark.parametrize("saves", [False, True])
def test_on_dask_a_users_error_is_not_taken_for_a_lost_scheduler(
    kind, saves, local_cluster, tmp_path
):
    def scheme(view):
        raise kind("my weights")

    out = tmp_path / "r.nc" if saves else None
    with pytest.raises(kind, match=r"my weights.*problem seed 0"):
        clnc.sweep(schemes=[scheme], runs=1, devices=4, dask=local_cluster[1], out=out)


LATE_THREADS = 40


def test_dask_workers_that_join_late_all_get_work(local_cluster, tmp_path):
    """Each job waits until as many have begun as there are threads."""
    cluster, client = local_cluster

    def problems(seed):
        (tmp_path / str(seed)).touch()
        while len(list(tmp_path.iterdir())) < LATE_THREADS:
            assert time.monotonic() < deadline, "some threads stayed idle"
            time.sleep(0.1)
        return clnc.generate(seed=seed, devices=3, files=2)

    def join_late():
        wait_until(lambda: any(tmp_path.iterdir()))
        cluster.scale(LATE_THREADS)

    deadline, joiner = time.monotonic() + 120, threading.Thread(target=join_late)
    joiner.start()
    data = clnc.sweep(schemes="uncoded", runs=8 * LATE_THREADS, problems=problems, dask=client)
    joiner.join()
    assert data.completion_time.notnull().all()
