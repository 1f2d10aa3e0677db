"""Export, import and write-back against the real server."""

import json
import logging
import socket
import threading
from collections import Counter
from contextlib import contextmanager, suppress

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphsieve as gs
from graphsieve.connectors.neo4j import export, importing, reader
from graphsieve.engine.storage.elements import edge_rows, node_rows
from graphsieve.schemas.options import LoadOptions
from support.docs import run_examples
from support.graphs import rows_of
from support.jobs import sql, write_job

BANK = """
CREATE (a:Account:Person {name: 'ann', age: 30}), (b:Account {name: 'bob', age: 40}),
       (c:Account {name: 'cy'}), (d:Device {name: 'phone', os: 'x'}),
       (a)-[:PAID {amount: 10, note: 'n'}]->(b), (a)-[:PAID {amount: 11}]->(b),
       (b)-[:PAID {amount: 20}]->(c), (c)-[:PAID {amount: 30}]->(a),
       (b)-[:KNOWS]->(a), (a)-[:USES]->(d), (b)-[:USES]->(d)
"""
RING = "(x:Account)-[:PAID]->(y:Account)-[:PAID]->(z:Account)-[:PAID]->(x)"
MEMBERS = "MATCH (m:GraphsieveMatch)-[r]->(n) RETURN m.query, r.variable, n.name ORDER BY m.query, r.variable, n.name"


@pytest.fixture
def bank(db, server):
    db(BANK)
    return server.url


def test_every_way_to_name_the_database(bank, driver, db):
    bolt = bank.replace("neo4j://", "bolt://")
    for graph in (gs.load(bank), gs.load(f"{bolt}/neo4j"), gs.load(driver, database="neo4j")):
        assert graph.info()["labels"] == {"Account": 3, "Device": 1, "Person": 1}
        assert graph.info()["types"] == {"PAID": 4, "USES": 2, "KNOWS": 1}
    named = db("MATCH (a)-[r:KNOWS]->() RETURN elementId(a), elementId(r)")
    assert rows_of(graph.match("(a)-[r:KNOWS]->()")) == {tuple(named[0]): 1}
    assert rows_of(gs.load(bank, key="name").match("(a)-[:KNOWS]->(b {id: 'ann'})")) == {
        ("bob", "ann"): 1
    }


def test_only_what_the_patterns_need_is_pulled(bank):
    pattern = (
        "(a:Account {age: 30})-[t:PAID]->(b:Account) WHERE t.amount > 10 AND NOT (a)-[:KNOWS]->(b)"
    )
    graph = gs.load(bank, patterns=[pattern])
    info = graph.info()
    assert (info["nodes"], info["types"]) == (3, {"PAID": 4, "KNOWS": 1})
    assert ([*info["node_properties"]], [*info["edge_properties"]]) == (["age"], ["amount"])
    assert graph.count(pattern) == 1
    with pytest.warns(gs.GraphsieveWarning, match="was not pulled from Neo4j"):
        graph.count("(a:Account)-->(b:Account)", mode="induced")
    named = gs.load(bank, labels=["Person", "Device"], types=["USES"], properties=["os"]).info()
    assert (named["nodes"], named["edges"], [*named["node_properties"]]) == (2, 1, ["os"])


def test_commands_pull_more_for_induced_and_still_suggest_names(bank, cli):
    pair = "(a:Account)-[:PAID]->(b:Account)"
    assert cli("count", bank, pair).stdout == "3\n"
    assert cli("count", bank, pair, "--mode", "induced").stdout == "2\n"
    assert "Did you mean 'Device'" in cli("count", bank, "(a:Devise)").stderr
    assert json.loads(cli("info", bank, "--labels", "Device,Person", "--json").stdout)["nodes"] == 2
    done = cli(
        "cypher",
        bank,
        "MATCH (n:Account) RETURN n, n.id ORDER BY n LIMIT 1",
        "--key",
        "name",
        "--json",
    )
    assert json.loads(done.stdout)["rows"] == [["ann", None]]


