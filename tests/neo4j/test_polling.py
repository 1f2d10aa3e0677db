"""A watch that polls a real Neo4j."""

import threading

import pytest

import graphsieve as gs
from support.cluster import wait_for
from support.jobs import sql, write_job

RING = "(a:Person)-[x:PAID]->(b)-[:PAID]->(c)-[:PAID]->(a) WHERE x.amount > 5"


def pay(source, target, stamp, amount=1):
    return (
        f"MERGE (s:Person {{name: '{source}'}}) MERGE (t:Person {{name: '{target}'}}) "
        f"CREATE (s)-[:PAID {{amount: {amount}, at: {stamp}}}]->(t)"
    )


@pytest.mark.parametrize("stamp", ["timestamp()", "datetime()"])
def test_polling_follows_inserts_and_changes_across_restarts(db, server, tmp_path, stamp):
    db(pay("a", "b", stamp, 9))
    stream = {"stream": {"poll": "at", "lag": 0.2}}
    job = write_job(tmp_path, {"rings": RING}, server.url, stream, key="name")

    def rings():
        gs.watch(job, once=True)
        return sql(tmp_path, "SELECT a, b, c FROM matches_rings ORDER BY a")

    assert rings() == []
    db(pay("b", "c", stamp))
    db(pay("c", "a", stamp))
    assert rings() == rings() == [("a", "b", "c")]
    db(f"MATCH ({{name: 'b'}})-[x]->() SET x.amount = 7.5, x.at = {stamp}")
    db(f"MATCH (n {{name: 'a'}}) REMOVE n:Person SET n.at = {stamp}")
    assert rings() == [("b", "c", "a")]
    assert sql(tmp_path, "SELECT count(*) FROM events_rings") == [(3,)]
    assert sql(tmp_path, "SELECT amount FROM edges JOIN matches_rings ON x = id") == [(7.5,)]


def test_a_transaction_that_commits_after_a_later_one_is_seen(db, driver, server, tmp_path):
    db("CREATE (:Person {name: 'seed', at: 0})")
    job = write_job(
        tmp_path, {"q": "(a)-->(b)"}, server.url, {"stream": {"poll": "at"}}, key="name"
    )
    stop, seen = threading.Event(), []
    options = {"stop": stop, "on_events": lambda _, rows: seen.extend(rows["a"].to_pylist())}
    thread = threading.Thread(target=gs.watch, args=[job], kwargs=options)
    thread.start()
    try:
        wait_for(lambda: (tmp_path / "out.duckdb").exists())
        with driver.session() as session, session.begin_transaction() as slow:
            slow.run(pay("slow", "x", 1)).consume()
            db(pay("quick", "y", 2))
            wait_for(lambda: seen)
        wait_for(lambda: len(seen) == 2)
    finally:
        stop.set()
        thread.join()
    assert seen == ["quick", "slow"]
