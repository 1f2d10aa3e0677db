"""The steps that `count`, `exists`, `match` and `explain` share: load, bind, time."""

from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter
from typing import Any

from ..connectors.neo4j import is_neo4j
from ..engine.binding.bind import bind
from ..engine.binding.bound import Variable
from ..engine.needs import needs_of_pattern
from ..engine.pattern.parser import parse_pattern
from ..engine.search import Search
from ..pipelines.sources import open_graph, open_pattern
from ..schemas.options import LoadOptions, SearchOptions
from .terminal import ProgressBar, warn


class Query:
    def __init__(
        self, graph: str, pattern: str, load: LoadOptions, options: SearchOptions, bar: ProgressBar
    ) -> None:
        self.options = options
        self._bar = bar

        # The pattern comes first, so that a typing error does not wait for a large graph.
        started = perf_counter()
        given = open_pattern(pattern, load.undirected)
        if isinstance(given, str):
            parse_pattern(given)
        self._pattern_seconds = perf_counter() - started

        needs = needs_of_pattern(given, options.mode) if is_neo4j(graph) else None
        started = perf_counter()
        self.graph = open_graph(graph, load, needs, bar.report)
        self.load_seconds = perf_counter() - started

        started = perf_counter()
        self.pattern = bind(self.graph, given, self.options)
        self._pattern_seconds += perf_counter() - started
        for message in self.pattern.warnings:
            warn(message)
        bar.report("Searching", None)

    def search(
        self,
        columns: Sequence[Variable] = (),
        numbered: bool = False,
        by: Variable | None = None,
        **changes: Any,
    ) -> Search:
        options, progress = replace(self.options, **changes), self._bar.report_search
        return Search(self.graph, self.pattern, options, columns, progress, numbered, by)

    def seconds(self, searching: float) -> dict[str, float]:
        return {
            "load_seconds": round(self.load_seconds, 6),
            "search_seconds": round(self._pattern_seconds + searching, 6),
        }
