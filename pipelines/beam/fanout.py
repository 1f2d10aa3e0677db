"""Gets the results of queries: from an earlier attempt's parts, or else from a runner."""

import json
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from ...engine.binder.clock import current_nanos
from ...engine.storage.indexed import Storage
from ...schemas.errors import GraphsieveError, RunnerError
from ...schemas.results import PART_VERSION, QueryTask
from ...schemas.sources import Report
from ..jobs.sharding import Bundle, bundles_of, merged, units_of
from ..results.collector import Result
from .parts import part_name, read_part
from .runners import Runner
from .work_folder import WorkFolder

# It lists the bundles that have been handed out, and how each query was split.
MANIFEST = "manifest.json"
_WATCH_SECONDS, _SECONDS_PER_FILE = 0.5, 1e-3


class FanOut:
    def __init__(
        self, graph: Storage, snapshot: str, work: WorkFolder, scratch: Path, runner: Runner
    ) -> None:
        self._graph, self._snapshot, self._work = graph, snapshot, work
        self._scratch, self._runner = scratch, runner
        self.workers = runner.count_workers()
        self._now = current_nanos()
        self._bundles: list[str] = []
        self._shards: dict[str, int] = {}
        if work.exists(MANIFEST):
            with suppress(ValueError):
                manifest = json.loads(work.fetch(MANIFEST, scratch).read_bytes())
                if manifest["version"] == PART_VERSION:
                    self._bundles, self._shards = manifest["bundles"], manifest["shards"]
        # What failed or timed out gets another chance, and what read the clock is out of date.
        self._done = {
            key: result
            for bundle in self._bundles
            for key, result in read_part(work, bundle, scratch).items()
            if result.outcome.status not in ("failed", "timeout") and not result.outcome.read_clock
        }

    def results(self, tasks: Mapping[str, QueryTask], report: Report) -> dict[str, Result]:
        """Both by a key that stands for the query and the graph."""
        units = {
            key: units_of(
                self._graph,
                replace(task, now=self._now),
                key,
                self.workers,
                task.shards or self._shards.get(key),
            )
            for key, task in tasks.items()
        }
        self._shards |= {key: len(each) for key, each in units.items()}
        pending = [unit for each in units.values() for unit in each if unit.key not in self._done]
        if pending:
            self._run(bundles_of(pending, self.workers), report)
        if any(unit.key not in self._done for unit in pending):
            raise RunnerError(
                f"{self._work.location}: the pipeline has ended, but some of its parts are not "
                "here. Check that the driver and every worker share this folder."
            )
        return {
            key: merged(tasks[key], [self._done[unit.key] for unit in each])
            for key, each in units.items()
        }

    def _run(self, bundles: Sequence[Bundle], report: Report) -> None:
        self._bundles = list(dict.fromkeys([*self._bundles, *(each.name for each in bundles)]))
        with self._work.create(MANIFEST) as file:
            manifest = {"version": PART_VERSION, "bundles": self._bundles, "shards": self._shards}
            file.write(json.dumps(manifest).encode())
        with watching([(self._work, part_name(b.name)) for b in bundles], "bundles", report):
            self._runner.run(bundles, self._snapshot, self._work)
        for bundle in bundles:
            self._done |= read_part(self._work, bundle.name, self._scratch)


@contextmanager
def watching(files: Sequence[tuple[WorkFolder, str]], noun: str, report: Report) -> Iterator[None]:
    """Reports by looking for the file that each task writes last, wherever the workers are."""
    done = threading.Event()

    def watch() -> None:
        left = list(files)
        with suppress(GraphsieveError):
            while not done.wait(max(_WATCH_SECONDS, len(left) * _SECONDS_PER_FILE)):
                left = [(work, name) for work, name in left if not work.exists(name)]
                share = 1 - len(left) / len(files)
                report(f"Searching: {len(left):,} of {len(files):,} {noun} left", share)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
