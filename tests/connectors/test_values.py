"""Numbers keep their digits, and times their zone and range, whichever way they come in."""

import datetime as dt
import uuid
from decimal import Decimal

import duckdb
import networkx as nx
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphsieve as gs


def values_of(graph, expression="e.x"):
    return graph.cypher(f"MATCH (a)-[e]->() RETURN {expression} AS x ORDER BY a.id")[
        "x"
    ].to_pylist()


def stored(graph):
    return graph._storage.properties["edge"]["x"].to_pylist()


def table(values):
    return {"src": list(range(len(values))), "dst": [0] * len(values), "x": values}


def as_csv(values, header="src,dst,x"):
    return "\n".join([header, *(f"{n},0,{value}" for n, value in enumerate(values))])


def from_file(name, text_of):
    def read(values, folder):
        (folder / name).write_text(text_of(values))
        return gs.load(folder / name)

    return read


def from_networkx(values, _=None):
    return gs.Graph.from_networkx(nx.DiGraph((n, 0, {"x": x}) for n, x in enumerate(values)))


def from_duckdb(kind):
    def read(values, folder):
        with duckdb.connect(folder / "g.duckdb") as connection:
            connection.execute(f"CREATE OR REPLACE TABLE edges (src INT, dst INT, x {kind})")
            rows = [(n, str(value)) for n, value in enumerate(values)]
            connection.executemany("INSERT INTO edges VALUES (?, 0, ?)", rows)
        return gs.load(folder / "g.duckdb")

    return read


def as_graphml(values):
    edge = '<edge source="{}" target="0"><data key="x">{}</data></edge>'
    edges = "".join(edge.format(*each) for each in enumerate(values))
    nodes = "".join(f'<node id="{n}"/>' for n in range(len(values)))
    return f'<graphml><key id="x" attr.type="long"/><graph>{nodes}{edges}</graph></graphml>'


READERS = {
    "csv": from_file("e.csv", as_csv),
    "jsonl": from_file(
        "e.jsonl", lambda v: "\n".join(f'{{"src":{n},"dst":0,"x":{x}}}' for n, x in enumerate(v))
    ),
    "admin": from_file("e.csv", lambda values: as_csv(values, ":START_ID,:END_ID,x:long")),
    "graphml": from_file("e.graphml", as_graphml),
    "networkx": from_networkx,
    "pandas": lambda values, _: gs.Graph.from_arrow(pd.DataFrame(table(values))),
    "polars": lambda values, _: gs.Graph.from_arrow(
        pl.DataFrame(table(values), {"src": int, "dst": int, "x": pl.Int128})
    ),
    "dict": lambda values, _: gs.Graph.from_arrow(table(values)),
    **{kind: from_duckdb(kind) for kind in ("HUGEINT", "UHUGEINT", "BIGNUM")},
}


@pytest.mark.parametrize("reader", READERS)
def test_integers_past_64_bits_are_exact_or_told(tmp_path, reader):
    amounts = [5, 2**64 + 1, 10**38 - 1]
    graph = READERS[reader](amounts, tmp_path)
    assert graph.info()["edge_properties"] == {"x": "decimal128(38, 0)"}
    assert stored(graph) == amounts
    with pytest.raises((gs.InputError, gs.GraphsieveWarning), match="more than 38 digits"):
        READERS[reader]([5, 10**38], tmp_path)


def test_long_numbers_among_others(load, tmp_path):
    assert stored(load("e.csv", as_csv([2**70, "0.1", "NA"]))) == [2**70, Decimal("0.1"), None]
    assert load("e.csv", as_csv(["100.10"])).info()["edge_properties"] == {"x": "double"}
    assert values_of(load("e.csv", as_csv([2**70], "src,dst,id")), "e.id") == [str(2**70)]
    book = openpyxl.Workbook()
    for row in [("src", "dst", "x"), (0, 0, 9 * 10**18), (1, 0, 2 * 10**19), (2, 0, str(2**70))]:
        book.active.append(row)
    book.save(tmp_path / "e.xlsx")
    assert stored(gs.load(tmp_path / "e.xlsx")) == [9 * 10**18, 2 * 10**19, 2**70]


def test_python_values_of_several_types_keep_their_own():
    noon = dt.datetime(2026, 1, 1, 12)
    graph = from_networkx([1.5, True, "a", noon.date(), noon, None])
    for value in (1.5, True, "a", noon.date(), noon):
        assert graph.count("(a)-[{x: $x}]->()", params={"x": value}, mode="homomorphic") == 1