@pytest.mark.parametrize(
    "name", ["a`b", "a\\u0060b", "x`) DETACH DELETE x //", "back\\slash\\", "größe $x", "new\nline"]
)
def test_odd_names_stay_names(db, server, cli, tmp_path, name):
    (tmp_path / "g").mkdir()
    pq.write_table(
        pa.table({"id": [1, 2], "labels": [[name], []], name: [5, 6]}), tmp_path / "g/nodes.parquet"
    )
    pq.write_table(pa.table({"src": [1], "dst": [1], "type": [name]}), tmp_path / "g/edges.parquet")
    cli("import", "g", "-o", server.url)
    assert db("MATCH (n)-[r]->(n) RETURN labels(n), type(r), n[$name]", name=name) == [
        [[name], name, 5]
    ]
    graph = gs.load(server.url, labels=[name], types=[name], properties=[name], key=name)
    assert (graph.info()["labels"], graph.info()["types"]) == ({name: 1}, {name: 1})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("MATCH (d:Device) REMOVE d.name", "missing on 1 node, such as one with Device"),
        ("MATCH (d:Device) SET d.name = 'ann'", "2 nodes have the 'name' 'ann'"),
        ("MATCH (d:Device) SET d.name = 7", "not all integers or all text"),
    ],
)
def test_a_key_must_tell_the_nodes_apart(bank, db, change, message):
    db(change)
    with pytest.raises(gs.InputError, match=message):
        gs.load(bank, key="name")


def test_each_failure_to_connect_has_its_own_message(bank, server, cli, monkeypatch):
    assert "there is no database 'nope'" in cli("info", f"{bank}/nope", status=2).stderr
    with socket.socket() as bound_but_deaf:
        bound_but_deaf.bind(("127.0.0.1", 0))
        for scheme in ("neo4j", "bolt"):
            address = f"{scheme}://127.0.0.1:{bound_but_deaf.getsockname()[1]}"
            (line,) = cli("info", address, status=1).stderr.splitlines()
            assert "cannot reach the server" in line
    in_address = cli("info", bank.replace("//", f"//neo4j:{server.password}@"), status=2).stderr
    assert "takes no credentials" in in_address
    assert server.password not in in_address
    monkeypatch.setenv("NEO4J_PASSWORD", "wrong-secret")
    (refused,) = cli("info", bank, status=2).stderr.splitlines()
    assert "refused the user name or password" in refused
    assert "wrong-secret" not in refused


@pytest.mark.parametrize("scheme", ["neo4j", "bolt"])
def test_a_self_signed_certificate_needs_ssc(bank, scheme):
    address = bank.replace("neo4j", f"{scheme}+ssc")
    assert gs.load(address).write_back(RING, address, name="rings") == 3
    with pytest.raises(gs.DatabaseError, match=rf"certificate is not trusted.*{scheme}\+ssc://"):
        gs.load(address.replace("+ssc", "+s"))


def test_reading_is_read_only_and_logs_no_password(bank, server, caplog):
    with caplog.at_level(logging.DEBUG):
        gs.load(bank)
    begun = [line for line in caplog.messages if "C: BEGIN" in line]
    begun.append(next(line for line in caplog.messages if "C: RUN" in line))
    assert len(begun) > 2
    assert all("'mode': 'r'" in line for line in begun)
    assert server.password not in caplog.text


@contextmanager
def proxy(url):
    """Yields an address for the server, and a function that cuts the connections made to it."""
    target = ("127.0.0.1", int(url.rsplit(":", 1)[1]))
    listener, connections = socket.create_server(("127.0.0.1", 0)), []

    def pump(source, sink):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                sink.sendall(data)

    def serve():
        with suppress(OSError):
            while True:
                ends = [listener.accept()[0], socket.create_connection(target)]
                connections.extend(ends)
                for pair in (ends, ends[::-1]):
                    threading.Thread(target=pump, args=pair, daemon=True).start()

    def cut(for_good=False):
        for each in [listener] * for_good + connections:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    threading.Thread(target=serve, daemon=True).start()
    try:
        yield f"bolt://127.0.0.1:{listener.getsockname()[1]}", cut
    finally:
        cut(for_good=True)


