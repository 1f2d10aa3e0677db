"""The graph that users hold and query."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Self, Unpack, overload

import pyarrow as pa

from ..schemas.declaration import documents
from ..schemas.errors import GraphsieveWarning, InputError, plural
from ..schemas.frames import checked_table
from ..schemas.gephi import with_gephi_columns
from ..schemas.inexact import EstimateKeywords, EstimateOptions, WalkKeywords, WalkOptions
from ..schemas.listed import ListedGraph
from ..schemas.mining import CensusKeywords, CensusOptions, MineKeywords, MineOptions
from ..schemas.options import (
    TABLE_OPTIONS,
    CliqueKeywords,
    CommonKeywords,
    CypherKeywords,
    LoadOptions,
    SearchKeywords,
    SearchOptions,
    TableKeywords,
)
from ..schemas.sql import case_warnings
from ..schemas.tables import GraphTables, edge_table, node_table
from .binder.bind import bind
from .patterns.binding import AnyPattern
from .patterns.kept import KeptPatterns
from .patterns.matches import Matches
from .patterns.search import start_search
from .patterns.tally import tally
from .storage.build import build
from .storage.indexed import Storage
from .syntax.parser import is_query
from .tasks.estimate import Estimate, estimate
from .tasks.maximum import Clique, CommonSubgraph, clique, common
from .tasks.walk import Walks, walk


@documents(SearchOptions)
class Graph:
    """An indexed graph in memory. It never changes, and any number of threads may query it.

    `count`, `exists`, `match` and `explain` take the same keyword options:
    """

    def __init__(self, storage: Storage) -> None:
        if not isinstance(storage, Storage):
            raise TypeError("make a Graph with graphsieve.load or Graph.from_arrow")
        self._storage, self._patterns = storage, KeptPatterns(storage)

    @classmethod
    def from_arrow(cls, edges: Any, nodes: Any = None, **options: Unpack[TableKeywords]) -> Self:
        """Index two Arrow streams: pyarrow tables, pandas or Polars frames, DuckDB relations.

        `edges` has the columns `src` and `dst` and may have `type`; `nodes` has `id` and may have
        `labels`. Other columns are properties. The options are those of `graphsieve.load`.
        """
        chosen = LoadOptions.from_keywords(options)
        chosen.allow_only(TABLE_OPTIONS, "a table")
        edge_part = edge_table(checked_table(edges, "edges"), chosen, "edges")
        node_part = (
            None if nodes is None else node_table(checked_table(nodes, "nodes"), chosen, "nodes")
        )
        tables = GraphTables(edge_part, node_part, not chosen.undirected)
        return cls(build(with_gephi_columns(tables, chosen)))

    @property
    def node_count(self) -> int:
        return self._storage.node_count

    @property
    def edge_count(self) -> int:
        return self._storage.edge_count

    @property
    def directed(self) -> bool:
        return self._storage.directed

    def info(self) -> dict[str, Any]:
        """Counts by label and by type, the properties with their types, and the indexes."""
        from .storage.summary import summarise

        return summarise(self._storage)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a snapshot, which `graphsieve.load` opens by memory map."""
        from .storage.snapshot import check_snapshot_name, write_snapshot

        check_snapshot_name(Path(path))
        write_snapshot(self._storage, Path(path).expanduser())

    @overload
    def count(
        self,
        pattern: Any,
        *,
        by: None = None,
        latest: None = None,
        **options: Unpack[SearchKeywords],
    ) -> int: ...
    @overload
    def count(
        self, pattern: Any, *, by: str, latest: str | None = None, **options: Unpack[SearchKeywords]
    ) -> pa.Table: ...
    @overload
    def count(
        self, pattern: Any, *, by: None = None, latest: str, **options: Unpack[SearchKeywords]
    ) -> pa.Table: ...
    def count(
        self,
        pattern: Any,
        *,
        by: str | None = None,
        latest: str | None = None,
        **options: Unpack[SearchKeywords],
    ) -> int | pa.Table:
        """The exact number of matches, and at most `limit`.

        With `by`, a variable, a table instead: each node or edge that it matches, and in how many
        matches. With `unique`, a match counts for every one that a symmetry can put there.

        With `latest`, a property of the edges, a table in which each match counts once, at its
        latest named edge. With both, it counts only if that edge is `by`.
        """
        tallied = by is not None or latest is not None
        bound, chosen = self._bind(pattern, options, tallied)
        if tallied:
            counting = tally(self._storage, bound, chosen, by, latest)
            for message in counting.warnings:
                warnings.warn(message, GraphsieveWarning, stacklevel=2)
            return counting.run()[0]
        search = start_search(self._storage, bound, chosen)
        search.finish()
        search.raise_if_timed_out()
        return search.count

    def exists(self, pattern: Any, **options: Unpack[SearchKeywords]) -> bool:
        """Whether there is a match."""
        bound, chosen = self._bind(pattern, options)
        search = start_search(self._storage, bound, replace(chosen, limit=1))
        search.finish()
        search.raise_if_timed_out()
        return search.count > 0

    def match(self, pattern: Any, **options: Unpack[SearchKeywords]) -> Matches:
        """The matches, as a lazy Arrow stream with one column for each variable."""
        matches = Matches(self._storage, *self._bind(pattern, options))
        for message in case_warnings(matches.schema.names):
            warnings.warn(message, GraphsieveWarning, stacklevel=2)
        return matches

    @documents(WalkOptions)
    def walk(self, pattern: Any, **options: Unpack[WalkKeywords]) -> Walks:
        """Exact and inexact matches from random walks that have the pattern's labels and types.

        `mode`, `unique`, `top`, `seed` and most other options are as for `match`. Its own are:
        """
        keywords: dict[str, Any] = dict(options)
        walking = WalkOptions.taken_from(keywords)
        if isinstance(walking.visitor, str):
            raise InputError(f"visitor is {walking.visitor!r}. Give a function, or a mode.")
        chosen = SearchOptions.from_keywords(keywords)
        walked = walk(self._storage, self._resolve(pattern), chosen, walking)
        for message in walked.pattern.warnings + case_warnings(walked.walks.table.column_names):
            warnings.warn(message, GraphsieveWarning, stacklevel=2)
        return walked.walks

    def estimate(self, pattern: Any, **options: Unpack[EstimateKeywords]) -> Estimate:
        """The number of matches by sampling, with a 95% interval.

        It stops when the interval is within `relative_error` of the estimate. Here `timeout` is a
        budget, by default 10 seconds, and raises nothing.
        """
        keywords: dict[str, Any] = dict(options)
        estimating = EstimateOptions.taken_from(keywords)
        chosen = SearchOptions.from_keywords(keywords)
        bound = bind(self._storage, self._resolve(pattern), chosen)
        for message in bound.warnings:
            warnings.warn(message, GraphsieveWarning, stacklevel=2)
        return estimate(self._storage, bound, chosen, estimating)

    def clique(self, **options: Unpack[CliqueKeywords]) -> Clique:
        """A largest set of nodes that are all adjacent, by edges of any type and direction.

        A timeout raises nothing: the best so far comes back, marked as not `complete`.
        """
        return clique(self._storage, SearchOptions.from_keywords(options, "clique"))

    def common(
        self, other: "Graph", *, connected: bool = False, **options: Unpack[CommonKeywords]
    ) -> CommonSubgraph:
        """A largest induced subgraph that both graphs have, with the same labels and types.

        A timeout raises nothing: the best so far comes back, marked as not `complete`.
        """
        if not isinstance(other, Graph):
            raise TypeError(f"common takes a Graph, not {type(other).__name__}. Load it first.")
        chosen = SearchOptions.from_keywords(options, "common")
        return common(self._storage, other._storage, connected, chosen)

    @documents(CensusOptions)
    def census(self, **options: Unpack[CensusKeywords]) -> pa.Table:
        """How often each connected pattern of 3, 4 or (if undirected) 5 nodes occurs.

        With `random_graphs`, also its z-score against so many graphs with the same degrees.
        """
        from .tasks.mining.census import census

        return census(self._storage, CensusOptions.from_keywords(options))

    @documents(MineOptions)
    def mine(self, **options: Unpack[MineKeywords]) -> pa.Table:
        """The connected labeled patterns that are frequent.

        In each, every node matches at least `support` nodes of the graph.
        """
        from .tasks.mining.mine import mine

        return mine(self._storage, MineOptions.from_keywords(options))

    def explain(
        self, pattern: Any, *, profile: bool = False, **options: Unpack[SearchKeywords]
    ) -> str:
        """How the search would go: its steps, their candidates, and where each condition prunes.

        For a Cypher query, which takes the options of `cypher`, its operators too. With `profile`
        it is run, and the rows and the time are shown.
        """
        from .cypher.run import QueryRun
        from .patterns.explain import explain_pattern

        given = self._resolve(pattern)
        if not (isinstance(given, str) and is_query(given)):
            return explain_pattern(self._storage, *self._bind(given, options), profile)[0]
        chosen = SearchOptions.from_keywords(options, "cypher")
        run = QueryRun(self._storage, given, chosen, profiles=profile)
        for message in run.warnings:
            warnings.warn(message, GraphsieveWarning, stacklevel=2)
        return run.explain()

    def cypher(self, query: str, **options: Unpack[CypherKeywords]) -> pa.Table:
        """The rows that Neo4j would give for a read query. Nodes and edges come as their ids."""
        from .cypher.run import QueryRun

        run = QueryRun(self._storage, query, SearchOptions.from_keywords(options, "cypher"))
        table = run.whole().table
        for message in run.warnings + case_warnings(table.column_names):
            warnings.warn(message, GraphsieveWarning, stacklevel=2)
        return table

    def __repr__(self) -> str:
        edges = plural(self.edge_count, "edge" if self.directed else "undirected edge")
        return f"<graphsieve.Graph with {plural(self.node_count, 'node')} and {edges}>"

    @classmethod
    def _resolve(cls, pattern: Any) -> str | ListedGraph:
        if isinstance(pattern, ListedGraph):
            return pattern
        if isinstance(pattern, Graph):
            return pattern._storage.listed()
        if not isinstance(pattern, str):
            raise TypeError(f"a pattern is text, a file or a graph, not {type(pattern).__name__}")
        return pattern

    def _bind(
        self, pattern: Any, options: Mapping[str, Any], tallied: bool = False
    ) -> tuple[AnyPattern, SearchOptions]:
        chosen = SearchOptions.from_keywords(options)
        bound = self._patterns.bind(self._resolve(pattern), chosen, tallied)
        for message in bound.warnings:
            warnings.warn(message, GraphsieveWarning, stacklevel=3)
        return bound, chosen
