"""The operators that search for a pattern of fixed length."""

from collections.abc import Iterator, Set
from dataclasses import dataclass, replace

from ...schemas.errors import InputError
from ...schemas.options import Mode
from .. import _core
from .._core import ColumnType
from ..binder.bound import Variable
from ..binder.from_text import bind_query_graph
from ..binder.query_graph import QueryGraph
from ..storage.arrays import wrap
from ..syntax.terms import mentioned
from ..syntax.tree import Key, Term
from ..syntax.unparse import unparse_labels
from .flow import Demand, Flow, Operator
from .joins import Join
from .search import Search

_MOST_ROWS = 2**63 - 1
# The core's slot for how many rows each stands for.
_WEIGHTS = 2**32 - 1


@dataclass(eq=False)
class Scan(Operator):
    """Gives the matches of a pattern, or their number if nothing reads them."""

    graph: QueryGraph
    mode: Mode
    # Whether no two of its edges could be the same edge of the graph.
    edges_are_apart: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        self.columns = frozenset(self.graph.mentions)

    def prepare(self, demand: Demand) -> None:
        context, graph, self._limit = self.context, self.graph, demand.limit
        self._listed = [key for key in graph.mentions if key in demand.columns]
        mode, named = self.mode, demand.columns.union(*map(mentioned, graph.conditions))
        if mode != "cypher":
            named = demand.columns.union(key for key in graph.edges if isinstance(key, str))
        elif demand.repeats == "ignored" and self.edges_are_apart and graph.edges.keys() - named:
            # If repeats do not matter, an edge that nothing reads only has to exist.
            mode = "homomorphic"
        # VF2 needs nodes that differ, which those of a pattern's subquery need not.
        suits = context.options.algorithm != "vf2" or mode in ("injective", "induced")
        self._algorithm = context.options.algorithm if suits else "auto"
        vocabulary = context.search_vocabulary(mode)
        self.pattern = bind_query_graph(graph, vocabulary, context.params, named)
        for key in graph.mentions:
            context.declare(key)
        self._bound = {
            *graph.nodes,
            *(key for key in graph.edges if mode == "cypher" or key in named),
        }
        self._lists_repeats = demand.repeats == "listed"
        # Counting by formula beats listing, where there is more to it than one edge.
        is_one_node = len(self._listed) == 1 and self._listed[0] not in graph.edges
        self._tallies = is_one_node and len(graph.edges) > 1 and demand.repeats == "counted"

    def rows_differ_in(self, columns: Set[Key]) -> bool:
        return self._bound <= columns

    def restrict(self, block: _core.Rows, shared: list[Key]) -> None:
        """To matches that may agree with one of the rows."""
        context, graph = self.context, self.graph
        # For one edge, testing against most nodes costs more than the join's own test does.
        most = context.graph.node_count // (1 if len(graph.edges) > 1 else 2)
        ends: dict[Key, tuple[Key, bool, bool]] = {}
        for key in sorted(shared, key=lambda each: each not in graph.edges):
            if edge := graph.edges.get(key):
                either = not (edge.directed and context.graph.directed)
                ends |= {edge.source: (key, True, either), edge.target: (key, either, True)}
            else:
                ends[key] = (key, False, False)
        for node, (key, sources, targets) in ends.items():
            nodes = context.execution.nodes_in(block, context.slot(key), sources, targets, most)
            self.pattern.query.set_candidates(self.pattern.scope[node][1], nodes and wrap(nodes))

    def search(self) -> Search:
        context, scope = self.context, self.pattern.scope
        options = replace(
            context.options,
            timeout=context.seconds_left(),
            limit=self._limit,
            unique=False,
            algorithm=self._algorithm,
        )
        columns = [Variable(str(key), *scope[key]) for key in self._listed]
        by = columns.pop() if self._tallies else None
        return Search(context.graph, self.pattern, options, columns, context.progress, True, by)

    def produce(self, flow: Flow) -> Iterator[None]:
        search = self.search()
        try:
            for batches in search.rounds():
                yield from flow.push(list(map(self._rows, batches)), self.ordering)
                if flow.is_done:
                    return
        finally:
            self.seconds += search.seconds
            self.rows += search.count
        if search.ending == "timeout":
            raise _core.TimedOut
        if search.count > _MOST_ROWS:
            raise InputError(
                "the query has more rows than Cypher's 64-bit integers can count. "
                "`count` with mode 'cypher' has no such limit."
            )
        if self._tallies:
            nodes, counts = search.core.tallies()
            assert not isinstance(counts, list)
            yield from flow.push([self._rows([nodes, counts])], self.ordering)
        elif not self._listed:
            flow = flow.after(_core.make_repeat([])) if self._lists_repeats else flow
            yield from flow.push([_core.Rows.counted(search.count)], self.ordering)

    def _rows(self, memories: list[_core.Memory]) -> _core.Rows:
        """A further column holds weights."""
        places = [(self.context.slot(key), self.context.column_type(key)) for key in self._listed]
        columns = zip([*places, (_WEIGHTS, ColumnType.WEIGHTS)], memories, strict=False)
        return _core.Rows(
            len(wrap(memories[0])), {slot: (kind, memory) for (slot, kind), memory in columns}
        )

    def name(self, key: Key) -> str:
        return self.pattern.name(self.pattern.scope[key][1])

    def describe(self) -> list[str]:
        graph = self.graph

        def filler(key: Key) -> str:
            labels = graph.labels[key]
            return self.name(key) + (
                f":{unparse_labels(Term.joined('and', labels))}" if labels else ""
            )

        ends = {end for edge in graph.edges.values() for end in (edge.source, edge.target)}
        paths = [f"({filler(key)})" for key in graph.nodes if key not in ends]
        paths += [
            f"({filler(e.source)})-[{filler(key)}]-{'>' * e.directed}({filler(e.target)})"
            for key, e in graph.edges.items()
        ]
        verb = "match" if self._listed and not self._tallies else "count"
        by = f" by {self.name(self._listed[0])}" if self._tallies else ""
        return [f"{verb} {', '.join(paths)}{by}"]


@dataclass(eq=False)
class Match(Join):
    """Runs its second input once for each block of the first, and joins it to that.

    The second input starts with `scan`, which searches only from the nodes of the block.
    """

    scan: Scan
    # Columns of the first input, each with the column of the second that it should equal.
    equalities: dict[Key, Key]

    def __post_init__(self) -> None:
        super().__post_init__()
        self._shared = [key for key in self.scan.graph.mentions if key in self.columns]
        self.columns |= self.inputs[1].columns

    def prepare(self, demand: Demand) -> None:
        context, matches = self.context, self.inputs[1]
        pairs = {key: key for key in self._shared} | self.equalities
        self.prepare_source(
            Demand((demand.columns & self.source.columns).union(pairs), demand.repeats)
        )
        matches.prepare(
            Demand((demand.columns & matches.columns).union(pairs.values()), demand.repeats)
        )
        self._keys = [(context.slot(held), context.slot(other)) for held, other in pairs.items()]
        self._kept = context.slots(demand.columns)

    def produce(self, flow: Flow) -> Iterator[None]:
        return self.for_blocks(flow, self._join)

    def _join(self, block: _core.Rows, flow: Flow) -> Iterator[None]:
        self.scan.restrict(block, self._shared)
        return self.inputs[1].produce(flow.after(self.hash_join(block, self._keys, self._kept)))

    def describe(self) -> list[str]:
        keys = [*map(self.scan.name, self._shared), *["equal values"] * bool(self.equalities)]
        return [f"hash join on {', '.join(keys)}" if keys else "pair each row with"]
