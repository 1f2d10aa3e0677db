"""How many matches each node, edge or graph takes part in."""

from dataclasses import dataclass, replace

import pyarrow as pa

from ...schemas.collection import GRAPH
from ...schemas.errors import InputError, suggest
from ...schemas.options import SearchOptions
from ...schemas.sql import distinct_ignoring_case
from ...schemas.tables import Array
from ..binder.bound import Variable
from ..operators.latest import edge_ranks, look_ahead_warnings
from ..operators.search import Progress, Run, Search
from ..storage.indexed import Storage
from .binding import AnyPattern
from .graph_batches import in_batches
from .graph_tally import ListedTally, graph_columns, summed_by_graph
from .paths import PathPattern
from .search import start_search


@dataclass(frozen=True)
class Tally:
    """A count by a variable, or at each match's latest edge. Its pattern is bound as `tallied`."""

    search: Run
    # The table's first column.
    column: Variable
    # Beyond the pattern's.
    warnings: list[str]
    # Then the counts of the column's nodes are summed for each graph of the collection.
    is_by_graph: bool = False

    def run(self) -> tuple[pa.Table, Array]:
        """The table, and the numbers of its nodes or edges."""
        self.search.finish()
        self.search.raise_if_timed_out()
        numbers, counts = self.search.tallies()
        if self.is_by_graph:
            return summed_by_graph(self.search.graph, numbers, counts), numbers[:0]
        ids = self.search.graph.ids(self.column.element, numbers)
        table = pa.table([ids, counts], names=self.names)
        return table.sort_by(self.column.name), numbers

    @property
    def names(self) -> list[str]:
        if self.is_by_graph:
            return [*graph_columns(self.search.graph), "count"]
        return distinct_ignoring_case([self.column.name, "count"])

    @property
    def kinds(self) -> list[str]:
        """What each column holds: node, edge or value."""
        first = "value" if self.is_by_graph else self.column.element
        return [first, *["value"] * (len(self.names) - 1)]


def tally(
    graph: Storage,
    pattern: AnyPattern,
    options: SearchOptions,
    by: object,
    latest: object,
    progress: Progress | None = None,
) -> Tally:
    """One of `by` and `latest` may be None."""
    is_by_graph = graph.is_collection and by == GRAPH
    is_by_graph &= all(each.name != GRAPH for each in pattern.variables)
    if is_by_graph and latest is not None:
        raise InputError("latest counts a match at an edge, and by at its graph. Leave one out.")
    variable = None
    if by is not None:
        variable = _first_node(pattern) if is_by_graph else _variable(pattern, str(by))
    column = variable or Variable("edge", "edge", 0)
    if options.limit is not None or options.top is not None:
        raise InputError("a count for each node or edge is of all matches. Leave the limit out.")
    if column.element == "edge" and options.is_near:
        raise InputError(
            "a near match is a mapping of nodes, so it cannot be counted at an edge. Count by a "
            "node, or leave missing_edges and wrong_labels out."
        )
    ranks, warnings = None, []
    if latest is not None:
        _check_latest(pattern, options, column)
        ranks = edge_ranks(graph, str(latest))
        warnings = look_ahead_warnings(
            graph, pattern.given, pattern.variables, options.mode, str(latest)
        )

    def start(options: SearchOptions, progress: Progress | None) -> Run:
        if is_by_graph and options.unique:
            return ListedTally(start_search(graph, pattern, options, [column], progress, True))
        if not isinstance(pattern, PathPattern):
            return Search(graph, pattern, options, progress=progress, by=variable, latest=ranks)
        from .path_tally import PathTally

        return PathTally(graph, pattern, options, variable, ranks, progress)

    if isinstance(pattern, PathPattern):
        return Tally(start(options, progress), replace(column, form="one"), warnings, is_by_graph)
    search = in_batches(graph, pattern, options, start, progress, tallied=True)
    return Tally(search, column, warnings, is_by_graph)


def _first_node(pattern: AnyPattern) -> Variable:
    if isinstance(pattern, PathPattern):
        return next(each for each in pattern.everything if each.kind == "node")
    return Variable(GRAPH, "node", 0)


def _variable(pattern: AnyPattern, name: str) -> Variable:
    variables = {each.name: each for each in pattern.variables}
    if name not in variables:
        advice = suggest(name, variables) or f" It has {', '.join(list(variables)[:12])}."
        advice += " Only a collection of graphs has counts by graph." * (name == GRAPH)
        raise InputError(f"by is {name!r}, which is not a variable of the pattern.{advice}")
    if variables[name].form == "path":
        raise InputError(
            f"by is {name!r}, which is a path. Give a node, or a list of nodes or edges, such as "
            "r in -[r*2..6]->."
        )
    return variables[name]


def _check_latest(pattern: AnyPattern, options: SearchOptions, column: Variable) -> None:
    if column.element == "node":
        raise InputError(
            f"latest counts a match at an edge, and by is the node {column.name!r}. Leave by out, "
            "or give it a named edge."
        )
    if isinstance(pattern, PathPattern):
        edges = [each.name for each in pattern.everything if each.element == "edge"]
    else:
        unnamed = pattern.names[pattern.query.node_count :]
        edges = [str(name) for name in unnamed if name is not None or options.mode == "cypher"]
    if not edges:
        raise InputError(
            "latest chooses among the named edges, and the pattern has none. Name them, as in "
            "(a)-[t]->(b)."
        )