def export_while(source, stage, happen):
    """Exports, and lets something happen the first time that it reports that stage."""
    waiting = [happen]

    def report(text, _):
        if text.startswith(stage) and waiting:
            waiting.pop()()

    return export.export(source, LoadOptions(key="n"), None, report)


@pytest.fixture
def chain(db, server, monkeypatch):
    monkeypatch.setattr(reader, "CHUNK_IDS", 16)
    monkeypatch.setattr(reader, "RETRY_SECONDS", (0.01, 0.01))
    db("UNWIND range(0, 99) AS n CREATE (:N {n: n})")
    db("MATCH (a:N), (b:N) WHERE b.n = a.n + 1 CREATE (a)-[:NEXT {w: a.n}]->(b)")
    db("MATCH (a:N {n: 50}) SET a.rare = 'only here'")
    return server.url


@pytest.mark.parametrize("stage", ["Reading nodes", "Reading relationships"])
def test_a_lost_connection_is_retried_without_duplicates(chain, stage):
    with proxy(chain) as (address, cut):
        tables = export_while(address, stage, cut)
    rare = dict(
        zip(tables.nodes.ids.to_pylist(), tables.nodes.properties["rare"].to_pylist(), strict=True)
    )
    assert rare == {n: "only here" if n == 50 else None for n in range(100)}
    assert sorted(tables.edges.properties["w"].to_pylist()) == list(range(99))


def test_a_connection_lost_for_good_says_so(chain):
    with (
        proxy(chain) as (address, cut),
        pytest.raises(gs.DatabaseError, match="the connection was lost"),
    ):
        export_while(address, "Reading relationships", lambda: cut(for_good=True))


def test_edges_to_nodes_that_changed_are_counted(chain, db):
    def add_a_node():
        db("MATCH (a:N) WHERE a.n < 2 CREATE (a)-[:NEXT]->(:N {n: 100 + a.n})")

    with pytest.warns(gs.GraphsieveWarning, match="left out 2 relationships to nodes that changed"):
        assert len(export_while(chain, "Finding the relationships", add_a_node).edges.sources) == 99

    # As if its id had gone to another node while no transaction was open.
    with proxy(chain) as (address, cut), pytest.warns(gs.GraphsieveWarning, match="left out 2 rel"):
        export_while(
            address, "Reading relationships", lambda: (db("MATCH (a {n: 7}) SET a.n = -7"), cut())
        )


def test_write_back_replaces_and_never_doubles(bank, db, cli):
    for _ in range(2):
        cli("match", bank, RING, "--unique", "--write-back", "--name", "rings")
        assert sorted(name for _, _, name in db(MEMBERS)) == ["ann", "bob", "cy"]
    assert cli("count", bank, "(a)-->(b)").stdout == "6\n"

    graph = gs.load(bank, key="name")
    large = "(x)-[t:PAID]->(y) WHERE t.amount > $floor"
    assert graph.write_back(large, bank, name="large", params={"floor": 15}) == 2
    assert graph.write_back(large, bank, name="large", params={"floor": 25}) == 1
    assert db(MEMBERS)[:2] == [["large", "x", "cy"], ["large", "y", "ann"]]
    assert len(db(MEMBERS)) == 5
    assert db(
        "MATCH (m {query: 'large'}), ()-[t]->() WHERE elementId(t) = m.edge_t RETURN t.amount"
    ) == [[30]]

    db("MATCH (n {name: 'bob'}) DETACH DELETE n")
    with pytest.warns(gs.GraphsieveWarning, match="left out 1 match"):
        assert graph.write_back(large, bank, name="large", params={"floor": 15}) == 1


