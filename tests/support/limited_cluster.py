"""A real Dask cluster on loopback whose workers have nannies and a memory limit."""

import os
import sys
import tempfile
from contextlib import contextmanager

from .cluster import LOOPBACK, free_port, started


@contextmanager
def limited_cluster(worker_count, memory_limit, threads=1):
    """Gives a client, and the ids of the scheduler's and the nannies' processes."""
    from distributed import Client

    port, dask = free_port(), [sys.executable, "-m", "dask"]
    local = ["--host", LOOPBACK, "--dashboard-address", f"{LOOPBACK}:0", "--no-dashboard"]
    worker = [*dask, "worker", f"tcp://{LOOPBACK}:{port}", *local, "--preload", "graphsieve.beam"]
    sizes = ["--nworkers", worker_count, "--nthreads", threads, "--memory-limit", memory_limit]
    with (
        tempfile.TemporaryDirectory() as folder,
        started(*dask, "scheduler", "--port", port, *local, cwd=folder) as scheduler,
        started(*worker, *sizes, cwd=folder, env=os.environ | {"OMP_NUM_THREADS": "1"}) as nannies,
        Client(f"tcp://{LOOPBACK}:{port}", timeout=120, set_as_default=False) as client,
    ):
        client.wait_for_workers(worker_count, timeout=120)
        yield client, [scheduler.pid, nannies.pid]
