"""Small graphs in Parquet, and jobs that run on them whole and in pieces."""

import json
import random

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

import graphsieve as gs

BOTH_CUTS = [
    {"pattern": "(a:Person)-[t]->(b)-[u]->(c) WHERE t.time <= u.time <= t.time + 3"},
    {"pattern": "(a)-[t]->(b)-->(a)", "task": "count", "by": "t"},
]


def write_graph(folder, seed, edges=400, nodes=40, ordered=True, text_ids=False, edge_ids=False):
    """With ties, nulls, loops, parallel edges, unlisted nodes and nodes without edges."""
    draw = random.Random(seed)

    def name(number):
        return f"n{number}" if text_ids else number

    rows = []
    for _ in range(edges):
        source = draw.randrange(nodes)
        row = {
            "src": name(source),
            "dst": name((source + draw.randint(-4, 4)) % nodes),
            "type": draw.choices(["PAID", "SENT", "USES"], [30, 8, 1])[0],
            "time": None if draw.random() < 0.02 else draw.randrange(edges // 4),
            "amount": draw.randrange(10) + 0.5,
        }
        rows.append(row)
    if ordered:
        rows.sort(key=lambda row: row["time"] or 0)
    table = pa.Table.from_pylist(rows)
    if edge_ids:
        table = table.append_column("id", pa.array(draw.sample(range(10 * edges), edges)))
    folder.mkdir(parents=True, exist_ok=True)
    pq.write_table(table, folder / "edges.parquet", row_group_size=32)
    listed = range(2, nodes + 3)
    people = {
        "id": [name(each) for each in listed],
        "labels": [draw.choice(["Person", "Person", "Shop"]) for _ in listed],
        "risk": [draw.randrange(4) for _ in listed],
    }
    pq.write_table(pa.table(people), folder / "nodes.parquet", row_group_size=16)


def write_job(folder, name, queries, memory=None, graph=None, output=None, runner=None):
    def section(header, keys):
        return header + "\n" + "".join(f"{key} = {_toml(value)}\n" for key, value in keys.items())

    sections = [
        section("[graph]", {"source": "data", **(graph or {})}),
        section("[output]", {"duckdb": f"{name}.duckdb", **(output or {})}),
        section("[runner]", ({"worker_memory": memory} if memory else {}) | (runner or {})),
        *(section("[[query]]", {"name": f"q{n}", **each}) for n, each in enumerate(queries)),
    ]
    (folder / f"{name}.toml").write_text("\n".join(sections))
    return folder / f"{name}.toml"


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value)


def tables(database):
    """All that does not depend on how the job ran: each table's types and its rows."""
    own = {
        "queries": "SELECT run_id, name, status, match_count, error FROM queries",
        "runs": "SELECT run_id, node_count, edge_count FROM runs",
        "match_tables": "SELECT name, complete, node_columns, edge_columns FROM match_tables",
        "count_tables": "SELECT name FROM count_tables",
    }
    found = {}
    with duckdb.connect(str(database), read_only=True) as connection:
        for (name,) in connection.execute("SHOW TABLES").fetchall():
            rows = connection.sql(own.get(name, f'FROM "{name}"'))
            listed = rows.to_arrow_table().to_pylist()
            is_ordered = "_counts_" in name
            found[name] = (
                list(zip(rows.columns, map(str, rows.types), strict=True)),
                listed if is_ordered else sorted(listed, key=repr),
            )
    return found


def assert_same(folder, queries, memory, runner=None, **keys):
    """Returns the result of the job in pieces."""
    gs.run(write_job(folder, "whole", queries, **keys))
    result = gs.run(write_job(folder, "cut", queries, memory, runner=runner, **keys))
    whole, cut = tables(folder / "whole.duckdb"), tables(folder / "cut.duckdb")
    assert cut.keys() == whole.keys()
    for name in whole:
        assert cut[name] == whole[name], name
    return result
