"""Keeps the patterns that a graph was last asked for, since binding outlasts a small search."""

from collections.abc import Hashable

from ...schemas.listed import ListedGraph
from ...schemas.options import SearchOptions
from ..binder.bound import BoundPattern
from ..storage.indexed import Storage
from .binding import AnyPattern, bind_pattern

_MOST_KEPT = 256


class KeptPatterns:
    def __init__(self, graph: Storage) -> None:
        self._graph = graph
        self._kept: dict[Hashable, BoundPattern] = {}

    def bind(self, pattern: str | ListedGraph, options: SearchOptions, tallied: bool) -> AnyPattern:
        # Values may change in place, and a search of a collection narrows its bound pattern.
        has_values = options.params or options.candidates or options.tuning
        if not isinstance(pattern, str) or has_values or self._graph.is_collection:
            return bind_pattern(self._graph, pattern, options, tallied)
        near = options.missing_edges, options.wrong_labels, options.top
        key = pattern, options.mode, options.unique, options.threads, near, tallied
        if (known := self._kept.get(key)) is not None:
            return known
        bound = bind_pattern(self._graph, pattern, options, tallied)
        if isinstance(bound, BoundPattern) and not bound.reads_clock:
            if len(self._kept) >= _MOST_KEPT:
                self._kept = {}
            self._kept[key] = bound
        return bound
