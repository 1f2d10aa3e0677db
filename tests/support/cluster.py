"""A real Dask cluster on loopback, and what it takes to start one."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

LOOPBACK = "127.0.0.1"


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {condition}"
        time.sleep(0.02)
    return found


def free_port():
    with socket.create_server((LOOPBACK, 0)) as server:
        return server.getsockname()[1]


@contextmanager
def started(*command, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(list(map(str, command)), **quiet | options) as process:
        try:
            yield process
        finally:
            process.kill()


@dataclass
class Cluster:
    address: str
    workers: list


@contextmanager
def dask_cluster(worker_count):
    """Each worker is one process with one thread, in Dask and in the engine."""
    from distributed import Client

    port = free_port()
    address, dask = f"tcp://{LOOPBACK}:{port}", [sys.executable, "-m", "dask"]
    local = ["--host", LOOPBACK, "--dashboard-address", f"{LOOPBACK}:0", "--no-dashboard"]
    alone = ["--nthreads", 1, "--no-nanny", "--preload", "graphsieve.beam"]
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        stack.enter_context(started(*dask, "scheduler", "--port", port, *local, cwd=folder))
        workers = [
            stack.enter_context(
                started(*dask, "worker", address, *local, *alone, cwd=folder, env=environment)
            )
            for _ in range(worker_count)
        ]
        with Client(address, timeout=120) as client:
            client.wait_for_workers(worker_count, timeout=120)
        yield Cluster(address, workers)
