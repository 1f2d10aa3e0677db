"""Where the engine meets the connectors: graphs and patterns from any source."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack

from .connectors.formats.libraries import library_of, read_library_graph
from .connectors.neo4j import is_neo4j
from .connectors.storage.outputs import local_output
from .engine import graph
from .engine.binder.bound import names_of
from .engine.binder.needs import needs_of_pattern, needs_of_query
from .engine.display import notebook as display
from .engine.display.notebook import Drawing
from .engine.patterns.matches import Matches
from .engine.storage.build import build
from .engine.syntax.parser import is_pattern, parse_pattern
from .pipelines.jobs.graphs import open_graph
from .pipelines.jobs.sources import open_pattern
from .schemas.declaration import documents
from .schemas.listed import ListedGraph
from .schemas.options import (
    AttributeKeywords,
    LoadKeywords,
    LoadOptions,
    RunnerName,
    SearchKeywords,
)
from .schemas.sources import Needs, unreported

if TYPE_CHECKING:
    from threading import Event

    import pyarrow as pa
    from neo4j import Driver

    from .pipelines.results.summary import JobResult


class Graph(graph.Graph):
    __doc__ = graph.Graph.__doc__

    @classmethod
    def from_networkx(cls, graph: Any, **options: Unpack[AttributeKeywords]) -> Self:
        """Index any of NetworkX's four kinds of graph.

        The node attribute `labels` (or `label`) gives labels and the edge attribute `type` gives
        types, unless `labels_column` and `type_column` name others. All others are properties.
        """
        return cls._from_library(graph, "networkx", options)

    @classmethod
    def from_igraph(cls, graph: Any, **options: Unpack[AttributeKeywords]) -> Self:
        """As `from_networkx`. Ids are the vertices' names if those differ, or else indices."""
        return cls._from_library(graph, "igraph", options)

    @classmethod
    def from_rustworkx(cls, graph: Any, **options: Unpack[AttributeKeywords]) -> Self:
        """As `from_networkx`. Ids are the nodes' indices. A payload that is a mapping holds
        attributes, and any other is the attribute `value`.
        """
        return cls._from_library(graph, "rustworkx", options)

    @classmethod
    def _from_library(cls, graph: Any, library: str, options: AttributeKeywords) -> Self:
        chosen = LoadOptions.from_keywords(options)
        chosen.allow_only(["labels_column", "type_column"], f"a graph of {library}")
        return cls(build(read_library_graph(graph, library, chosen)))

    def save(self, path: str | PathLike[str]) -> None:
        """Write a snapshot, to a file or an s3:// address. It appears whole or not at all."""
        with local_output(fspath(path)) as local:
            super().save(local)

    def write_back(
        self, pattern: Any, target: Any, *, name: str, **options: Unpack[SearchKeywords]
    ) -> int:
        """Write the matches to the Neo4j database that the graph came from, and count them.

        `target` is its address or a driver. Each match becomes a `GraphsieveMatch` node linked to
        its members, and replaces what was written under this name before.
        """
        from .pipelines.results.neo4j import write_back

        bound, chosen = self._bind(pattern, options)
        matches = Matches(self._storage, bound, chosen)
        return write_back(
            self._storage, matches, *names_of(bound.variables), name, target, unreported
        )

    @classmethod
    def _resolve(cls, pattern: Any) -> str | ListedGraph:
        if isinstance(pattern, str | PathLike):
            return open_pattern(pattern)
        library = library_of(pattern)
        return super()._resolve(Graph._from_library(pattern, library, {}) if library else pattern)


@documents(LoadOptions)
def load(
    source: str | PathLike[str] | Mapping[str, Any] | Driver | None = None,
    *,
    patterns: Iterable[str] | None = None,
    **options: Unpack[LoadKeywords],
) -> Graph:
    """Read a graph from a file, a folder, a glob, a snapshot, a Neo4j address or a Neo4j driver.

    A mapping of several tables is a `.toml` file, a dictionary with the same keys, or the options
    `nodes` and `edges`. `info()["detected"]` tells how a file was read. From Neo4j and through a
    mapping, `patterns` reads only what these patterns and Cypher queries need, in any mode but
    `induced`. The other options are:
    """
    chosen = LoadOptions.from_keywords(options)
    source = "." if source is None and chosen.is_mapping else source
    is_mapping = isinstance(source, Mapping) and not {"nodes", "edges", "source"}.isdisjoint(source)
    if not isinstance(source, str | PathLike) and not is_mapping and not is_neo4j(source):
        raise TypeError(
            f"load takes a path, not {type(source).__name__}. For data in memory, use "
            "Graph.from_arrow, from_networkx, from_igraph or from_rustworkx."
        )
    needs = None
    if patterns is not None:
        listed = [patterns] if isinstance(patterns, str) else patterns
        needs = Needs.of_all(
            needs_of_pattern(parse_pattern(text), {}) if is_pattern(text) else needs_of_query(text)
            for text in listed
        )
    return Graph(open_graph(source, chosen, needs))


def draw(pattern: Any) -> Drawing:
    """A pattern as a picture, which a notebook shows. Its `svg` is the picture's text."""
    return display.draw(Graph._resolve(pattern))


def run(
    job: str | PathLike[str],
    *,
    runner: RunnerName | None = None,
    address: str | None = None,
    workers: int | None = None,
    work: str | PathLike[str] | None = None,
    pipeline_options: Sequence[str] | None = None,
    force: bool = False,
) -> JobResult:
    """Run a job file, as `graphsieve run` does.

    A query that fails or times out raises nothing: see each query's `status` in the result.
    `force` also runs those that have not changed. The other options override the job's [runner].
    """
    from .pipelines.batch import run_job

    if work is not None and "://" not in fspath(work):
        work = Path(work).expanduser().absolute()
    given = {"name": runner, "address": address, "workers": workers, "work": work and fspath(work)}
    section: dict[str, Any] = given | {"options": pipeline_options and list(pipeline_options)}
    return run_job(job, {key: value for key, value in section.items() if value}, force)


def watch(
    job: str | PathLike[str],
    *,
    once: bool = False,
    on_events: Callable[[str, pa.Table], None] | None = None,
    stop: Event | None = None,
) -> JobResult:
    """Follow a job's [stream], as `graphsieve watch` does.

    once: end when the updates that are there have been read.
    on_events: called after each commit, with a query's name and its new rows of events_<name>.
    stop: a `threading.Event` that ends the watch.
    """
    from .pipelines.stream.watch import watch_job

    return watch_job(job, once, on_events, stop)
