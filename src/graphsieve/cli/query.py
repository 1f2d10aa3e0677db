"""The steps that the commands with a graph and a pattern share: load, bind, time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from time import perf_counter
from typing import Any

from ..connectors.neo4j import is_neo4j
from ..engine.binder.bind import bind
from ..engine.binder.bound import BoundPattern, Variable
from ..engine.binder.needs import needs_of_pattern
from ..engine.operators.search import Search
from ..engine.syntax.parser import parsed
from ..pipelines.jobs.sources import open_pattern
from ..schemas.options import LoadOptions, SearchOptions
from .terminal import warn
from .timing import TimedRun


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
        needs = needs_of_pattern(tree, every_option) if is_neo4j(graph) else None
        self.graph = bar.load(graph, load, needs)
        bar.report("Searching", None)

    @cached_property
    def pattern(self) -> BoundPattern:
        started = perf_counter()
        bound = bind(self.graph, self.given, self.options, tallied=self._tallied)
        self._pattern_seconds += perf_counter() - started
        for message in bound.warnings:
            warn(message)
        return bound

    def search(self, columns: Sequence[Variable] = (), **changes: Any) -> Search:
        options, progress = replace(self.options, **changes), self.bar.report_search
        return Search(self.graph, self.pattern, options, columns, progress)

    def seconds(self, searching: float) -> dict[str, float]:
        return self.bar.seconds(self._pattern_seconds + searching)
