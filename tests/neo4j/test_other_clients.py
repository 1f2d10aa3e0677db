"""Another client deletes in the midst of our work, and Neo4j reuses the ids."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pyarrow as pa
import pytest

import graphsieve as gs
from graphsieve.connectors.neo4j import database, export, polling, reader, write_back
from graphsieve.pipelines.jobs.graphs import open_graph
from graphsieve.pipelines.results.neo4j import copy_to_neo4j
from graphsieve.schemas.options import LoadOptions
from support.cluster import wait_for
from support.jobs import sql, write_job

DELETE = "MATCH (n:N {k: 2}) DETACH DELETE n"


@pytest.fixture
def chain(db, server):
    db(
        "CREATE (:N {k: 0, at: 1})-[:R {w: 0, at: 1}]->(:N {k: 1, at: 1})"
        "-[:R {w: 1, at: 1}]->(:N {k: 2, at: 1})"
    )
    return server.url


@pytest.fixture
def delete_while_reading(db, monkeypatch):
    """The server finds the element `x`, waits for us to delete it, and then reads `expression`."""

    class Deleter(BaseHTTPRequestHandler):
        def do_GET(self):
            db(DELETE)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b"done\n")

    with HTTPServer(("127.0.0.1", 0), Deleter) as http:
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        call = (
            f"COUNT {{ LOAD CSV FROM 'http://127.0.0.1:{http.server_port}' AS line RETURN line }}"
        )

        def arrange(expression, condition):
            fetch = database.fetch
            late = f"[_ IN [CASE WHEN {condition} THEN {call} END] | {expression}][0]"
            monkeypatch.setattr(
                database,
                "fetch",
                lambda tx, query, given: fetch(tx, query.replace(expression, late), given),
            )

        yield arrange
        http.shutdown()


def edges_of(tables):
    edges, keys = tables.edges, tables.nodes.properties["k"]
    columns = keys.take(edges.sources), keys.take(edges.targets), edges.properties["w"]
    return sorted(keys.to_pylist()), sorted(zip(*(c.to_pylist() for c in columns), strict=True))


def once_at(stage, happen):
    """A report function, which lets something happen the first time that it is told of a stage."""
    waiting = [happen]
    return lambda text, _: text.startswith(stage) and waiting and waiting.pop()()


MOMENTS = [("labels(x)", "x.k = 2"), ("properties(x)", "x.k = 2"), ("properties(x)", "x.w = 1")]


@pytest.mark.parametrize("key", [None, "k"])
@pytest.mark.parametrize("moment", [*MOMENTS, ("type(x)", "x.w = 1")])
def test_an_export_leaves_out_what_is_deleted_as_it_is_read(
    chain, delete_while_reading, moment, key
):
    delete_while_reading(*moment)
    tables = export.export(chain, LoadOptions(key=key), None, lambda *_: None)
    assert edges_of(tables) == ([0, 1], [(0, 1, 0)])


@pytest.mark.parametrize("moment", [*MOMENTS, ("t.`k`", "x.w = 1")])
def test_a_poll_passes_over_what_is_deleted_as_it_is_read(chain, delete_while_reading, moment):
    delete_while_reading(*moment)
    with database.connect(chain) as connected:
        updates = polling.Neo4jFeed(connected, LoadOptions(key="k"), "at", 0).next().content
    # The node comes whole, if it was read before, or not at all.
    assert set(updates.firsts.to_pylist()) == ({0, 1} if moment[1] == "x.k = 2" else {0, 1, 2})
    assert all(labels == ["N"] for labels in updates.labels.drop_null().to_pylist())
    assert updates.targets.drop_null().to_pylist() == [1]


def test_a_key_that_moves_to_a_new_node_is_no_repeat(chain, db, monkeypatch):
    chunks = reader.Reader.chunks

    def with_a_successor(self, selection, ranges, lists):
        yield from chunks(self, selection, ranges[:1], lists)
        if len(ranges) > 1:
            db(f"{DELETE} WITH count(*) AS _ MATCH (n {{k: 3}}) SET n.k = 2")
            yield from chunks(self, selection, ranges[1:], lists)

    db("CREATE (:N {k: 3})")
    ((first, second),) = db("MATCH (a {k: 2}), (b {k: 3}) RETURN id(a), id(b)")
    others = [number for (number,) in db("MATCH (n) WHERE n.k < 2 RETURN id(n)")]
    pending = [[(number, number, 1) for number in (first, second, *others)]]
    ranges = reader.Reader.ranges
    monkeypatch.setattr(
        reader.Reader, "ranges", lambda *a: pending.pop() if pending else ranges(*a)
    )
    monkeypatch.setattr(reader.Reader, "chunks", with_a_successor)
    tables = export.export(chain, LoadOptions(key="k"), None, lambda *_: None)
    assert edges_of(tables) == ([0, 1, 2], [(0, 1, 0)])


def test_a_property_of_mixed_types_may_lose_all_its_elements(chain, db):
    db("MATCH (n {k: 1})-[r]->() SET r.at = datetime(), n.at = date()")
    report = once_at("Reading relationships", lambda: db("MATCH (n) DETACH DELETE n"))
    with pytest.warns(gs.GraphsieveWarning, match="left out 2 relationships"):
        graph = open_graph(chain, LoadOptions(key="k"), report=report)
    assert [len(graph.column(element, "at")) for element in ("node", "edge")] == [0, 0]


@pytest.fixture
def replace_node(db):
    """Deletes the node whose k is 2, and has its id given to a new one with these properties."""

    def replace(**properties):
        ((number,),) = db("MATCH (n:N {k: 2}) WITH n, id(n) AS id DETACH DELETE n RETURN id")
        # As a lost connection or an administrator would.
        for (idle,) in db(
            "SHOW TRANSACTIONS YIELD transactionId AS id, currentQuery AS q WHERE coalesce(q, '') = '' RETURN id"
        ):
            db("TERMINATE TRANSACTION $id", id=idle)
        make = "UNWIND range(1, 2000) AS _ CREATE (n:Filler) WITH n WHERE id(n) = $id RETURN 1"
        wait_for(lambda: db(make, id=number))
        db(
            "MATCH (n) WHERE id(n) = $id REMOVE n:Filler SET n:N, n = $map",
            id=number,
            map=properties,
        )
        db("MATCH (n:Filler) CALL (n) { DELETE n } IN TRANSACTIONS")

    return replace


def small_graph():
    nodes = pa.table({"id": [1, 2], "labels": ["N", "N"], "x": [float("nan"), None]})
    return gs.Graph.from_arrow(pa.table({"src": [1], "dst": [2]}), nodes=nodes)._storage


def test_an_import_neither_joins_nor_deletes_a_stranger(db, server, replace_node):
    report = once_at("Writing relationships", lambda: replace_node(k="stranger"))
    with pytest.raises(gs.DatabaseError, match="ids to others"):
        copy_to_neo4j(small_graph(), server.url, None, "k", False, report)
    assert db("MATCH (n) RETURN n.k, COUNT { (n)--() }") == [["stranger", 0]]


def test_an_import_whose_node_is_deleted_is_undone(db, server):
    report = once_at("Writing relationships", lambda: db(DELETE))
    with pytest.raises(gs.DatabaseError, match="deleted during the import"):
        copy_to_neo4j(small_graph(), server.url, None, "k", False, report)
    assert db("MATCH (n) RETURN n") == []


def test_an_export_joins_no_relationship_to_the_ids_former_node(chain, db, replace_node):
    def replace():
        replace_node(k=9)
        db("MATCH (a {k: 0}), (b {k: 9}) CREATE (a)-[:R {w: 9}]->(b)")

    report = once_at("Finding the relationships", replace)
    with pytest.warns(gs.GraphsieveWarning, match="left out 1 relationship .* 1 such node"):
        assert edges_of(export.export(chain, LoadOptions(), None, report)) == ([0, 1], [(0, 1, 0)])


MEMBERS = "MATCH (:GraphsieveMatch)-->(n) RETURN n.k ORDER BY n.k"


def test_write_back_knows_a_stranger_by_its_properties_or_relationships(chain, db, replace_node):
    whole, bare = gs.load(chain), gs.load(chain, patterns=["(a:N)-[:R]->(b:N)"])
    lone = gs.load(chain, types=[])
    replace_node(k=9)
    for graph, pattern, written in [
        (whole, "(a:N)-[:R]->(b:N)", 1),
        (bare, "(a:N)-[:R]->(b:N)", 1),
        (lone, "(a:N)", 2),
    ]:
        with pytest.warns(gs.GraphsieveWarning, match="left out 1 match with deleted or changed"):
            assert graph.write_back(pattern, chain, name="q") == written
        assert db(MEMBERS) == [[0], [1]]


def test_write_back_looks_again_when_ids_may_have_been_reused(chain, db, replace_node, monkeypatch):
    graph, rows = gs.load(chain, key="k"), write_back._rows
    happen = once_at("", lambda: replace_node(k=9))
    monkeypatch.setattr(write_back, "_rows", lambda *given: happen("", None) or rows(*given))
    with pytest.warns(gs.GraphsieveWarning, match="left out 1 match"):
        assert graph.write_back("(a)-->(b)", chain, name="q") == 1
    assert db(MEMBERS) == [[0], [1]]


def test_a_watch_goes_on_when_a_relationships_id_is_reused(chain, db, tmp_path):
    job = write_job(
        tmp_path, {"q": "(a)-[:R]->(b)"}, chain, {"stream": {"poll": "at", "lag": 0}}, key="k"
    )
    gs.watch(job, once=True)
    ((number,),) = db("MATCH ()-[r {w: 1}]->() WITH r, id(r) AS id DELETE r RETURN id")
    make = (
        "MATCH (a {k: 2}), (b {k: 0}) UNWIND range(1, 2000) AS _ CREATE (a)-[r:R]->(b) "
        "WITH r WHERE id(r) = $id SET r.at = 2 RETURN 1"
    )
    wait_for(lambda: db(make, id=number))
    gs.watch(job, once=True)
    assert sql(tmp_path, "SELECT a, b FROM matches_q ORDER BY a") == [(0, 1), (2, 0)]
