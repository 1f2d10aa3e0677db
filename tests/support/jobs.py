"""Writes job files and reads their results."""

import json

import duckdb
import networkx as nx


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + "}"
    return f"[{', '.join(map(toml, value))}]" if isinstance(value, list) else json.dumps(value)


def write_job(folder, queries, source="graph", further=None, **graph):
    """`queries` maps each name to a pattern, or to all of the query's keys.

    `further` has more keys, by section.
    """
    further = dict(further or {})
    sections = [
        ("[graph]", graph if source is None else {"source": str(source), **graph}),
        ("[output]", {"duckdb": "out.duckdb", **further.pop("output", {})}),
        *((f"[{name}]", keys) for name, keys in further.items()),
    ]
    for name, query in queries.items():
        keys = query if isinstance(query, dict) else {"pattern": query}
        sections.append(("[[query]]", {"name": name, **keys}))
    lines = (
        [header, *(f"{key} = {toml(value)}" for key, value in keys.items())]
        for header, keys in sections
    )
    (folder / "job.toml").write_text("\n".join(line for section in lines for line in section))
    return folder / "job.toml"


def write_graph(folder, edges, nodes=None):
    (folder / "graph").mkdir(exist_ok=True)
    (folder / "graph" / "edges.csv").write_text(edges)
    if nodes:
        (folder / "graph" / "nodes.csv").write_text(nodes)


def sql(folder, query, database="out.duckdb"):
    with duckdb.connect(folder / database, read_only=True) as connection:
        return connection.execute(query).fetchall()


def tables(folder):
    """Every table that does not depend on when and where the job ran, with its rows in order."""
    names = [
        name
        for (name,) in sql(folder, "SHOW TABLES")
        if name.startswith(("matches_", "nodes", "edges"))
    ]
    found = {name: sql(folder, f'FROM "{name}" ORDER BY ALL') for name in names}
    latest = "SELECT name, status, match_count FROM queries WHERE run_id = (SELECT max(run_id) FROM runs)"
    return found | {"queries": sorted(sql(folder, latest))}


def watched_tables(folder):
    events = [name for (name,) in sql(folder, "SHOW TABLES") if name.startswith("events_")]
    batches = sql(folder, "SELECT * EXCLUDE committed_at FROM batches ORDER BY batch")
    found = {name: sql(folder, f'FROM "{name}" ORDER BY ALL') for name in events}
    return tables(folder) | found | {"batches": batches}


def write_social_graph(folder, size=400):
    graph = nx.powerlaw_cluster_graph(size, 5, 0.5, seed=1)
    nodes = "".join(f"{node},{'ABC'[node % 3]}\n" for node in graph)
    write_graph(
        folder, "src,dst\n" + "".join(f"{s},{t}\n" for s, t in graph.edges), f"id,labels\n{nodes}"
    )


# Some of every kind of work: shards by request and by cost, large results, small ones, and mining.
MIXED = {
    "squares": {"pattern": "(a)--(b)--(c)--(d)--(a)", "unique": True, "shards": 5},
    "paths": "(a)--(b)--(c)",
    "heavy": {
        "pattern": "(a)--(b)--(c)--(d)--(e) WHERE a.id + e.id = b.id + c.id + d.id",
        "task": "count",
    },
    "frequent": {"task": "mine", "support": 100, "max_edges": 2},
    "motifs": {"task": "census"},
    "small": {"pattern": "(a {id: $n})--(b)--(c)--(a)", "for_each": [{"n": n} for n in range(40)]},
}
