"""From tables to an index and a snapshot: ids, labels, and what is refused."""

import datetime as dt
import random
import uuid

import duckdb
import networkx as nx
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphsieve as gs
from graphsieve.schemas import snapshot
from support.generate import random_graph
from support.graphs import edges_of, graph_of, rows_of


@pytest.mark.parametrize(
    "ids",
    [
        pa.array([7, -1, 2**31 - 1], pa.int32()),
        pa.array([0, 2**63, 2**64 - 1], pa.uint64()),
        pa.array(["7", "07", ""]),
        pa.array(["a" * 11, "a" * 12, "a" * 13], pa.large_string()),
        pa.array([b"\0", b"\0\0", b"\xff"]),
        pa.array([uuid.UUID(int=n).bytes for n in range(3)], pa.uuid()),
        pa.array([dt.date(2024, 1, day) for day in (1, 2, 3)]),
    ],
    ids=lambda ids: str(ids.type),
)
def test_ids_come_back_as_they_went_in(ids):
    graph = gs.Graph.from_arrow(pa.table({"src": ids[:2], "dst": ids[1:]}))
    table = graph.match("(a)-->(b)-->(c)").to_arrow()
    assert table.schema.types == [ids.type] * 3
    assert list(table.to_pylist()[0].values()) == ids.to_pylist()


@given(st.lists(st.tuples(*[st.text("ab\0é", max_size=14)] * 2), min_size=1, max_size=150))
def test_edges_come_back_as_they_went_in(pairs):
    assert edges_of(graph_of(pairs)) == pairs


def test_a_graph_large_enough_to_build_on_threads():
    rng = random.Random(0)
    pairs = [(rng.randrange(40_000), rng.randrange(300)) for _ in range(300_000)]
    assert edges_of(graph_of(pairs)) == pairs
    loops = sum(s == t for s, t in pairs)
    assert graph_of(pairs, undirected=True).count("(a)-[e]-(b)") == 2 * (len(pairs) - loops)


@pytest.mark.parametrize(
    "frame", [pa.table, pd.DataFrame, pl.DataFrame, lambda d: duckdb.from_arrow(pa.table(d))]
)
def test_any_arrow_stream_is_a_table(frame):
    edges = frame({"from": ["x", "y"], "to": ["y", "z"], "kind": ["S", "T"], "note": ["p", "q"]})
    nodes = frame({"key": ["x", "y", "z"], "labels": [["A"], ["A", "B"], []], "id": [5, 6, 7]})
    graph = gs.Graph.from_arrow(edges, nodes, type_column="kind", id_column="key")
    assert rows_of(graph.match("(a:B {id: 6})-[:T {note: 'q'}]->(b {key: 'z'})")) == {("y", "z"): 1}


def test_id_columns_of_different_types_meet():
    narrow, wide = pa.array([1, 2], pa.int32()), pa.array([2, 3])
    for other in (wide, wide.cast(pa.float64()), wide.dictionary_encode()):
        assert edges_of(gs.Graph.from_arrow(pa.table({"src": narrow, "dst": other}))) == [
            (1, 2),
            (2, 3),
        ]


def test_info_counts_labels_and_types():
    labels = [["B", "A"], ["A", None, "A"], None, ["A;B"]]
    graph = graph_of(
        [(0, 1), (1, 2), (1, 2)],
        {"id": range(4), "labels": labels},
        type=["T", None, "T"],
        w=[1, 2, 3],
    )
    assert graph.info() == {
        "nodes": 4,
        "edges": 3,
        "directed": True,
        "id_type": "int64",
        "labels": {"A": 2, "A;B": 1, "B": 1},
        "unlabeled_nodes": 1,
        "types": {"T": 2},
        "untyped_edges": 1,
        "node_properties": {},
        "detected": {},
        "indexes": [],
        "index_bytes_limit": 64 << 20,
        "edge_properties": {"w": "int64"},
    }


def test_edges_go_by_their_own_ids_only_if_those_tell_them_apart():
    pairs = [(1, 2), (1, 2)]
    assert rows_of(graph_of(pairs, id=["p", "q"]).match("()-[e]->()")) == {("p",): 1, ("q",): 1}
    assert rows_of(graph_of(pairs, id=["p", "p"]).match("()-[e]->()")) == {(0,): 1, (1,): 1}


def test_an_unlisted_node_is_kept_with_a_warning():
    with pytest.warns(gs.GraphsieveWarning, match="1 node that nodes does not list, such as 2"):
        graph = graph_of([(1, 2)], {"id": [1], "labels": ["A"], "x": [5]})
    assert graph.count("(a:A {x: 5})-->(b:!%) WHERE b.x IS NULL") == 1


@pytest.mark.parametrize(
    ("pairs", "nodes", "message"),
    [
        ([(1, 2), (2, None)], None, "edges, row 2: the target is missing"),
        ([(1, 2)], {"id": [1, 2, 1]}, "nodes, row 3: the id 1 is already in row 1"),
        ([(1.5, 2.0)], None, "holds floats, such as 1.5"),
        ([(1, 2)], {"key": [1, 2]}, "no column is called id"),
    ],
)
def test_faulty_tables_are_refused(pairs, nodes, message):
    with pytest.raises(gs.InputError, match=message):
        graph_of(pairs, nodes)


def test_an_empty_graph_has_no_matches(tmp_path):
    graph_of([]).save(tmp_path / "g.gsv")
    assert gs.load(tmp_path / "g.gsv").count("(a)") == 0


def test_networkx_multigraphs_keep_labels_types_and_attributes():
    source = nx.MultiDiGraph()
    source.add_node((0, 0), labels={"A", "B"}, size=3)
    source.add_node("alone", labels="A")
    source.add_edge((0, 0), 1, type="T", w=1)
    source.add_edge((0, 0), 1, w=2.5)
    graph = gs.Graph.from_networkx(source)
    assert (graph.node_count, graph.edge_count, graph.count("(:A)")) == (3, 2, 2)
    assert rows_of(graph.match("(a:B {size: 3})-[e:!T {w: 2.5}]->(b)")) == {("(0, 0)", 1, "1"): 1}


@pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")
@pytest.mark.parametrize("seed", range(15))
def test_a_snapshot_is_the_same_graph(seed, tmp_path):
    model = random_graph(random.Random(seed))
    model.load().save(tmp_path / "g.gsv")
    pattern = "(a:!P)-[e:!T]->(b) WHERE coalesce(a.x, 0) <= coalesce(e.w, 9)"
    for undirected in (False, True):
        model.directed &= not undirected
        opened, built = gs.load(tmp_path / "g.gsv", undirected=undirected), model.load()
        assert opened.info() == built.info()
        assert rows_of(opened.match(pattern, mode="cypher")) == rows_of(
            built.match(pattern, mode="cypher")
        )


def test_a_snapshot_is_mapped_and_not_read(tmp_path):
    graph_of([(n, n + 1) for n in range(100_000)], w=range(100_000)).save(tmp_path / "g.gsv")
    before = pa.total_allocated_bytes()
    graph = gs.load(tmp_path / "g.gsv")
    assert graph.count("()-[e]->() WHERE e.w < 10") == 10
    assert pa.total_allocated_bytes() - before < 10_000


def test_a_newer_snapshot_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(snapshot, "VERSION", snapshot.VERSION + 1)
        graph_of([(0, 1)]).save(tmp_path / "g.gsv")
    with pytest.raises(gs.InputError, match="Upgrade graphsieve"):
        gs.load(tmp_path / "g.gsv")
