"""Functions, and maps on their way in and out."""

import csv
import datetime as dt
import json
import random
from decimal import Decimal

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphsieve as gs
from graphsieve.connectors.writers.plain import as_text, jsonable, python_values
from graphsieve.connectors.writers.storable import storable_table
from support.functions import APOC, STANDARD, same, wrong_cases
from support.graphs import graph_of
from support.jobs import sql, write_job

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

GRAPH = graph_of([(1, 1)], {"id": [1], "price": [Decimal("2.675")], "digits": ["1" * 25]})
# Where Neo4j has no such function or value, or strays from the TCK.
OURS = r"""
range(0, -1, 2) => [] ;; range(1, 1000000000000) => !UNWIND ;; n.id =~ '1' => None
range(-9223372036854775807, 9223372036854775807, 9223372036854775807) => [1 - 2**63, 0, 2**63 - 1]
toString(round(n.price, 2, 'HALF_EVEN')) => '2.68' ;; round(n.price, 0, 'DOWN') / 4 => 0.5
toString(toInteger(n.digits)) => '1' * 25 ;; toInteger(1e30) => !overflow ;; toIntegerOrNull(1e30) => None
reduce(a = [], x IN range(1, 1000000) | [a]) => !nested over 100 ;; n {.id, a: 2} => {'a': 2, 'id': 1}
length('ab') => 2 ;; sinh(1) => sinh(1) ;; coth(1) => 1 / tanh(1) ;; valueType(n) => 'NODE NOT NULL'
distance(point({x: 0, y: 0}), point({x: 0, y: 2})) => 2.0 ;; apoc.coll.toSet([n, n]) => [1]
"""


def values(graph, query):
    return python_values(graph.cypher(query).column(0).combine_chunks())


@pytest.mark.parametrize("table", [STANDARD, APOC, OURS], ids=["standard", "apoc", "ours"])
def test_values(table):
    assert wrong_cases(table, lambda text: values(GRAPH, f"MATCH (n) RETURN {text}")) == []


def with_property(column):
    return graph_of([(0, 0)], {"id": list(range(len(column))), "p": column})


def test_struct_columns_are_maps():
    address = pa.struct({"zip": pa.uint64(), "city": pa.string_view(), "tags": pa.list_(pa.int8())})
    rows = [{"address": {"city": city, "zip": 7, "tags": [1]}} for city in ("cut", "Oslo", None)]
    graph = with_property(pa.array([*rows, {}, None], pa.struct({"address": address}))[1:])
    assert values(graph, "MATCH (n) RETURN n.p.address.city ORDER BY n.id") == ["Oslo"] + [None] * 3
    assert values(graph, "MATCH (n) RETURN n.p['address'] ORDER BY n.id")[::2] == [
        {"city": "Oslo", "tags": [1], "zip": 7},
        None,
    ]
    assert values(graph, "MATCH (n) WHERE n.p IS NULL RETURN n.id") == [3]
    assert graph.count("(n) WHERE n.p.address.zip = 7 AND n.p.address.city =~ 'O.*'") == 1


@pytest.mark.parametrize("keys", [pa.string(), pa.large_string(), pa.int32()])
def test_map_columns_are_maps(keys):
    two, one = [2, 1] if keys == pa.int32() else "21"
    rows = [[(one, 9)], [(two, 1.5), (one, None)], [], None]
    graph = with_property(pa.array(rows, pa.map_(keys, pa.float16()))[1:])
    assert values(graph, "MATCH (n) RETURN n.p ORDER BY n.id") == [{"1": None, "2": 1.5}, {}, None]
    assert graph.count("(n) WHERE n.p['2'] > 1") == 1


def test_maps_are_ordered_by_size_and_keys_and_grouped_by_value():
    graph = with_property(pa.arange(0, 8))
    pick = "[{a: 1, b: 0}, {b: 0}, null, {a: 2}, [], {a: 2.0}, {a: null}, {a: null}][n.p]"
    ordered = [{"a": 2}, {"a": None}, {"b": 0}, {"a": 1, "b": 0}, [], None]
    assert values(graph, f"MATCH (n) RETURN DISTINCT {pick} AS m ORDER BY m") == ordered


@pytest.mark.parametrize(
    ("maps", "is_struct"),
    [
        ("{a: 1}, null, {a: 'x'}", True),
        ("{instant: 1, offset: 2, zone: 3}", True),
        ("{a: 1}, {b: 1}", False),
        ("{}", False),
    ],
)
def test_maps_with_the_same_keys_come_as_a_struct(maps, is_struct):
    column = GRAPH.cypher(f"MATCH (n) RETURN [{maps}]").column(0)
    column.validate(full=True)
    assert (pa.types.is_struct if is_struct else pa.types.is_map)(column.type.value_type)
    assert all(isinstance(each, dict | None) for each in python_values(column.chunk(0))[0])


def test_paths_come_as_two_lists_of_ids():
    graph = graph_of([("a", "b"), ("b", "c")])
    query = "MATCH (x {id: 'a'}) OPTIONAL MATCH p = (x)-[*0..2]->() RETURN p ORDER BY p DESC"
    assert values(graph, query) == [
        {"nodes": ["a", "b", "c"][: hops + 1], "relationships": [0, 1][:hops]} for hops in (2, 1, 0)
    ]


