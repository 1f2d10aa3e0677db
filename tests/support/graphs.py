"""Short ways to make a graph and to read its matches."""

from collections import Counter
from itertools import combinations

import pyarrow as pa

import graphsieve as gs

TRIANGLE = "(a)--(b)--(c)--(a)"
# Hours of work on `complete_graph(150)`, and no way round it: the last test fails every time.
ENDLESS = (
    "(a)--(b)--(c)--(d)--(e)--(f)--(g) WHERE a.id + b.id + c.id + d.id + e.id + f.id + g.id < 0"
)


def graph_of(pairs, nodes=None, *, undirected=False, **edge_columns):
    pairs = list(pairs)
    edges = {"src": [s for s, _ in pairs], "dst": [t for _, t in pairs], **edge_columns}
    return gs.Graph.from_arrow(
        pa.table(edges), None if nodes is None else pa.table(nodes), undirected=undirected
    )


def complete_graph(size):
    return graph_of(combinations(range(size), 2), undirected=True)


def rows_of(matches, names=None):
    table = matches if isinstance(matches, pa.Table) else matches.to_arrow()
    return Counter(zip(*(table[n].to_pylist() for n in names or table.column_names), strict=True))


def edges_of(graph):
    """Each edge as (source, target), in the order of the source's rows."""
    found = graph.match("(a)-[e]->(b)", mode="homomorphic").to_arrow().sort_by("e")
    return list(zip(found["a"].to_pylist(), found["b"].to_pylist(), strict=True))


def text_of(shape, labels=None, arrow="--"):
    nodes = [f"(v{node}{labels[node] if labels else ''})" for node in shape]
    return ", ".join(nodes + [f"(v{s}){arrow}(v{t})" for s, t in shape.edges])
