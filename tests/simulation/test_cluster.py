"""Dask, with a scheduler and worker processes that listen on loopback only."""

import ctypes
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from oscfit.errors import InputError
from oscfit.link import Link
from oscfit.simulation.coded import cluster as cluster_module
from oscfit.simulation.coded import simulate
from tests.simulation.coded_reference import PAPER_OSCILLATOR

distributed = pytest.importorskip("distributed")

LINK = Link(symbol_rate_hz=10e6, snr_db=8, modulation="16qam")
# Dask finds its own address by connecting a socket, by default to a public one. `_get_ip` is where it does so.
_WORKER = """
import asyncio, sys, distributed

distributed.utils._get_ip = lambda *arguments, **options: "127.0.0.1"

async def serve():
    async with distributed.Worker(sys.argv[1], host="127.0.0.1", dashboard_address="127.0.0.1:0", nthreads=1) as worker:
        await worker.finished()

asyncio.run(serve())
"""

ON_WINE = hasattr(ctypes, "windll") and hasattr(ctypes.windll.ntdll, "wine_get_version")
pytestmark = pytest.mark.skipif(ON_WINE, reason="worker processes hang under Wine")


@pytest.fixture(autouse=True)
def _no_probing(monkeypatch):
    monkeypatch.setattr(distributed.utils, "_get_ip", lambda *arguments, **options: pytest.fail("Dask probed"))


@pytest.fixture
def cluster():
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        protocol="tcp://",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as local:
        yield local


@pytest.fixture
def start_workers(cluster):
    def start(count):
        command = [sys.executable, "-c", _WORKER, cluster.scheduler_address]
        workers = [stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL)) for _ in range(count)]
        for worker in workers:
            stack.callback(worker.kill)
        cluster.wait_for_workers(count, timeout=120)
        return workers

    with ExitStack() as stack:
        yield start


def at_frame(number, action):
    return lambda done, total: action() if done == number else None


def test_same_numbers_despite_a_lost_worker_and_finished_points_after_the_last(cluster, start_workers, monkeypatch):
    first, second = start_workers(2)
    options = {"snr_db": [8, 9, 10], "frames": 18, "channel": "discrete"}
    expected = simulate(PAPER_OSCILLATOR, LINK, workers=1, **options)
    options["scheduler"] = cluster.scheduler_address
    assert simulate(PAPER_OSCILLATOR, LINK, progress=at_frame(1, first.kill), **options) == expected
    assert len(cluster.scheduler.workers) == 1

    monkeypatch.setattr(cluster_module, "WAIT_FOR_WORKERS_S", 0.5)
    result = simulate(PAPER_OSCILLATOR, LINK, progress=at_frame(18, second.kill), **options)
    assert 1 <= len(result.points) < 3
    assert result.points == expected.points[: len(result.points)]
    assert result.warnings[-1].code == "cluster-lost"


def test_a_worker_of_another_version_and_a_scheduler_that_goes_away(cluster, start_workers, monkeypatch):
    start_workers(1)
    options = {"snr_db": [8] * 20, "frames": 4, "channel": "discrete", "scheduler": cluster.scheduler_address}
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"this machine 0\.0"):  # noqa: PT012
        patch.setattr(cluster_module, "__version__", "0.0")
        simulate(PAPER_OSCILLATOR, LINK, **options)
    result = simulate(PAPER_OSCILLATOR, LINK, progress=at_frame(4, cluster.close), **options)
    assert 1 <= len(result.points) < 20
    assert result.warnings[-1].code == "cluster-lost"


def test_a_cluster_without_workers_is_not_awaited_for_ever(cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, "WAIT_FOR_WORKERS_S", 0.2)
    with pytest.raises(InputError, match="no workers"):
        simulate(PAPER_OSCILLATOR, LINK, scheduler=cluster.scheduler_address)


@pytest.mark.parametrize("silent", [False, True])
def test_a_closed_port_and_a_silent_one(monkeypatch, silent):
    monkeypatch.setattr(cluster_module, "CONNECT_S", 0.3)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if silent:
            port.listen()
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            simulate(PAPER_OSCILLATOR, LINK, scheduler=f"tcp://127.0.0.1:{port.getsockname()[1]}")


@pytest.mark.parametrize("address", ["", "127.0.0.1", "tcp://127.0.0.1:99999", "http://127.0.0.1:1"])
def test_what_is_no_address(address):
    with pytest.raises(InputError, match="tcp://HOST:PORT"):
        simulate(PAPER_OSCILLATOR, LINK, scheduler=address)


def test_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"oscfit\[cluster\]"):
        simulate(PAPER_OSCILLATOR, LINK, scheduler="tcp://127.0.0.1:1")
