"""A real Dask scheduler and two worker processes, on loopback."""

import json
import socket
import subprocess
import sys
import time

import distributed
import pytest
from support.scenarios import SMALL

import asr_cli
from asr_cli.batch import cluster

pytestmark = pytest.mark.skipif(
    sys.platform == "win32" and sys.version_info < (3, 13) and len({time.time() for _ in range(1000)}) > 100,
    reason="Dask waits for Windows's coarse clock to repeat a reading five times, which Wine's clock never does",
)

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
LOST = 9  # the exit code of a worker that dies on cue

# Each runs in a worker as it starts, so that the moment of its fault is not left to a race.
FAULTS = {
    "raising": "import asr_cli.batch.cluster as ours; ours.attempt = lambda work, job: 1 / 0",
    "solving": f"import asr_cli.batch.cluster as ours; ours.attempt = lambda work, job: os._exit({LOST})",
    "handing over": f"worker.handlers['get_data'] = lambda **request: os._exit({LOST})",
}


@pytest.fixture
def scheduler():
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", processes=True, dashboard_address="127.0.0.1:0"
    ) as local:
        yield local


@pytest.fixture
def hire(scheduler, tmp_path):
    """Start a worker for each fate (a key of FAULTS, or None), and wait until it has joined."""
    address, workers = scheduler.scheduler_address, []

    def start(*fates, memory="auto"):
        for fate in fates:
            script = tmp_path / f"fate_{len(workers)}.py"
            script.write_text(f"import os\ndef dask_setup(worker):\n    {FAULTS.get(fate, 'pass')}\n")
            command = [sys.executable, "-m", "dask", "worker", address, "--no-nanny", "--nthreads", "1", *LOOPBACK]
            workers.append(
                subprocess.Popen(
                    [*command, "--memory-limit", memory, "--preload", script], cwd=tmp_path, stderr=subprocess.DEVNULL
                )
            )
            with distributed.Client(address) as client:
                client.wait_for_workers(len(workers), timeout=60)
        return workers

    yield start
    for worker in workers:
        worker.kill()
        worker.wait()


@pytest.mark.parametrize("fate", ["solving", "handing over"])
def test_a_lost_worker_loses_no_row(scheduler, hire, spawn, write, fate):
    doomed, _ = hire(fate, None)
    etas = [hundredths / 100 for hundredths in range(1, 25)]
    words = ("--param", "eta", "--values", ",".join(map(str, etas)), "--format", "json")
    process = spawn("sweep", write(), *words, "--scheduler", scheduler.scheduler_address)
    rows, errors = process.communicate(timeout=120)
    assert (process.returncode, errors, doomed.wait(timeout=10)) == (0, "", LOST)
    local = asr_cli.sweep(SMALL, {"eta": etas})
    assert [json.loads(line)["price"] for line in rows.splitlines()] == [point.price.price for point in local]


@pytest.mark.parametrize("fates", [[], ["handing over"]], ids=["never there", "lost with the result"])
def test_a_cluster_without_workers_is_reported(asr, scheduler, hire, monkeypatch, fates):
    hire(*fates)
    monkeypatch.setattr(cluster, "_SECONDS_WITHOUT_WORKERS", 1)
    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0.5)
    assert "no worker" in asr("price", "--scheduler", scheduler.scheduler_address, status=1).stderr


def test_a_book_is_valued_on_the_cluster(asr, scheduler, hire, write):
    hire(None)
    deals = write("a.yaml"), write("b.yaml", live={"day": 5, "price": 46, "average": 45.5, "held": 1e6})
    there = asr("value", *deals, "--scheduler", scheduler.scheduler_address, "--format", "json").rows
    assert there == asr("value", *deals, "--format", "json").rows


def test_a_workers_own_memory_limit_is_respected(asr, scheduler, hire):
    hire(None, memory="1GB")
    errors = asr("price", "--set", "days=500", "--scheduler", scheduler.scheduler_address, status=2).stderr
    assert "over half of the 1.0 GB" in errors


def test_a_job_that_fails_on_its_worker_is_named(asr, scheduler, hire, write):
    hire("raising")
    errors = asr("price", write("a.yaml"), write("b.yaml"), "--scheduler", scheduler.scheduler_address, status=1).stderr
    assert all(f"{name}: the cluster could not price it (ZeroDivisionError" in errors for name in ("a.yaml", "b.yaml"))


def test_a_lost_scheduler_is_reported_once(scheduler, spawn, write):
    process = spawn("price", write("a.yaml"), write("b.yaml"), "--scheduler", scheduler.scheduler_address)
    while len(scheduler.scheduler.tasks) < 2 and process.poll() is None:
        time.sleep(0.05)
    scheduler.close()
    (error,) = process.communicate(timeout=60)[1].splitlines()
    assert process.returncode == 1 and "connection to the scheduler was lost" in error


def test_an_absent_scheduler_is_reported(asr, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert "no scheduler answers" in asr("price", "--scheduler", address, status=1).stderr


def test_the_missing_extra_is_named(asr, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "`cluster` extra" in asr("price", "--scheduler", "tcp://127.0.0.1:1", status=2).stderr
