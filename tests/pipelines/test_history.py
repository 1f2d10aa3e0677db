"""History says only what came and went."""

import random
from itertools import permutations

import duckdb
import pytest

import graphsieve as gs
from graphsieve.pipelines import batch
from support.jobs import sql, write_graph, write_job

PAIRS = "(a)-->(b)"
FRAGILE = "()-[t]->() WHERE 1 / t.x > 0"
TWICE = {"pattern": "(a)-[t]->(b), (a)-[u]->(b)", "unique": True}


def run(folder, rows, queries, header="src,dst,x", depth=9, **options):
    write_graph(folder, "\n".join([header, *rows, ""]))
    return gs.run(write_job(folder, queries, further={"output": {"history": depth}}), **options)


def new(folder, name="q"):
    return sql(folder, f"FROM new_{name} ORDER BY ALL")


@pytest.mark.parametrize("first", ["id", "x"])
def test_shuffled_rows_are_no_news(tmp_path, first):
    rng = random.Random(0)
    pairs = [pair for pair in permutations("abcde", 2) for _ in range(rng.choice([0, 1, 2, 3]))]
    rows = [f"{n if first == 'id' else n % 2},{s},{t}" for n, (s, t) in enumerate(pairs)]
    ring = "(a)-[s]->(b)-[t]->(c)-[u]->(a)"
    queries = {
        "twice": TWICE,
        "ring": {"pattern": ring, "unique": True},
        "near": {"pattern": ring, "unique": True, "missing_edges": 1},
        "nearly_twice": TWICE | {"missing_edges": 1},
        "unnamed": {"pattern": "(a)--(b)--(c)--(a)", "unique": True, "missing_edges": 2},
        "cypher": {"pattern": "MATCH (a)-[t]->() RETURN a, t", "task": "cypher"},
    }
    for _ in range(3):
        rng.shuffle(rows)
        assert run(tmp_path, rows, queries, f"{first},src,dst").exit_status == 0
    for name in queries:
        runs = f"SELECT DISTINCT found_run_id, gone_run_id FROM history_{name}"
        assert sql(tmp_path, runs) == [(1, None)], name
        standing = f"SELECT * EXCLUDE (found_run_id, gone_run_id) FROM history_{name} ORDER BY ALL"
        assert sql(tmp_path, standing) == sql(tmp_path, f"FROM matches_{name} ORDER BY ALL")


def test_a_unique_near_match_is_one_of_the_near_matches(tmp_path):
    write_graph(tmp_path, "src,dst\nd,c\nc,b\nb,d\nb,a\na,c\n", "id,labels\nd,P\nc,Q\nb,P\na,Q\n")
    options = {"missing_edges": 2, "wrong_labels": 2}
    ring = "(a:P)-[s]->(b:P)-[t]->(c:P)-[u]->(a)"
    gs.run(write_job(tmp_path, {"q": {"pattern": ring, "unique": True, **options}}))
    every = gs.load(tmp_path / "graph").match(ring, **options).to_arrow().to_pylist()
    lowest = [tuple(row.values()) for row in every if row["a"] < min(row["b"], row["c"])]
    assert lowest and sorted(sql(tmp_path, "FROM matches_q"), key=str) == sorted(lowest, key=str)


def test_an_edge_without_an_id_is_known_by_its_values(tmp_path):
    queries = {"q": "(a)-[t]->(b) WHERE 9 / t.x > 0"}
    run(tmp_path, ["1,2,5", "1,2,6", "3,4,7"], queries)
    assert run(tmp_path, ["3,4,7", "1,2,6", "1,2,0"], queries).exit_status
    run(tmp_path, ["1,2,8", "1,2,6.0", "1,2,6", "3,4,7"], queries)
    assert sql(tmp_path, "SELECT x FROM new_q JOIN edges ON id = t ORDER BY x") == [(6,), (8,)]
    assert sql(tmp_path, "SELECT count(gone_run_id), count(*) FROM history_q") == [(1, 5)]


def test_the_order_in_which_an_earlier_release_stored_parallel_edges_is_no_news(tmp_path):
    given = (tmp_path, ["e2,1,2", "e1,1,2"], {"q": TWICE}, "id,src,dst")
    with duckdb.connect(run(*given).database) as connection:
        connection.execute("UPDATE history_q SET t = u, u = t; DROP TABLE graphsieve_news")
    run(*given, force=True)
    assert new(tmp_path) == []


def test_values_in_another_type_are_no_news(tmp_path):
    run(tmp_path, ["1,2,1"], {"q": PAIRS})
    run(tmp_path, ["1,2,1", "2,x,1"], {"q": PAIRS})
    assert new(tmp_path) == [("2", "x")]


@pytest.mark.parametrize("depth", [1, 9])
def test_what_a_failed_run_found_is_new_until_a_run_succeeds(tmp_path, depth):
    def news(*rows, **options):
        run(tmp_path, rows, {"q": PAIRS, "f": FRAGILE}, depth=depth, **options)
        return [a for a, _ in new(tmp_path)]

    assert news("1,2,1") == [1]
    assert news("1,2,1", "3,4,0") == [3]
    assert news("1,2,1", "3,4,0") == [3]
    assert news("1,2,1", "3,4,0", force=True) == [3]
    assert news("1,2,1", "3,4,0", "5,6,1") == [5]
    assert news("1,2,1", "3,4,1", "5,6,1", "7,8,1") == [3, 5, 7]
    assert news("1,2,1", "3,4,1", "5,6,1", "7,8,1") == []


def test_a_failure_after_the_commit_keeps_what_is_new(tmp_path, monkeypatch):
    faults = [gs.OutputError("Neo4j is away")]

    def write_back(*_):
        if faults:
            raise faults.pop()

    tasks_of = batch.tasks_of
    monkeypatch.setattr(batch, "write_rows_back", write_back)
    monkeypatch.setattr(
        batch, "tasks_of", lambda *given: [batch.replace(tasks_of(*given)[0], write_back=True)]
    )
    with pytest.raises(gs.OutputError):
        run(tmp_path, ["1,2,1"], {"q": PAIRS})
    for expected in [(1, 2)], []:
        run(tmp_path, ["1,2,1"], {"q": PAIRS})
        assert new(tmp_path) == expected
