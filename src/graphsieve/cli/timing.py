"""The progress bar and the seconds of a command that loads graphs and works on them."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

from ..engine.storage.indexed import Storage
from ..pipelines.jobs.graphs import open_graph
from ..schemas.options import LoadOptions
from ..schemas.sources import Needs
from .terminal import ProgressBar


class TimedRun(ProgressBar):
    def __init__(self, enabled: bool = True) -> None:
        super().__init__(enabled)
        self._started = perf_counter()
        self.load_seconds = self._writing_seconds = 0.0

    def load(self, source: str, options: LoadOptions, needs: Needs | None = None) -> Storage:
        started = perf_counter()
        graph = open_graph(source, options, needs, self.report)
        self.load_seconds += perf_counter() - started
        return graph

    @contextmanager
    def writing(self) -> Iterator[None]:
        started = perf_counter()
        yield
        self._writing_seconds += perf_counter() - started

    def seconds(self, searching: float | None = None) -> dict[str, float]:
        """By default, all the time so far that did not go into loading or writing was searching."""
        if searching is None:
            searching = perf_counter() - self._started - self.load_seconds - self._writing_seconds
        return {"load_seconds": round(self.load_seconds, 6), "search_seconds": round(searching, 6)}
