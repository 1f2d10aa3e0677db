"""Counts every connected pattern of a size, whatever the labels, loops and parallel edges."""

from statistics import fmean, stdev

import pyarrow as pa

from ....schemas.errors import InputError
from ....schemas.mining import CensusOptions
from ....schemas.options import SearchOptions
from ....schemas.sources import Report, unreported
from ....schemas.tables import EdgeTable, GraphTables, NodeTable
from ... import _core
from ...binder.bind import bind
from ...operators.search import Search
from ...storage.arrays import count_column, wrap
from ...storage.build import build
from ...storage.indexed import Storage
from .deadline import Deadline
from .graphlets import Graphlet, graphlets


def census(graph: Storage, options: CensusOptions, report: Report = unreported) -> pa.Table:
    if graph.directed and options.size > 4:
        raise InputError(
            "a directed census has size 3 or 4. For size 5, load the graph as undirected."
        )
    every = graphlets(options.size, graph.directed)
    deadline = Deadline(options.timeout, "the census")
    drawn = []
    with deadline.kept():
        counts = _counts(graph, options, deadline)
        for number in range(options.random_graphs):
            report(f"Counting in random graph {number + 1}", number / options.random_graphs)
            seed = hash((options.seed or 0, number)) % 2**64
            drawn.append(_counts(_rewired(graph, seed, deadline), options, deadline))
    columns = {
        "pattern": [_text(graphlet, graph.directed) for graphlet in every],
        "edges": [len(graphlet.edges) for graphlet in every],
        "count": count_column(counts),
    }
    if drawn:
        by_shape = list(zip(*drawn, strict=True))
        means, spreads = [fmean(c) for c in by_shape], [stdev(c) for c in by_shape]
        scores = [
            (c - m) / s if s else None for c, m, s in zip(counts, means, spreads, strict=True)
        ]
        columns["random_mean"], columns["random_deviation"] = means, spreads
        columns["z_score"] = pa.array(scores, pa.float64())
    return pa.table(columns)


def _text(graphlet: Graphlet, directed: bool) -> str:
    return ", ".join(f"({'abcde'[s]})--{'>' * directed}({'abcde'[t]})" for s, t in graphlet.edges)


def _counts(graph: Storage, options: CensusOptions, deadline: Deadline) -> list[int]:
    every, counts = graphlets(options.size, graph.directed), []
    for graphlet in every:
        chosen = SearchOptions(unique=True, threads=options.threads, timeout=deadline.left())
        search = Search(graph, bind(graph, _text(graphlet, graph.directed), chosen), chosen)
        search.finish()
        search.raise_if_timed_out()
        counts.append(search.count)
    # From the densest down, a graphlet's own occurrences are taken from those that lie within it.
    for place in reversed(range(len(every))) if options.mode == "induced" else ():
        for inner, times in every[place].within.items():
            counts[inner] -= times * counts[place] if inner != place else 0
    return counts


def _rewired(graph: Storage, seed: int, deadline: Deadline) -> Storage:
    ends = (pa.chunked_array([wrap(e)]) for e in _core.rewired(graph.core, seed, deadline.left()))
    nodes = NodeTable(pa.chunked_array([pa.arange(0, graph.node_count)]))
    return build(GraphTables(EdgeTable(next(ends), next(ends), by_row=True), nodes, graph.directed))
