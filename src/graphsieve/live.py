"""Standing patterns over a graph that changes."""

import datetime as dt
import threading
import warnings
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import TYPE_CHECKING, Any, Unpack

import pyarrow as pa

from .api import Graph
from .connectors.updates.given import given_rows, given_updates
from .engine.live.matcher import Matcher, empty_graph
from .engine.storage.indexed import Storage
from .pipelines.jobs.graphs import open_graph, resolved, undirected_copy
from .schemas.errors import GraphsieveWarning, InputError, plural, suggest
from .schemas.options import LoadOptions, SearchOptions, WatchKeywords
from .schemas.sql import case_warnings
from .schemas.stream import Window

if TYPE_CHECKING:
    from .connectors.updates.mapped import MappedUpdates


@dataclass(frozen=True)
class Changes:
    """What a batch has done. The tables are by the name of their pattern."""

    appeared: Mapping[str, pa.Table]
    vanished: Mapping[str, pa.Table]
    # Edges that were outside the window when they came.
    late: int
    # Updates and deletes of what was not there.
    ignored: int
    # For each pattern that is counted, its matches now. None once it is behind.
    counts: Mapping[str, int | None] = field(default_factory=dict)
    # With `latest`: a row for each new edge, with its id, src, dst, type and a count for each such
    # pattern. An update, or an edge that comes out of order, can change the counts of earlier
    # edges. The corrections have their ids, and what to add.
    edge_counts: pa.Table | None = None
    edge_corrections: pa.Table | None = None
    # The patterns whose timeout has run out in this or an earlier batch, so that they lack changes.
    behind: frozenset[str] = frozenset()


