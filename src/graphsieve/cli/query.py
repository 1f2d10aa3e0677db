"""The steps that the commands with a graph and a pattern share: load, bind, time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from time import perf_counter
from typing import Any, TypeVar

from ..engine.binder.bound import Variable
from ..engine.binder.needs import needs_of_pattern
from ..engine.operators.search import Run
from ..engine.patterns.binding import AnyPattern, bind_pattern
from ..engine.patterns.search import start_search
from ..engine.storage.indexed import Storage
from ..engine.syntax.parser import parsed
from ..pipelines.jobs.sources import open_pattern
from ..schemas.listed import ListedGraph
from ..schemas.options import LoadOptions, SearchOptions
from .terminal import warn
from .timing import TimedRun

_Bound = TypeVar("_Bound", bound=AnyPattern)


class Query:
    def __init__(
        self,
        graph: str,
        pattern: str,
        load: LoadOptions,
        options: SearchOptions,
        bar: TimedRun,
        further_options: Mapping[str, Any] | None = None,
        tallied: bool = False,
    ) -> None:
        self.options, self._tallied = options, tallied
        self.bar = bar

        # The pattern comes first, so that a typing error does not wait for a large graph.
        started = perf_counter()
        self.given = open_pattern(pattern, load.undirected, lad=load.format)
        tree = parsed(self.given)
        self._pattern_seconds = perf_counter() - started

        every_option = {**vars(options), **(further_options or {})}
        self.graph = bar.load(graph, load, needs_of_pattern(tree, every_option))
        bar.report("Searching", None)

    @cached_property
    def pattern(self) -> AnyPattern:
        return self.bound(partial(bind_pattern, tallied=self._tallied))

    def bound(self, bind: Callable[[Storage, str | ListedGraph, SearchOptions], _Bound]) -> _Bound:
        started = perf_counter()
        bound = bind(self.graph, self.given, self.options)
        self._pattern_seconds += perf_counter() - started
        for message in bound.warnings:
            warn(message)
        return bound

    def search(self, columns: Sequence[Variable] = (), **changes: Any) -> Run:
        options, progress = replace(self.options, **changes), self.bar.report_search
        return start_search(self.graph, self.pattern, options, columns, progress)

    def seconds(self, searching: float) -> dict[str, float]:
        return self.bar.seconds(self._pattern_seconds + searching)
