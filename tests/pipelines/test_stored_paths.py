"""Paths in jobs and in the results database."""

import random

import graphsieve as gs
from support.jobs import sql, write_graph, write_job

RINGS = {"pattern": "p = (a)-[r*2..4]->(a)", "unique": True}
ROWS = ["a,b,1", "b,c,2", "c,a,3", "c,d,4", "d,c,5", "d,e,6"]
AMOUNTS = """SELECT list(amount ORDER BY amount) FROM (SELECT a, unnest({}) AS id FROM {}) JOIN edges
USING (id) GROUP BY a ORDER BY a"""


def run(folder, rows, queries):
    write_graph(folder, "\n".join(["src,dst,amount", *rows, ""]))
    result = gs.run(write_job(folder, queries, further={"output": {"history": 9}}))
    assert result.exit_status == 0, result.queries
    return [each.count for each in result.queries]


def test_members_join_to_nodes_and_edges(tmp_path, cli):
    queries = {
        "rings": RINGS,
        "sharded": RINGS | {"shards": 3},
        "reach": {"pattern": "(a)-[*]->(b)", "task": "count", "shards": 2},
        "by_edge": RINGS | {"task": "count", "by": "r"},
        "shortest": {
            "task": "cypher",
            "pattern": "MATCH p = shortestPath(({id: 'a'})-[*]->({id: 'e'})) RETURN p",
        },
    }
    assert run(tmp_path, ROWS, queries) == [2, 2, 16, 2, 1]
    assert sql(tmp_path, "FROM matches_rings ORDER BY a") == sql(
        tmp_path, "FROM matches_sharded ORDER BY a"
    )
    assert sql(tmp_path, AMOUNTS.format("r", "matches_rings")) == [([1, 2, 3],), ([4, 5],)]
    joined = "SELECT count(*) FROM (SELECT unnest(p.nodes) AS id FROM matches_shortest) JOIN nodes USING (id)"
    assert sql(tmp_path, joined) == [(5,)]
    assert sql(tmp_path, "FROM matches_by_edge ORDER BY r") == [(n, 1) for n in range(5)]

    cli("report", "out.duckdb", "-o", "page.html")
    page = (tmp_path / "page.html").read_text()
    assert all(f">amount: {n}</text>" in page for n in range(1, 6))
    for suffix in ("csv", "jsonl", "parquet", "duckdb"):
        cli("match", "graph", RINGS["pattern"], "--unique", "-o", f"rings.{suffix}")
    assert '"nodes": ["c", "d", "c"]'.replace(" ", "") in (
        tmp_path / "rings.jsonl"
    ).read_text().replace(" ", "")
    assert sql(tmp_path, AMOUNTS.format("r", "matches_query"), "rings.duckdb") == [
        ([1, 2, 3],),
        ([4, 5],),
    ]


def test_paths_follow_their_edges_to_other_rows(tmp_path):
    rng, rows = random.Random(0), list(ROWS)
    run(tmp_path, rows, {"rings": RINGS, "left_alone": RINGS})
    for _ in range(2):
        rng.shuffle(rows)
        run(tmp_path, rows, {"rings": RINGS})
    assert sql(tmp_path, "SELECT DISTINCT found_run_id, gone_run_id FROM history_rings") == [
        (1, None)
    ]
    run(tmp_path, ["e,d,7", *(row for row in rows if row != "c,a,3")], {"rings": RINGS})
    assert sql(tmp_path, AMOUNTS.format("r", "new_rings")) == [([6, 7],)]
    assert sql(tmp_path, "SELECT a FROM history_rings WHERE gone_run_id = 4") == [("a",)]
    for column in ("r", "p.relationships"):
        assert sql(tmp_path, AMOUNTS.format(column, "matches_left_alone")) == [
            ([1, 2, 3],),
            ([4, 5],),
        ]
