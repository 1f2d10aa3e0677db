"""Standing patterns over a graph that changes."""

import datetime as dt
import threading
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Unpack

import pyarrow as pa

from .api import Graph
from .connectors.updates.given import given_updates
from .engine.live.matcher import Matcher, empty_graph
from .pipelines.jobs.sources import undirected_copy
from .schemas.errors import GraphsieveWarning, InputError, plural, suggest
from .schemas.options import SearchOptions, WatchKeywords
from .schemas.sql import case_warnings
from .schemas.stream import Window


@dataclass(frozen=True)
class Changes:
    """What a batch has done. The tables are by the name of their pattern."""

    appeared: Mapping[str, pa.Table]
    vanished: Mapping[str, pa.Table]
    # Edges that were outside the window when they came.
    late: int
    # Updates and deletes of what was not there.
    ignored: int


class LiveGraph:
    """A graph that takes batches of updates, and tells how each changes its patterns' matches.

    graph: what it begins as; by default empty. That graph itself stays as it is.
    undirected: match each edge either way.
    window, span: an edge expires when its property `window` is more than `span` below the newest
    value seen. The span is a number in that property's unit, or a duration such as "7d".
    """

    def __init__(
        self,
        graph: Graph | None = None,
        *,
        undirected: bool = False,
        window: str | None = None,
        span: float | str | dt.timedelta | None = None,
    ) -> None:
        if graph is not None and not hasattr(graph, "_storage"):
            raise TypeError(f"LiveGraph takes a Graph, not {type(graph).__name__}. Load it first.")
        base = empty_graph(True) if graph is None else graph._storage
        self._matcher = Matcher(
            undirected_copy(base) if undirected else base, Window.of(window, span)
        )
        self._lock = threading.Lock()

    def watch(self, pattern: Any, *, name: str, **options: Unpack[WatchKeywords]) -> None:
        """Add a standing pattern. The options are those of `Graph.match`."""
        chosen = SearchOptions.from_keywords(options, "watch")
        with self._lock:
            if not isinstance(name, str) or not name or name in self._matcher.standing:
                raise InputError(f"the name {name!r} is empty or taken. Choose another.")
            self._matcher.watch(name, Graph._resolve(pattern), chosen)
            variables = self._matcher.standing[name].bound.variables
            for message in case_warnings(variable.name for variable in variables):
                warnings.warn(message, GraphsieveWarning, stacklevel=2)
            self._warn()

    def unwatch(self, name: str) -> None:
        """Remove a standing pattern."""
        with self._lock:
            del self._matcher.standing[self._known(name)]

    def apply(self, updates: Any) -> Changes:
        """Apply a table of updates, or a list of dictionaries, in order and as one step.

        A row with `src` and `dst` is about an edge, and one with only `id` about a node. `op` is
        "insert" (the default), "update" or "delete". If this raises, nothing has changed.
        """
        checked = given_updates(updates)
        with self._lock:
            step = self._matcher.apply(checked)
            self._warn()
        appeared, vanished = (
            {name: found.table for name, found in each.items()}
            for each in (step.appeared, step.vanished)
        )
        return Changes(appeared, vanished, step.late, step.ignored)

    def matches(self, name: str) -> pa.Table:
        """All matches that a standing pattern has now, in the form in which changes name them."""
        with self._lock:
            return self._matcher.standing[self._known(name)].matches().table

    def graph(self) -> Graph:
        """The graph as it is now, for any other search. This indexes it anew."""
        with self._lock:
            return Graph(self._matcher.compact()[0])

    def __repr__(self) -> str:
        return f"<graphsieve.LiveGraph with {plural(len(self._matcher.standing), 'pattern')}>"

    def _known(self, name: str) -> str:
        if name not in self._matcher.standing:
            advice = suggest(str(name), self._matcher.standing) or " Add it with watch."
            raise InputError(f"no standing pattern is named {name!r}.{advice}")
        return name

    def _warn(self) -> None:
        for _, message in self._matcher.new_warnings():
            warnings.warn(message, GraphsieveWarning, stacklevel=3)
