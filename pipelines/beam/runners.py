"""Runs bundles as a Beam pipeline: in this process, on Dask, or on a runner that the options name.

The pipeline is one straight line that starts with every bundle, and results travel as files: that
is the one shape that all runners get right.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from ...schemas.errors import GraphsieveError, InputError, RunnerError, first_line
from ...schemas.job import RunnerSection
from ...schemas.sizes import parse_size
from ..jobs.sharding import Bundle
from .dask_memory import check_room, free_memory, reading, room_for
from .parts import SelfContained, write_part
from .portable import server_fault, wait_until_finished
from .quiet_import import FileSystems, PipelineOptions, beam
from .work_folder import WorkFolder, mapped_graph

_CONNECT_SECONDS = 10


class RunBundle(beam.DoFn):  # type: ignore[misc]
    def __init__(self, snapshot: str, work: WorkFolder, section: RunnerSection) -> None:
        self._snapshot = snapshot
        self._work = work
        self._flags = list(section.options)
        self._piece_memory = parse_size(section.worker_memory or "")

    def setup(self) -> None:
        # Dask's workers are not told the pipeline's options, which hold those of file systems.
        if self._flags and not self._work.is_local:
            FileSystems.set_options(PipelineOptions(self._flags))

    def process(self, bundle: Bundle | SelfContained) -> None:
        memory = self._piece_memory if isinstance(bundle, SelfContained) else None
        with room_for(memory), reading(self._snapshot):
            write_part(mapped_graph(self._snapshot), bundle, self._work)


class Runner:
    def __init__(self, section: RunnerSection) -> None:
        self._section = section
        self.is_embedded = section.name == "embedded"
        if (section.name == "dask") != (section.address is not None):
            raise InputError(
                "the dask runner needs an address. Give that of its scheduler."
                if section.address is None
                else "an address needs a runner. Name dask."
            )
        # Beam's default runner would download a program.
        if section.name == "beam" and not self._options().get_all_options()["runner"]:
            raise InputError("the pipeline options name no runner. Add --runner=NAME to them.")
        FileSystems.set_options(self._options())

    def count_workers(self) -> int:
        """The bundles that can run at once."""
        if self._section.name != "dask":
            return self._section.workers or (1 if self.is_embedded else 2)
        with self._dask() as client:
            return self._section.workers or sum(client.nthreads().values())

    def check_room(self, snapshot_bytes: int = 0, worker_memory: int | None = None) -> None:
        """Refuses a whole graph, or pieces, for which the workers are known to be too small."""
        if self._section.name == "dask":
            with self._dask() as client:
                check_room(client, snapshot_bytes, worker_memory)

    def release(self) -> None:
        """Dask's workers outlive the job, and would keep its graph."""
        if self._section.name == "dask":
            from distributed import Client

            with suppress(OSError), Client(self._section.address, timeout=2) as client:
                client.run(free_memory, on_error="ignore", callback_timeout=_CONNECT_SECONDS)

    @contextmanager
    def _dask(self) -> Iterator[Any]:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("Dask is not installed. Run pip install 'graphsieve[dask]'.") from None
        try:
            with Client(self._section.address, timeout=_CONNECT_SECONDS) as client:
                # This would not count workers that are paused.
                if not client.nthreads():
                    client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
                yield client
        except (OSError, ValueError) as error:
            raise RunnerError(
                f"cannot use Dask at {self._section.address}: {first_line(error)}. Check that the "
                "scheduler and a worker are running."
            ) from None

    def run(
        self, bundles: Sequence[Bundle | SelfContained], snapshot: str, work: WorkFolder
    ) -> None:
        runner, flags = self._runner_and_flags(len(bundles))
        result = None
        # Without a handler, what Beam logs would be printed beside our own message.
        logging.root.addHandler(quiet := logging.NullHandler())
        try:
            pipeline = beam.Pipeline(runner=runner, options=self._options(*flags))
            created = pipeline | "Bundles" >> beam.Create(bundles, reshuffle=not self.is_embedded)
            _ = created | "Search" >> beam.ParDo(RunBundle(snapshot, work, self._section))
            result = pipeline.run()
            wait_until_finished(result)
        except Exception as error:
            raise self._explained(error) from None
        finally:
            logging.root.removeHandler(quiet)
            if self._section.name == "dask" and result is not None:
                result.client.close()

    def _options(self, *ours: str) -> Any:
        # The user's come last, and so win.
        flags = [*ours, *self._section.options]
        try:
            options = PipelineOptions(flags)
            if self._section.options:
                options.get_all_options()
        except SystemExit:
            raise InputError("Beam refuses one of the pipeline options. Correct it.") from None
        return options

    def _runner_and_flags(self, bundles: int) -> tuple[Any, list[str]]:
        if self.is_embedded:
            from apache_beam.runners.portability.fn_api_runner import FnApiRunner

            # By instance and in memory: the default runner downloads a binary, and this runner's
            # other modes open ports. The engine's own threads use the cores.
            return FnApiRunner(), ["--direct_running_mode=in_memory", "--direct_num_workers=1"]
        if self._section.name == "dask":
            from apache_beam.runners.dask.dask_runner import DaskRunner

            address = f"--dask_client_address={self._section.address}"
            return DaskRunner(), [address, f"--dask_npartitions={bundles}"]
        return None, []

    def _explained(self, error: BaseException) -> BaseException:
        """Beam raises whatever passes through it as a new error, Ctrl-C included."""
        found = None
        cause: BaseException | None = error
        while cause is not None:
            if isinstance(cause, KeyboardInterrupt | GraphsieveError):
                found = cause
            cause = cause.__cause__ or cause.__context__
        if found is not None or self.is_embedded:
            return found or error
        if fault := server_fault(error):
            return RunnerError(
                f"cannot use Beam's job server: {fault.rstrip('.')}. Check that it and its workers "
                "are running, and --job_endpoint. The parts so far are kept."
            )
        if type(error).__name__ == "KilledWorker":
            return RunnerError(
                "each Dask worker that took one of the job's tasks died, most likely for lack of "
                "memory. Raise the workers' --memory-limit, or set or lower worker_memory in "
                "[runner]. The parts so far are kept."
            )
        lines = [line for line in str(error).splitlines() if "Error" in line or "Exception" in line]
        return RunnerError(
            f"the pipeline failed on {self._section.name}: "
            f"{(lines[-1] if lines else first_line(error)).strip()[:300].rstrip('.')}. Check the "
            "cluster, and that its workers have this release of graphsieve. Its parts are kept."
        )