def test_paths_are_written_back_in_order(bank, db):
    graph = gs.load(bank, key="name")
    for _ in range(2):
        assert (
            graph.write_back(
                "p = (a)-[r:PAID*3]->(a) WHERE none(t IN r WHERE t.amount = 11)",
                bank,
                name="rings",
                unique=True,
            )
            == 1
        )
    members = "MATCH ()-[m {variable: 'p'}]->(n) RETURN n.name ORDER BY m.position"
    assert db(members) == [["ann"], ["bob"], ["cy"], ["ann"]]
    edges = "MATCH (m {query: 'rings'}), ()-[t]->() WHERE elementId(t) IN m.edge_r RETURN sum(t.amount), m.edge_r = m.edge_p"
    assert db(edges) == [[60, True]]


def test_a_job_reads_neo4j_and_writes_back_only_when_told(bank, server, db, tmp_path):
    queries = {
        "rings": {"pattern": RING, "unique": True},
        "paid": {
            "task": "cypher",
            "pattern": "MATCH (a)-[t:PAID]->() RETURN a, a.age AS age, sum(t.amount) AS total ORDER BY total DESC",
        },
        "typo": "(a",
    }
    assert [q.count for q in gs.run(write_job(tmp_path, queries, bank, key="name")).queries] == [
        1,
        3,
        None,
    ]
    assert sql(tmp_path, "FROM matches_paid") == [
        ("cy", None, 30),
        ("ann", 30, 21),
        ("bob", 40, 20),
    ]
    assert sql(
        tmp_path, "SELECT labels FROM matches_paid JOIN nodes ON id = a WHERE total = 21"
    ) == [(["Account", "Person"],)]
    assert db(MEMBERS) == []
    assert server.password.encode() not in (tmp_path / "out.duckdb").read_bytes()

    queries["rings"]["write_back"] = True
    for _ in range(2):
        gs.run(write_job(tmp_path, queries, bank, key="name"))
        assert len(db(MEMBERS)) == 3


def test_import_refuses_to_double_data_and_undoes_a_failure(db, server, cli, tmp_path, monkeypatch):
    (tmp_path / "e.csv").write_text("src,dst\na,b\n")
    cli("import", "e.csv", "-o", server.url, "--key", "name")
    assert "not empty" in cli("import", "e.csv", "-o", server.url, status=2).stderr
    everything = (
        "MATCH (n) OPTIONAL MATCH (n)-[r]->(m) RETURN n.name, type(r), m.name ORDER BY n.name"
    )
    assert db(everything) == [["a", "RELATED", "b"], ["b", None, None]]

    from graphsieve.pipelines.results.neo4j import copy_to_neo4j

    monkeypatch.setattr(importing, "BATCH_ROWS", 1)
    faulty = gs.Graph.from_arrow(pa.table({"src": [1, 2], "dst": [2, 3], "x": [[1], [1, None]]}))
    with pytest.raises(gs.InputError, match="'x' holds"):
        copy_to_neo4j(faulty._storage, server.url, None, None, True, lambda *_: None)
    assert db(everything) == [["a", "RELATED", "b"], ["b", None, None]]


def test_files_to_neo4j_and_back_give_the_same_graph(db, server, cli, corpus):
    def contents(graph):
        storage = graph._storage
        nodes = node_rows(storage, pa.arange(0, graph.node_count)).sort_by("id")
        edges = edge_rows(storage, pa.arange(0, graph.edge_count)).drop_columns("id")
        return nodes.select(sorted(nodes.column_names)).to_pylist(), Counter(rows_of(edges))

    pole = corpus / "property" / "pole"
    cli("import", pole, "-o", server.url)
    assert contents(gs.load(server.url, key="id")) == contents(gs.load(pole))


def test_the_examples_in_the_docs_run(db, server, root, workspace, executable):
    page = (root / "docs" / "neo4j.md").read_text().replace("neo4j://localhost", server.url)
    run_examples(page, workspace, executable)
    assert db("MATCH (m:GraphsieveMatch {query: 'large'}) RETURN count(*) > 0") == [[True]]
