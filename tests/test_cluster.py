"""A real Dask scheduler and two worker processes, on loopback."""

import json
import socket
import subprocess
import sys

import distributed
import pytest
from scenarios import REFERENCE

import asr_cli
from asr_cli.analysis import cluster

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def scheduler():
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", processes=True, dashboard_address="127.0.0.1:0"
    ) as local:
        yield local.scheduler_address


def test_a_lost_worker_loses_no_row(scheduler, spawn, tmp_path):
    command = [sys.executable, "-m", "dask", "worker", scheduler, "--no-nanny", "--nthreads", "1", *LOOPBACK]
    workers = [subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) for _ in range(2)]
    etas = [n / 100 for n in range(1, 25)]
    try:
        with distributed.Client(scheduler) as client:
            client.wait_for_workers(2, timeout=60)
            words = ("--set", "solver=null", "--param", "eta", "--values", ",".join(map(str, etas)), "--format", "json")
            with spawn("sweep", *words, "--scheduler", scheduler) as process:
                lines = [process.stdout.readline()]
                assert all(client.processing().values())  # both are at work
                workers[0].kill()
                lines += process.stdout.readlines()
                assert (process.wait(timeout=60), process.stderr.read()) == (0, "")
    finally:
        for worker in workers:
            worker.kill()
            worker.wait()
    local = asr_cli.sweep(REFERENCE, {"eta": etas})
    assert [json.loads(line)["price"] for line in lines] == [point.price.price for point in local]


def test_a_cluster_without_workers_is_reported(asr, scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_WITHOUT_WORKERS", 0.5)
    assert "no worker" in asr("price", "--scheduler", scheduler, status=1).stderr


def test_an_absent_scheduler_is_reported(asr, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert "no scheduler answers" in asr("price", "--scheduler", address, status=1).stderr


def test_the_missing_extra_is_named(asr, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "`cluster` extra" in asr("price", "--scheduler", "tcp://127.0.0.1:1", status=2).stderr
