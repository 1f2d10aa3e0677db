"""The part of a job that needs Beam: a fan-out for its queries, and one for each mined level."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ...engine.tasks.mining.forms import Form
from ...engine.tasks.mining.mine import mine
from ...schemas.errors import InputError, SearchTimeout
from ...schemas.job import RunnerSection
from ...schemas.mining import MineOptions
from ...schemas.results import Outcome, QueryTask
from ...schemas.sources import Report
from ..jobs.sharding import digest
from ..jobs.tasks import attempt
from ..results.collector import Result
from ..results.loader import Run
from .fanout import FanOut
from .runners import Runner
from .work_folder import WorkFolder, forget_graph

# A level's candidates are dealt out to so many units for each worker.
_UNITS_PER_WORKER = 4


def compute(
    tasks: Mapping[str, QueryTask],
    run: Run,
    snapshot: Path,
    section: RunnerSection,
    folder: Path,
    report: Report,
) -> tuple[dict[str, Result], Callable[[], None]]:
    """The results by key, and what removes the parts that they are in."""
    runner, work = Runner(section), _work_folder(section.work, folder, run.scratch)
    runner.check_room(snapshot.stat().st_size)
    mapped = str(snapshot)
    if section.work is not None:
        work.upload(snapshot, snapshot.name)
        mapped = work.path(snapshot.name)
    fan = FanOut(run.graph, mapped, work, run.scratch, runner)
    try:
        mined = {key: task for key, task in tasks.items() if task.task == "mine"}
        results = fan.results({key: tasks[key] for key in tasks if key not in mined}, report)
        results |= {key: _mine(fan, key, task, run, report) for key, task in mined.items()}
    finally:
        forget_graph()
        runner.release()
    return results, work.remove


def _work_folder(work: str | None, folder: Path, scratch: Path) -> WorkFolder:
    if work is None:
        return WorkFolder(str(scratch / "parts"))
    shared = work if "://" in work else str((folder / Path(work).expanduser()).resolve())
    return WorkFolder.at(WorkFolder(shared).path(scratch.name.lstrip(".")))


def _mine(fan: FanOut, key: str, task: QueryTask, run: Run, report: Report) -> Result:
    def evaluate(forms: Sequence[Form], seconds: float | None) -> list[int]:
        count = min(len(forms), fan.workers * _UNITS_PER_WORKER)
        shares = {
            digest(key, forms[first::count]): replace(
                task,
                task="supports",
                options=task.options | {"forms": forms[first::count], "timeout": seconds},
            )
            for first in range(count)
        }
        found = [0] * len(forms)
        for first, share in enumerate(fan.results(shares, report).values()):
            if share.outcome.summary is None:
                error = SearchTimeout if share.outcome.status == "timeout" else InputError
                raise error(share.outcome.error)
            found[first::count] = share.outcome.summary["supports"]
        return found

    tables = []

    def grow() -> Outcome:
        tables.append(mine(run.graph, MineOptions.from_keywords(task.options), evaluate, report))
        return Outcome("complete", len(tables[0]), has_rows=True)

    return Result(attempt(grow), tables)
