"""Writes job files and reads their results."""

import json

import duckdb


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value)


def write_job(folder, queries, source="graph", **graph):
    """`queries` maps each name to a pattern, or to all of the query's keys."""
    sections = [
        ("[graph]", {"source": str(source), **graph}),
        ("[output]", {"duckdb": "out.duckdb"}),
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


def sql(folder, query):
    with duckdb.connect(folder / "out.duckdb", read_only=True) as connection:
        return connection.execute(query).fetchall()
