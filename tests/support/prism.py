"""Beam's portable runner Prism on loopback, with a worker in a process of its own.

As a program, this is the worker. It can import `support`, but no test module, so the functions of
a test's pipeline belong in `support` or inside the test.
"""

import os
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from subprocess import STDOUT, Popen

import pytest

from support.cluster import LOOPBACK, free_port, started, wait_for

TESTS = Path(__file__).resolve().parent.parent
PROGRAM = TESTS.parent / "build" / "prism"


@dataclass
class Prism:
    # Beam's pipeline options that send a pipeline there.
    options: list[str]
    address: str
    server: Popen
    worker: Popen


@contextmanager
def prism_cluster(folder):
    """`folder` is where both run, and gets prism.log and worker.log."""
    if not PROGRAM.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Prism: tests/prism/install")
    with ExitStack() as stack:

        def serve(name, *command):
            port, log = free_port(), folder / f"{name}.log"
            options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(TESTS)}}
            options |= {"stdout": stack.enter_context(log.open("w")), "stderr": STDOUT}
            process = stack.enter_context(started(*command, port, **options))
            wait_for(lambda: process.poll() is not None or _is_open(port))
            assert process.poll() is None, log.read_text()
            return process, f"{LOOPBACK}:{port}"

        server, jobs = serve("prism", PROGRAM, "--serve_http=false", "--job_port")
        worker, pool = serve("worker", sys.executable, "-m", "support.prism")
        options = ["--runner=PortableRunner", f"--job_endpoint={jobs}"]
        options += ["--environment_type=EXTERNAL", f"--environment_config={pool}"]
        yield Prism(options, jobs, server, worker)


def _is_open(port):
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


def _serve_as_worker(port):
    """Beam's own command for a worker pool listens on every interface."""
    import grpc
    from apache_beam.portability.api import beam_fn_api_pb2_grpc as api
    from apache_beam.runners.worker.worker_pool_main import BeamFnExternalWorkerPoolServicer

    server = grpc.server(ThreadPoolExecutor())
    api.add_BeamFnExternalWorkerPoolServicer_to_server(BeamFnExternalWorkerPoolServicer(), server)
    server.add_insecure_port(f"{LOOPBACK}:{port}")
    server.start()
    server.wait_for_termination()


if __name__ == "__main__":
    _serve_as_worker(sys.argv[1])