class LiveGraph:
    """A graph that takes batches of updates, and tells how each changes its patterns' matches.

    graph: what it begins as; by default empty. That graph itself stays as it is. It may also be a
    mapping, as a `.toml` file or a dictionary, and the updates are then rows of its tables.
    undirected: match each edge either way.
    window, span: an edge expires when its property `window` is more than `span` below the newest
    value seen. The span is a number in that property's unit, or a duration such as "7d".
    """

    def __init__(
        self,
        graph: Graph | str | PathLike[str] | Mapping[str, Any] | None = None,
        *,
        undirected: bool = False,
        window: str | None = None,
        span: float | str | dt.timedelta | None = None,
    ) -> None:
        self._mapped: MappedUpdates | None = None
        self._batches = 0
        if isinstance(graph, str | PathLike | Mapping):
            base = self._load_mapping(graph)
        elif graph is None or hasattr(graph, "_storage"):
            base = empty_graph(True) if graph is None else graph._storage
        else:
            raise TypeError(f"LiveGraph takes a Graph, not {type(graph).__name__}. Load it first.")
        self._matcher = Matcher(
            undirected_copy(base) if undirected else base, Window.of(window, span)
        )
        self._lock = threading.Lock()
        self._counts: dict[str, int] = {}
        self._behind: set[str] = set()

    def watch(
        self,
        pattern: Any,
        *,
        name: str,
        count: bool = False,
        latest: str | None = None,
        timeout: float | None = None,
        **options: Unpack[WatchKeywords],
    ) -> None:
        """Add a standing pattern. The options are those of `Graph.match`.

        count: count its matches, and do not list them.
        latest: a property of the edges. Each match also counts at its latest edge by that.
        timeout: the most seconds for each batch. Once they have run out, the pattern is `behind`.
        """
        chosen = replace(SearchOptions.from_keywords(options, "watch"), timeout=timeout)
        if not isinstance(latest, str | None):
            raise InputError(f"latest is {latest!r}. Name a property of the edges.")
        with self._lock:
            if not isinstance(name, str) or not name or name in self._matcher.standing:
                raise InputError(f"the name {name!r} is empty or taken. Choose another.")
            self._matcher.watch(name, Graph._resolve(pattern), chosen, count, latest)
            if count or latest is not None:
                try:
                    self._counts[name] = self._matcher.standing[name].matches().count
                except BaseException:
                    del self._matcher.standing[name]
                    raise
            variables = self._matcher.standing[name].bound.variables
            for message in case_warnings(variable.name for variable in variables):
                warnings.warn(message, GraphsieveWarning, stacklevel=2)
            self._warn()

    def unwatch(self, name: str) -> None:
        """Remove a standing pattern."""
        with self._lock:
            del self._matcher.standing[self._known(name)]
            self._counts.pop(name, None)
            self._behind.discard(name)

    def apply(self, updates: Any, *, table: str | None = None) -> Changes:
        """Apply a table of updates, or a list of dictionaries, in order and as one step.

        A row with `src` and `dst` is about an edge, and one with only `id` about a node. `op` is
        "insert" (the default), "update" or "delete". If this raises, nothing has changed.
        With a mapping, `table` is the label or the type of the table that the rows belong to.
        """
        if table is not None and self._mapped is None:
            raise InputError("table needs a live graph that began with a mapping. Leave it out.")
        with self._lock:
            self._batches += 1
            if self._mapped is None:
                checked = given_updates(updates)
            else:
                rows, known = (
                    given_rows(updates, self._mapped.key_columns),
                    self._matcher.overlay.schema,
                )
                checked = self._mapped.updates(rows, known, self._batches, table)
            step = self._matcher.apply(checked)
            for name in self._counts:
                self._counts[name] += step.appeared[name].count - step.vanished[name].count
            newly_behind = [name for name in step.timed_out if name not in self._behind]
            self._behind.update(newly_behind)
            counts = {name: None if name in self._behind else n for name, n in self._counts.items()}
            behind = frozenset(self._behind)
            self._warn()
        for name in newly_behind:
            message = f"the pattern {name!r} timed out in this batch, and lacks its changes."
            warnings.warn(message, GraphsieveWarning, stacklevel=2)
        appeared, vanished = (
            {name: found.table for name, found in each.items() if name not in counts}
            for each in (step.appeared, step.vanished)
        )
        changes = Changes(appeared, vanished, step.late, step.ignored, counts, behind=behind)
        if (by_edge := step.edge_counts) is None:
            return changes
        return replace(changes, edge_counts=by_edge.new, edge_corrections=by_edge.corrections)

    def matches(self, name: str) -> pa.Table:
        """All matches that a standing pattern has now, in the form in which changes name them."""
        with self._lock:
            standing = self._matcher.standing[self._known(name)]
            if standing.query.counts:
                raise InputError(
                    f"the pattern {name!r} is only counted. Search `graph()` for its rows."
                )
            return standing.matches().table

    def graph(self) -> Graph:
        """The graph as it is now, for any other search. This indexes it anew."""
        with self._lock:
            return Graph(self._matcher.compact()[0])

    def __repr__(self) -> str:
        return f"<graphsieve.LiveGraph with {plural(len(self._matcher.standing), 'pattern')}>"

    def _load_mapping(self, given: object) -> Storage:
        from .connectors.updates.mapped import MappedUpdates, for_updates

        with ExitStack() as stack:
            source, options = resolved(given, LoadOptions(), stack)
            if not options.is_mapping:
                raise TypeError(
                    f"LiveGraph takes a Graph, not {type(given).__name__}. Load it first."
                )
            options = for_updates(options)
            self._mapped = MappedUpdates(options)
            return open_graph(source, options)

    def _known(self, name: str) -> str:
        if name not in self._matcher.standing:
            advice = suggest(str(name), self._matcher.standing) or " Add it with watch."
            raise InputError(f"no standing pattern is named {name!r}.{advice}")
        return name

    def _warn(self) -> None:
        for _, message in self._matcher.new_warnings():
            warnings.warn(message, GraphsieveWarning, stacklevel=3)