@pytest.mark.parametrize("offsets", [("-05:00", "-05:00"), ("+01:00", "+05:30")])
def test_a_time_keeps_its_offset(load, offsets):
    texts = [f"2026-03-31T23:30:00{offset}" for offset in offsets]
    times = list(map(dt.datetime.fromisoformat, texts))
    for graph in (
        load("e.csv", as_csv([*texts, ""])),
        load("e.csv", as_csv([*texts, ""], ":START_ID,:END_ID,x:datetime")),
        from_networkx([*times, None]),
    ):
        assert values_of(graph, "e.x.hour") == [23, 23, None]
        assert values_of(graph, "e.x.epochSeconds") == [*(t.timestamp() for t in times), None]


def test_admin_times_keep_zones_and_nanoseconds(load):
    header = ":START_ID,:END_ID,x:datetime{timezone:Asia/Tokyo}"
    texts = ["2026-10-25T02:30:00.000000007+01:00[Europe/Berlin]", "2026-01-01T09:00"]
    found = values_of(
        load("e.csv", as_csv(texts, header)), "[e.x.hour, e.x.epochSeconds % 86400, e.x.nanosecond]"
    )
    assert found == [[2, 5400, 7], [9, 0, 0]]


def test_times_reach_the_year_9999(load, tmp_path):
    assert values_of(load("e.csv", as_csv(["9999-12-31 23:59:59.9999999"])), "e.x.year") == [9999]
    columns = table([dt.datetime(1, 1, 1), dt.datetime(9999, 12, 31)])
    edges = pa.table(columns | {"fine": pa.array([7, 8], pa.timestamp("ns"))})
    pq.write_table(edges, tmp_path / "e.parquet", use_deprecated_int96_timestamps=True)
    found = values_of(gs.load(tmp_path / "e.parquet"), "[e.x.year, e.fine.nanosecond]")
    assert found == [[1, 7], [9999, 8]]


A, B = (uuid.UUID(int=n << 120) for n in (250, 251))
TEXTS = pa.array([str(A), str(B)])


@pytest.mark.parametrize(
    "ids",
    [
        TEXTS.cast(pa.string_view()),
        pa.DictionaryArray.from_arrays([0, 1], TEXTS.cast(pa.string_view())),
        pa.RunEndEncodedArray.from_arrays([1, 2], TEXTS.cast(pa.string_view())),
        TEXTS.cast(pa.json_()),
    ],
    ids=lambda ids: str(ids.type)[:24],
)
def test_ids_in_any_layout_are_found_by_their_text(ids):
    lists = pa.ListViewArray.from_arrays([1], [1], ids)
    edges = pa.table({"src": ids[:1], "dst": ids[1:], "type": ids[:1], "x": ids[1:], "xs": lists})
    for nodes in (None, pa.table({"id": TEXTS})):
        graph = gs.Graph.from_arrow(edges, nodes)
        pattern = f"(a {{id: '{A}'}})-[e:`{A}`]->(b) WHERE e.x = b.id AND e.xs = ['{B}']"
        assert graph.count(pattern, candidates={"a": [A], "b": [str(B)]}) == 1
        live = gs.LiveGraph(graph)
        live.watch("(a)-->(b)-->(a)", name="q")
        live.apply(pa.table({"src": ids[1:], "dst": ids[:1]}))
        assert sorted(live.matches("q")["a"].to_pylist()) == [str(A), str(B)]


def test_parquet_ids_that_are_uuids_or_an_index(tmp_path, cli):
    ids = pa.array([A.bytes, B.bytes], pa.uuid())
    pq.write_table(pa.table({"src": ids[:1], "dst": ids[1:]}), tmp_path / "u.parquet")
    assert cli("match", "u.parquet", "(a)-->(b)").stdout == f"a,b\n{A},{B}\n"
    pd.DataFrame({"x": [5, 6]}, pd.RangeIndex(3, 9, 3, name="id")).to_parquet(tmp_path / "n.pq")
    pq.write_table(pa.table({"src": [3], "dst": [6]}), tmp_path / "e.pq")
    assert gs.load(tmp_path / "e.pq", nodes=tmp_path / "n.pq").count("({x: 5})-->({x: 6})") == 1
