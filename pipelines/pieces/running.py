"""Hands pieces to the job's runner."""

from collections.abc import Sequence

from ...engine.storage.indexed import Storage
from ...engine.storage.snapshot import write_snapshot
from ...schemas.job import RunnerSection
from ...schemas.sources import Report
from ..beam.fanout import watching
from ..beam.runners import Runner
from ..beam.work_folder import forget_graph
from .folder import Folder
from .worker import PieceTask


def checked_runner(section: RunnerSection, folder: Folder) -> Runner:
    """Before the shuffle, which may take long."""
    runner = Runner(section)
    runner.check_room(worker_memory=folder.memory)
    return runner


def run_pieces(
    runner: Runner,
    sample: Storage,
    folder: Folder,
    report: Report,
    tasks: Sequence[PieceTask],
) -> None:
    # A runner maps a snapshot for every bundle, which also shows that its workers reach `work`.
    write_snapshot(sample, path := folder.scratch / "sample.gsv")
    folder.run.move_in(path, path.name)
    lasts = [(each.results, f"{each.queries[-1].key}.json") for each in tasks]
    try:
        with watching(lasts, "pieces", report):
            runner.run(tasks, folder.run.path(path.name), folder.run)
    finally:
        forget_graph()
        runner.release()
