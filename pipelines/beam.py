"""Fans the queries out with Beam.

The pipeline is one straight line that starts with every task, and results travel as files: that is
the one shape that all runners get right.
"""

import logging
from collections.abc import Sequence
from pathlib import Path

from ..engine.snapshot import open_snapshot
from ..schemas.errors import GraphsieveError
from ..schemas.results import QueryTask
from .parts import Parts
from .worker import run_task

# On import Beam warns of cloud libraries that we do not use. With no handler of its own on the
# root logger, Python would also install one for the whole process.
_quiet = logging.NullHandler()
logging.root.addHandler(_quiet)
try:
    import apache_beam as beam
    from apache_beam.options.pipeline_options import PipelineOptions
    from apache_beam.runners.portability.fn_api_runner import FnApiRunner
finally:
    logging.root.removeHandler(_quiet)


# Beam logs a traceback for each error that it goes on to raise.
logging.getLogger("apache_beam.runners.common").addFilter(
    lambda record: (
        not (
            record.exc_info and isinstance(record.exc_info[1], KeyboardInterrupt | GraphsieveError)
        )
    )
)


class RunQuery(beam.DoFn):  # type: ignore[misc]
    """Maps the snapshot once, and runs each task that it is given."""

    def __init__(self, snapshot: Path, parts: Parts) -> None:
        self._snapshot = snapshot
        self._parts = parts

    def setup(self) -> None:
        self._graph = open_snapshot(self._snapshot)

    def process(self, task: QueryTask) -> None:
        run_task(self._graph, task, self._parts)


def run_tasks(tasks: Sequence[QueryTask], snapshot: Path, parts: Parts) -> None:
    # By instance and in memory: the default runner downloads a binary, and this runner's other
    # modes open ports. The engine's own threads use the cores.
    options = PipelineOptions([], direct_running_mode="in_memory", direct_num_workers=1)
    try:
        with beam.Pipeline(runner=FnApiRunner(), options=options) as pipeline:
            queries = pipeline | "Queries" >> beam.Create(tasks, reshuffle=False)
            _ = queries | "Search" >> beam.ParDo(RunQuery(snapshot, parts))
    except Exception as error:
        raise _unwrapped(error) from None


def _unwrapped(error: BaseException) -> BaseException:
    """Beam raises whatever passes through it as a new error, Ctrl-C included."""
    found = error
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, KeyboardInterrupt | GraphsieveError):
            found = cause
        cause = cause.__cause__ or cause.__context__
    return found
