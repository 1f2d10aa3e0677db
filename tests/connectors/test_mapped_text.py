"""The tables of a mapping, as people and their tools write them."""

from decimal import Decimal
from uuid import UUID

import polars
import pyarrow as pa
import pytest

import graphsieve as gs


def bosses(source, label="P"):
    ends = {"src": {"label": "P", "key": "id"}, "dst": {"label": label, "key": "boss"}}
    nodes = [{"source": source, "label": "P", "key": "id"}]
    graph = gs.load({"nodes": nodes, "edges": [{"source": source, **ends}]})
    found = graph.cypher("MATCH (a)-->(b) RETURN a.id, b.id ORDER BY a.id")
    return [tuple(row.values()) for row in found.to_pylist()]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *(
            (f"id,boss\n1,{w}\n2,1\n", [(2, 1)])
            for w in ("NULL", "\\N", "None", "NaN", "N/A", "NA")
        ),
        ("id,boss\nNone,NULL\nAna,None\n", [("Ana", "None")]),
        ("id,boss\n1,\n2,1.0\n10,2.0\n", [(2, 1), (10, 2)]),
        ("id,boss\n1.0,nan\n1.5,1.0\n2,1.5\n", [("1.5", "1.0"), ("2", "1.5")]),
        ("id|boss|speaks\n1||en;fr\n2|1|en;fr\n", [(2, 1)]),
        ("Staff, by boss\nMade by,HR,today\n\nid,boss\n1,\n2,1\n", [(2, 1)]),
    ],
)
def test_foreign_keys_in_text(tmp_path, text, expected):
    (path := tmp_path / "staff.csv").write_text(text)
    assert bosses(path) == expected


def test_a_label_without_a_table_keeps_codes(tmp_path):
    (path := tmp_path / "staff.csv").write_text("id,boss\n1,NULL\n2,NA\n3,DE\n")
    assert [each[0] for each in bosses(path, "Country")] == [2, 3]


def test_nan_is_null():
    assert bosses(pa.table({"id": [1, 2], "boss": [float("nan"), 1.0]})) == [(2, 1)]


def test_a_table_of_one_column_is_not_split(tmp_path):
    (path := tmp_path / "names.csv").write_text("name\nAna Maria\nBo Li\n")
    graph = gs.load({"nodes": [{"source": path, "label": "P", "key": "name"}]})
    assert graph.count("(a {name: 'Bo Li'})") == 1


def test_init_sees_through_these_spellings(tmp_path):
    (tmp_path / "customers.csv").write_text("id,name\n1,Ana\n2,Bo\n3,Cy\n")
    (tmp_path / "orders.csv").write_text("id,customer_id\n7,1.0\n8,NULL\n9,2.0\n10,3.0\n")
    graph = gs.load(gs.init(tmp_path, tmp_path / "job.toml"))
    assert (graph.node_count, graph.edge_count) == (7, 3)


@pytest.mark.parametrize(
    "table",
    ["'s.csv'", "s.csv", "read_csv('s*.csv')", "read_csv(['s.csv'])", 'read_csv("s.csv")'],
)
def test_a_select_reads_the_mappings_own_file(tmp_path, monkeypatch, table):
    (folder := tmp_path / "a, b's [1]").mkdir()
    (folder / "s.csv").write_text("id,boss,file\n1,,s.csv\n2,1,s.csv\n")
    (tmp_path / "s.csv").write_text("id,boss,file\n8,,s.csv\n9,8,s.csv\n")
    monkeypatch.chdir(tmp_path)
    query = f"/* é */ WITH t AS (FROM {table} AS x) SELECT * FROM t WHERE file = 's.csv'"
    nodes = [{"source": query, "label": "P", "key": "id"}]
    assert gs.load(folder, nodes=nodes).count("(a {id: 2})") == 1


def linked(keys, ends, **options):
    link = {end: {"label": "P", "key": end} for end in ("src", "dst")}
    nodes = [{"source": pa.table({"id": keys}), "label": "P", "key": "id"}]
    return gs.load({"nodes": nodes, "edges": [{"source": ends, **link}]}, **options)


@pytest.mark.parametrize(
    ("keys", "end"),
    [
        ([Decimal("1.5")], [Decimal("1.50")]),
        ([2], [Decimal("2.00")]),
        (pa.array([1], pa.timestamp("s")), pa.array([1000], pa.timestamp("ms"))),
        (pa.array([0], pa.timestamp("ms")), ["1970-01-01 00:00:00"]),
        ([UUID(int=1)], [UUID(int=1)]),
        ([b"\xff"], [b"\xff"]),
    ],
)
def test_keys_are_compared_by_value(keys, end):
    graph = linked(keys, pa.table({"src": end, "dst": end}))
    assert (graph.node_count, graph.count("(a)-->(a) WHERE a.id = a.id")) == (1, 1)


def test_a_foreign_key_in_a_polars_frame():
    assert bosses(polars.DataFrame({"id": ["a", "b"], "boss": [None, "a"]})) == [("b", "a")]


@pytest.mark.filterwarnings("ignore:no edge has the property")
@pytest.mark.parametrize("value", ["e", "e.src", "e.x", "e.day"])
def test_the_columns_that_are_left_out_change_no_answer(tmp_path, value):
    (path := tmp_path / "e.csv").write_text(
        'id,src,dst,x,y,day,later\n70,1,2,1.234,"0,5",01/02/2024,31/01/2024\n'
    )
    query = f"MATCH ()-[e]->() RETURN {value}"
    assert linked([1, 2], path, patterns=[query]).cypher(query) == linked([1, 2], path).cypher(
        query
    )


@pytest.mark.filterwarnings("ignore:no edge has the property")
def test_a_stream_is_read_once():
    ends = pa.table({"src": [1], "dst": [2]}).to_reader()
    assert linked([1, 2], ends, patterns=["()-[e {misspelt: 1}]->()"]).edge_count == 1


@pytest.mark.parametrize("rows", ["", "2,\n"])
def test_an_empty_column_leaves_its_property_one_type(tmp_path, rows):
    (tmp_path / "a.csv").write_text("id,x\n1,5\n")
    (tmp_path / "b.csv").write_text(f"id,x\n{rows}")
    nodes = [{"source": f"{name}.csv", "label": name, "key": "id"} for name in "ab"]
    assert gs.load(tmp_path, nodes=nodes).info()["node_properties"]["x"] == "int64"


def test_a_row_of_totals_is_pointed_out(tmp_path):
    (path := tmp_path / "staff.csv").write_text("id,boss\n1,\n2,1\nTotal,\n")
    with pytest.warns(gs.GraphsieveWarning, match="line 4: the row 'Total'"):
        bosses(path)
