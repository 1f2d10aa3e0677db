"""`graphsieve serve` by itself, over HTTP."""

import json
import random
import signal
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from typing import get_args

import pytest

from graphsieve.schemas.options import Mode
from support import oracle
from support.cluster import wait_for
from support.generate import random_graph, random_pattern
from support.graphs import ENDLESS, TRIANGLE, complete_graph
from support.serving import serving

pytestmark = pytest.mark.xdist_group("http")

LINES = "application/x-ndjson"
RING = {
    "edges": {
        "src": [1, 2, 3],
        "dst": [2, 3, 1],
        "properties": {"on": [{"date": "2026-01-31"}, None, 5]},
    }
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    path = tmp_path_factory.mktemp("served") / "dense.gsv"
    complete_graph(150).save(path)
    limits = ["--max-body", 1, "--max-memory", 1.5, "--max-searches", 3, "--timeout", 20]
    with serving("--graph", f"dense={path}", *limits) as running:
        running.call("POST", "/v1/graphs/ring", RING)
        yield running


def test_each_kind_of_search(server):
    def search(kind, pattern=TRIANGLE, **options):
        return server.call("POST", f"/v1/graphs/ring/{kind}", {"pattern": pattern, **options})

    assert search("count", unique=True)["result"]["count"] == 1
    listed = "(a) WHERE COUNT { (a)--() } = 2 AND 3 IN [(a)-->(b) | b.id]"
    assert search("match", listed)["rows"] == [[2]]
    found = search("match", "(a)-[e {on: $day}]->(b:P|!P)", params={"day": {"date": "2026-01-31"}})
    assert (found["columns"], found["rows"]) == (
        [["a", "node"], ["e", "edge"], ["b", "node"]],
        [[1, 0, 2]],
    )
    assert found["unknown"] == [["label", "P"]]
    found = search("match", "p = (a {id: 1})-[r*]->(a)")
    assert (found["columns"], found["rows"]) == (
        [["p", "path"], ["a", "node"], ["r", "edges"]],
        [[{"nodes": [1, 2, 3, 1], "relationships": [0, 1, 2]}, 1, [0, 1, 2]]],
    )
    assert search("count", "(a)-[r*..2]->(b)", by="r")["rows"] == [[0, 3], [1, 3], [2, 3]]
    near = search(
        "match", "(a {id: 1})-->()-->(c), (a)-->(c)", missing_edges=1, supports=True, top=1
    )
    assert [name for name, _ in near["columns"]][:3] == ["a", "c", "cost"]
    assert near["rows"][0][:3] + near["rows"][0][-4:] == [1, 3, 1, 2, 0, 1, None]
    walked = search("walk", "(a {id: 1})-->()-->(c)", supports=True)
    assert (walked["rows"], walked["result"]["complete"]) == ([[1, 3, 1.0, [], 1, 2, 0, 1]], True)
    assert search("estimate")["result"]["estimate"] == 6
    described = server.call("GET", "/openapi.json")
    assert {"/v1/graphs/{name}/walk", "/v1/graphs"} <= described["paths"].keys()


def test_counts_by_graph_have_the_graphs_labels(tmp_path):
    (path := tmp_path / "m.graph").write_text("t # 0 1\nv 0 C\nv 1 O\ne 0 1 x\nt # 1 0\nv 0 C\n")
    with serving("--graph", f"m={path}") as running:
        found = running.call("POST", "/v1/graphs/m/count", {"pattern": "(:C)", "by": "graph"})
    assert found["columns"] == [[name, "value"] for name in ("graph", "graph_label", "count")]
    assert found["rows"] == [[0, 1, 1], [1, 0, 1]]


def test_counts_by_a_variable_and_at_the_latest_edge(server):
    edges = {"src": [1, 2, 2], "dst": [2, 1, 1], "properties": {"time": [2, 1, 3]}}
    server.call("POST", "/v1/graphs/timed", {"edges": edges})

    def count(**options):
        request = {"pattern": "(a)-[t]->(b)-[u]->(a)", "unique": True, **options}
        return server.call("POST", "/v1/graphs/timed/count", request)

    assert count(by="a")["rows"] == [[1, 2], [2, 2]]
    assert count(by="t")["rows"] == [[0, 2], [1, 1], [2, 1]]
    found = count(latest="time")
    assert found["columns"] == [["edge", "edge"], ["count", "value"]]
    assert (found["rows"], found["result"]["count"]) == ([[0, 1], [2, 1]], 2)
    server.call("DELETE", "/v1/graphs/timed")


def test_rows_and_their_supports_equal_brute_force(server):
    rng, rows = random.Random(0), 0
    while rows < 1500:
        model, mode = random_graph(rng), rng.choice(get_args(Mode))
        pattern = random_pattern(rng, model)
        edges, nodes = (table.to_pydict() for table in model.tables())
        parts = [
            {
                "nodes": {"properties": {"x": nodes.pop("x")}, **nodes},
                "undirected": not model.directed,
            },
            {"edges": {"properties": {"w": edges.pop("w")}, **edges}},
        ]
        server.call(
            "POST", "/v1/graphs/g", "\n".join(map(json.dumps, parts)).encode(), Content_Type=LINES
        )
        request = {"pattern": pattern.text(), "mode": mode, "candidates": pattern.candidates}
        found = server.call("POST", "/v1/graphs/g/match", request | {"supports": True})
        names, width = [name for name, _ in found["columns"]], len(pattern.variables)
        assert Counter(tuple(row[:width]) for row in found["rows"]) == oracle.matches(
            model, pattern, mode
        )
        for row in found["rows"]:
            bound = dict(zip(names, row, strict=True))
            unnamed = [edge for edge in pattern.edges if not edge.name]
            for edge, number in zip(unnamed, row[width:], strict=True):
                assert number in oracle._options(model, edge, bound)
                assert oracle._fits(model, edge, number, bound)
            used = row[len(pattern.nodes) :]
            assert mode in oracle.EDGES_REPEAT or len(set(used)) == len(used)
        rows += len(found["rows"]) + 10


@pytest.mark.parametrize(
    ("path", "body", "status", "message"),
    [
        ("ring/count", {"pattern": "edges.csv"}, 400, "expected a node"),
        ("ring/walk", {"pattern": "(a)", "visitor": "os:getcwd"}, 400, "no option 'visitor'"),
        ("ring/count", {"pattern": "(a)", "uniqe": True}, 400, "Did you mean 'unique'"),
        ("ring/count", {"pattern": "(a)", "limit": -1}, 400, "limit: it should be greater"),
        ("ring/count", {"pattern": "(a)", "timeout": 21}, 400, "this server allows 20"),
        ("ring/count", b"{", 400, "not one JSON object"),
        ("rign/count", {"pattern": "(a)"}, 404, "Did you mean 'ring'"),
        ("dense/count", {"pattern": ENDLESS, "timeout": 0.1}, 504, "timed out"),
        ("dense/match", {"pattern": "(a)--(b)--(c)--(d)"}, 406, "ask for a stream"),
        ("dense", RING, 403, "the server's own"),
        ("a.b", RING, 400, "letters, digits"),
        ("ring", {"source": "edges.csv"}, 400, "no option 'source'"),
        ("ring", {"edges": {"src": [1], "dst": []}}, 400, "'dst' has 0 values for 1"),
        ("ring", {"edges": {"src": [1, "a"], "dst": [1, 2]}}, 400, "cannot store 'src'"),
        (
            "ring",
            {"nodes": {"id": [1], "properties": {"x": [{"date": "soon"}]}}},
            400,
            "is not a value",
        ),
        ("ring", {"nodes": {"id": [1, 1]}}, 400, "List each node once"),
        ("ring", {"nodes": {"id": list(range(400_000))}}, 413, "--max-body"),
        ("ring/count", {"pattern": "(a)" + " " * 2**21}, 413, "over 1 MB"),
        ("ring", {"nodes": {"id": list(range(90_000))}}, 507, "--max-memory"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals_leave_the_graph_as_it_was(server, path, body, status, message):
    assert message in server.call("POST", f"/v1/graphs/{path}", body, status)["error"]
    assert server.call("POST", "/v1/graphs/ring/count", {"pattern": "(a)"})["result"]["count"] == 3


def test_every_route_wants_the_token_and_owners_are_apart(server):
    for path in ("/v1/graphs", "/v1/status", "/openapi.json", "/nothing"):
        for token in ("", "Bearer wrong"):
            server.call("GET", path, status=401, Authorization=token)
    other = {"Graphsieve_Owner": "other"}
    assert [graph["name"] for graph in server.call("GET", "/v1/graphs", **other)] == ["dense"]
    server.call("DELETE", "/v1/graphs/ring", status=404, **other)
    server.call("POST", "/v1/graphs/ring", {}, **other)
    assert server.call("DELETE", "/v1/graphs/ring", **other)["nodes"] == 0


@pytest.mark.parametrize("accept", [LINES, "application/json"])
@pytest.mark.parametrize(
    ("kind", "options"),
    [("count", {}), ("match", {}), ("estimate", {"timeout": 20})],
)
def test_a_client_that_leaves_stops_its_search(server, kind, options, accept):
    wait_for(lambda: server.searches == 0)
    request = {"pattern": ENDLESS, **options}
    connection = server.open("POST", f"/v1/graphs/dense/{kind}", request, Accept=accept)
    wait_for(lambda: server.searches == 1)
    connection.close()
    wait_for(lambda: server.searches == 0, seconds=10)


def test_twenty_clients_at_once_get_their_own_answers(server):
    def count(size):
        request = {
            "pattern": TRIANGLE,
            "unique": True,
            "candidates": {name: [*range(size)] for name in "abc"},
        }
        return len(server.call("POST", "/v1/graphs/dense/match", request)["rows"])

    with ThreadPoolExecutor(20) as pool:
        assert list(pool.map(count, range(20, 40))) == [
            len([*combinations(range(n), 3)]) for n in range(20, 40)
        ]


def test_a_reader_that_stalls_loses_its_turn_and_sigterm_ends_the_server(tmp_path):
    complete_graph(150).save(tmp_path / "g.gsv")
    with serving(
        "--graph", f"g={tmp_path / 'g.gsv'}", "--max-searches", 1, "--timeout", 1
    ) as server:
        stalled = server.open(
            "POST", "/v1/graphs/g/match", {"pattern": "(a)--(b)--(c)--(d)"}, Accept=LINES
        )
        wait_for(lambda: server.searches == 1)
        waiting = [
            server.open("POST", "/v1/graphs/g/count", {"pattern": ENDLESS}) for _ in range(3)
        ]
        assert 503 in [each.getresponse().status for each in waiting]
        assert "timeout" in json.loads(stalled.getresponse().read().splitlines()[-1])["error"]
        busy = server.open("POST", "/v1/graphs/g/count", {"pattern": ENDLESS})
        wait_for(lambda: server.searches == 1)
        server.process.send_signal(signal.SIGTERM)
        assert server.process.wait(30) == 0
        busy.close()


def test_it_does_not_start_without_a_token(cli, monkeypatch):
    monkeypatch.setenv("GRAPHSIEVE_TOKEN", "short")
    assert "needs a token" in cli("serve", status=2).stderr
