"""A watch that polls a real Neo4j."""

import threading
import warnings

import pytest

import graphsieve as gs
from graphsieve.connectors.neo4j import database, polling
from graphsieve.schemas.options import LoadOptions
from support.cluster import wait_for
from support.jobs import sql, write_job

RING = "(a:Person)-[x:PAID]->(b)-[:PAID]->(c)-[:PAID]->(a) WHERE x.amount > 5"


def pay(source, target, stamp, amount=1):
    return (
        f"MERGE (s:Person {{name: '{source}'}}) MERGE (t:Person {{name: '{target}'}}) "
        f"CREATE (s)-[:PAID {{amount: {amount}, at: {stamp}}}]->(t)"
    )


@pytest.mark.parametrize(
    ("stamp", "other"), [("timestamp()", "datetime()"), ("datetime()", "date()")]
)
def test_polling_follows_inserts_and_changes_across_restarts(db, server, tmp_path, stamp, other):
    db(pay("a", "b", stamp, 9))
    stream = {"stream": {"poll": "at", "lag": 0.2}}
    job = write_job(tmp_path, {"rings": RING}, server.url, stream, key="name")

    def rings():
        gs.watch(job, once=True)
        return sql(tmp_path, "SELECT a, b, c FROM matches_rings ORDER BY a")

    assert rings() == []
    db(pay("b", "c", stamp))
    db(pay("c", "a", other))
    assert rings() == rings() == [("a", "b", "c")]
    db(f"MATCH ({{name: 'b'}})-[x]->() SET x.amount = 7.5, x.at = {other}")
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


@pytest.fixture
def feed(db, server, monkeypatch):
    """Begins to poll, and gives a function that polls once and returns the names that came."""
    monkeypatch.setattr(polling, "POLL_SECONDS", 0)
    monkeypatch.setattr(polling, "FULL_POLL_PAUSE", 0)
    with database.connect(server.url) as connected:

        def begin(position=None):
            made = polling.Neo4jFeed(connected, LoadOptions(key="name"), "at", 0)
            made.resume(position or made.begin())

            def poll():
                arrival = made.next()
                return set() if arrival is None else set(arrival.content.firsts.to_pylist())

            for _ in range(0 if position else 3):
                poll()
            return poll

        yield begin


@pytest.fixture
def indexes(db):
    db("CREATE INDEX people FOR (x:Person) ON (x.at)")
    db("CREATE INDEX payments FOR ()-[x:PAID]-() ON (x.at)")
    db("CALL db.awaitIndexes()")
    yield
    db("DROP INDEX people")
    db("DROP INDEX payments")


STAMPS = ["timestamp()", "datetime()", "localdatetime()", "date()", "timestamp() + 0.5"]


@pytest.mark.parametrize("indexed", [False, True])
def test_stamps_of_several_kinds_are_all_followed(db, feed, request, indexed):
    if indexed:
        request.getfixturevalue("indexes")
    db("CREATE (:Person {name: 'first', at: datetime()})")
    poll = feed()
    for turn in range(2):
        for stamp in STAMPS:
            name = f"{stamp} {turn}"
            db(pay(f"payer {name}", "shop", stamp))
            db(f"CREATE (:Person {{name: 'person {name}', at: {stamp}}})")
            db(f"CREATE ({{name: 'bare {name}', at: {stamp}}})")
            assert poll() == {f"payer {name}", f"person {name}", f"bare {name}", "shop"}
            assert poll() == set()


@pytest.mark.parametrize("kind", ["datetime", "localdatetime", "date"])
def test_a_stamp_in_the_future_hides_no_change(db, feed, kind):
    db(f"CREATE (:Person {{name: 'early', at: {kind}({{year: 12000}})}})")
    poll = feed()
    db(f"CREATE (:Person {{name: 'now', at: {kind}()}})")
    assert poll() == {"now"}