NESTED = """MATCH (n) RETURN
    {day: date('2024-01-31'), inner: {N: n, n: [n.id]}} AS same,
    [{a: 1}, {b: 2.5}, null][n.id] AS varied,
    [{a: 1}, {a: 'x', gap: duration('P1D')}, 7][n.id] AS mixed,
    [{a: [1, 'x']}, {a: {}}, {a: null}][n.id] AS deep,
    {} AS empty
    ORDER BY n.id"""
NESTED_ROWS = [
    [{"day": "2024-01-31", "inner": {"N": n, "n": [n]}}, *rest, {}]
    for n, rest in enumerate(
        [
            [{"a": 1}, {"a": 1}, {"a": [1, "x"]}],
            [{"b": 2.5}, {"a": "x", "gap": "P1D"}, {"a": {}}],
            [None, 7, {"a": None}],
        ]
    )
]


def test_maps_survive_each_way_out(cli, tmp_path):
    pq.write_table(pa.table({"src": [0, 1], "dst": [1, 2]}), tmp_path / "edges.parquet")

    def run(*options):
        return cli("cypher", "edges.parquet", NESTED, *options).stdout

    assert json.loads(run("--json"))["rows"] == NESTED_ROWS
    assert '{"b": 2.5}' in run("--table")
    for name in ["out.csv", "out.jsonl", "out.parquet"]:
        run("-o", name)
    lines = (tmp_path / "out.jsonl").read_text().splitlines()
    assert [list(json.loads(line).values()) for line in lines] == NESTED_ROWS
    _, *rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert [[json.loads(cell or "null") for cell in row] for row in rows] == NESTED_ROWS
    stored = pq.read_table(tmp_path / "out.parquet").to_pylist()[1]
    assert stored["same"] == {"day": dt.date(2024, 1, 31), "inner": {"N": 1, "n": [1]}}
    assert stored["varied"] == [("b", 2.5)]
    assert [json.loads(stored[name]) for name in ("mixed", "deep")] == NESTED_ROWS[1][2:4]


def test_maps_reach_a_jobs_table(tmp_path):
    pq.write_table(pa.table({"src": [0, 1], "dst": [1, 2]}), tmp_path / "edges.parquet")
    job = write_job(tmp_path, {"q": {"pattern": NESTED, "task": "cypher"}}, "edges.parquet")
    assert gs.run(job).exit_status == 0
    read = "SELECT same.day::TEXT, varied['b'], mixed::JSON ->> 'gap' FROM matches_q WHERE same.inner.n = 1"
    assert sql(tmp_path, read) == [("2024-01-31", 2.5, "P1D")]


SCALARS = [
    ("null", None),
    ("1", 1),
    ("2.5", 2.5),
    ("'x'", "x"),
    ("true", True),
    ("duration('P1D')", "P1D"),
    ("time('01:02:03Z')", "01:02:03Z"),
    ("point({x: 1, y: 2})", {"srid": 7203, "x": 1.0, "y": 2.0}),
]


def make_value(rng, scalars, depth):
    """Its Cypher and its JSON."""
    shape = rng.choice(["scalar", "list", "map", "map"] if depth else ["scalar"])
    if shape == "scalar":
        return rng.choice(scalars)
    parts = {key: make_value(rng, scalars, depth - 1) for key in rng.choice(["", "a", "a", "ab"])}
    if shape == "list":
        return f"[{', '.join(p[0] for p in parts.values())}]", [p[1] for p in parts.values()]
    text = ", ".join(f"{key}: {part[0]}" for key, part in parts.items())
    return f"{{{text}}}", {key: part[1] for key, part in parts.items()}


def test_any_nesting_can_be_written_and_read_again(tmp_path):
    rng, graph, connection = random.Random(0), with_property(pa.arange(0, 3)), duckdb.connect()
    for _ in range(120):
        scalars = SCALARS[: rng.choice([1, 2, 3, 3, 8])]
        texts, expected = zip(*(make_value(rng, scalars, 3) for _ in range(3)), strict=True)
        table = graph.cypher(f"MATCH (n) RETURN [{', '.join(texts)}][n.p] AS p ORDER BY n.id")
        column = table["p"].combine_chunks()
        column.validate(full=True)
        assert same(jsonable(python_values(column)), list(expected)), texts
        assert same(jsonable(python_values(column[1:])), list(expected[1:])), texts
        assert as_text(column).null_count == expected.count(None), texts
        again = values(with_property(column), "MATCH (n) RETURN n.p ORDER BY n.id")
        assert same(jsonable(again), list(expected)), texts
        for target in ["parquet", "part"]:
            pq.write_table(storable_table(table, target), tmp_path / "p.parquet")
            present = connection.execute(
                "SELECT count(p) FROM read_parquet(?)", [str(tmp_path / "p.parquet")]
            )
            assert present.fetchone() == (3 - expected.count(None),), texts


def test_a_function_without_arguments_in_a_comparison():
    graph = graph_of([(0, 1), (1, 2), (2, 3)], x=[1.0, 3.0, 4.0])
    assert graph.count("(a)-[r]->(b)-[s]->(c) WHERE r.x + e() > s.x AND s.x < pi()") == 1