@pytest.mark.parametrize(
    ("position", "expected"),
    [(5, {"6", "before", "after"}), ("2024-01-31T13:00:00.000000001+01:00", {"5", "6", "after"})],
)
def test_a_position_of_the_first_release_is_taken_up(db, feed, position, expected):
    db(
        "CREATE (:P {name: '5', at: 5}), (:P {name: '6', at: 6}), "
        "(:P {name: 'before', at: datetime('2024-01-31T12:00:00.000000001Z')}), "
        "(:P {name: 'after', at: datetime('2024-01-31T12:00:00.000000002Z')})"
    )
    assert feed(position)() == expected


def test_stamps_that_cannot_be_used_are_named(db, feed):
    db("CREATE (:Person {name: 'text', at: toString(datetime())})")
    with pytest.raises(gs.InputError, match="'at' is nowhere a number or a time"):
        feed()
    db("MATCH (n) SET n.at = 1")
    poll = feed()
    for stamp, kind in [("'today'", "STRING"), ("time()", "ZONED TIME"), ("0.0 / 0.0", "NaN")]:
        db(pay("a", "b", stamp))
        with pytest.warns(gs.GraphsieveWarning, match=f"'at' is {kind} on 1 of"):
            poll()
    with warnings.catch_warnings(action="error"):
        poll()


def test_polling_reads_the_indexes(db, driver, feed, indexes, monkeypatch):
    db(
        "UNWIND range(1, 500) AS n "
        "CREATE (:Person {name: 's' + n, at: n})-[:PAID {at: n}]->(:Person {name: 't' + n})"
    )
    poll, asked, fetch = feed(), [], database.fetch
    monkeypatch.setattr(database, "fetch", lambda *given: asked.append(given[1:]) or fetch(*given))
    db(pay("a", "b", 501))
    assert poll() == {"a", "b"}

    def steps(plan):
        own = plan["operatorType"].partition("@")[0], plan["dbHits"]
        return [own, *(step for child in plan.get("children", ()) for step in steps(child))]

    with driver.session() as session:
        plans = {
            query: steps(session.run(f"PROFILE {query}", parameters).consume().profile)
            for query, parameters in asked
            if "MATCH" in query
        }
    assert "AllNodesScan" not in {name for plan in plans.values() for name, _ in plan}
    changes = [step for query, plan in plans.items() if "$bounds" in query for step in plan]
    assert {"NodeIndexSeekByRange", "DirectedRelationshipIndexSeekByRange"} <= dict(changes).keys()
    assert sum(hits for _, hits in changes) < 100


@pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")
def test_a_watch_agrees_with_neo4j_on_a_property_of_mixed_types(db, server, tmp_path):
    values = ["7", "7.0", "'7'", "true", "date('2024-01-02')", "[7]", "9.5", "datetime()", "2"]
    conditions = ["x.amount > 5", "x.amount = '7'", "x.amount = 7", "x.amount = b.limit"]
    patterns = {f"q{n}": f"(a)-[x:PAID]->(b) WHERE {each}" for n, each in enumerate(conditions)}
    job = write_job(
        tmp_path, patterns, server.url, {"stream": {"poll": "at", "lag": 0}}, key="name"
    )
    for turn in range(3):
        for n, value in enumerate(values):
            amount = values[(n + turn) % len(values)]
            db(pay(f"s{turn}{n}", f"t{n}", "timestamp()", value if turn else 1))
            db(f"MATCH ({{name: 's0{n}'}})-[x]->() SET x.amount = {amount}, x.at = timestamp()")
            db(f"MATCH (b {{name: 't{n}'}}) SET b.limit = {amount}, b.at = timestamp()")
        gs.watch(job, once=True)
        for name, pattern in patterns.items():
            expected = db(f"MATCH {pattern} RETURN a.name, b.name ORDER BY a.name")
            found = sql(tmp_path, f"SELECT a, b FROM matches_{name} ORDER BY a")
            assert expected
            assert list(map(list, found)) == expected
