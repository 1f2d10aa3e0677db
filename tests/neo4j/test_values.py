"""Values at the ends of their ranges, out of Neo4j and into it."""

import json
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphsieve as gs
from graphsieve.connectors.neo4j.importing import import_graph
from graphsieve.schemas.tables import EdgeTable, GraphTables, NodeTable
from support.jobs import sql

TIMES = {
    "date": ["+10000-01-01", "0000-02-29", "-0044-03-15", "+4000000-12-31", "2024-01-31"],
    "localdatetime": ["+12345-06-07T08:09:10.000011", "-0001-12-31T23:59:59"],
    "datetime": [
        "+10000-07-01T12:00:00+02:00[Europe/Paris]",
        "9999-12-31T23:30:00-05:00",
        "2040-07-01T12:00:00+02:00[Europe/Paris]",
        "1900-07-01T12:00:00+00:09:21[Europe/Paris]",
        "2020-07-01T12:00:00Z[GMT]",
    ],
}


def test_times_keep_their_range_and_zone(db, server, cli, tmp_path):
    for number, (kind, texts) in enumerate(TIMES.items()):
        # Neo4j reads no seconds in an offset, and finds them by the zone.
        db(
            f"UNWIND range(0, size($v) - 1) AS i WITH i, {kind}($v[i]) AS v "
            f"CREATE ({{k: $k + i, v: v, list: [v], `{kind}`: v}})",
            k=10 * number,
            v=[text.replace("+00:09:21", "") for text in texts],
        )
    parts = "MATCH (a) RETURN a.v.year, a.v.month, a.v.day ORDER BY a.v"
    found = gs.load(server.url).cypher(parts).to_pylist()
    assert [list(row.values()) for row in found] == db(parts)
    shown = cli("cypher", server.url, "MATCH (a) RETURN a.v ORDER BY a.k", "--json").stdout
    assert json.loads(shown)["rows"] == [[text] for texts in TIMES.values() for text in texts]
    cli(
        "match",
        server.url,
        "(a) WHERE a.k % 10 = 0 AND coalesce(a.date, a.localdatetime, a.datetime) IS NOT NULL",
        "-o",
        "out.duckdb",
    )
    years = "SELECT max(year(date)), max(year(localdatetime)), max(year(datetime)) FROM nodes"
    assert sql(tmp_path, years) == [(10000, 12345, 10000)]

    everything = "MATCH (a) RETURN toString(a.v), toString(a.list[0]) ORDER BY a.k"
    before = db(everything)
    cli("import", server.url, "-o", server.url, "--append")
    assert db(everything) == [row for row in before for _ in range(2)]


def test_what_arrow_cannot_hold_is_named_and_keeps_its_order(db, server):
    db(
        "CREATE ({k: 2, d: date('+999999999-12-31'), t: localdatetime('+999999999-12-31T00:00')}), "
        "({k: 0, d: date('-999999999-01-01'), t: localdatetime('-999999999-01-01T00:00')}), "
        "({k: 1, d: date(), t: localdatetime('2024-01-31T12:00:00.000000001')})"
    )
    with pytest.warns(gs.GraphsieveWarning) as caught:
        graph = gs.load(server.url)
    said = " ".join(str(each.message) for each in caught)
    assert all(w in said for w in ["'d' has years", "'t' has years", "'t' is cut to microseconds"])
    for name in "dt":
        found = graph.cypher(f"MATCH (a) RETURN a.k AS k, a.{name} ORDER BY a.{name}")
        assert found["k"].to_pylist() == [0, 1, 2]


def store(server, values, kind):
    def column(items, kind):
        return pa.chunked_array([pa.array(items, kind)])

    size, none = len(values), column([], pa.int64())
    nodes = NodeTable(
        column(range(size), pa.int64()),
        column([[]] * size, pa.list_(pa.string())),
        {"v": column(values, kind)},
    )
    edges = EdgeTable(none, none, column([], pa.string()), {}, by_row=True)
    import_graph(GraphTables(edges, nodes, True), server.url, None, "id", False, lambda *_: None)


def test_decimals_are_imported_with_their_digits(db, server):
    given = ["19.99", "0.50", "7.00", "9007199254740993.00"]
    with pytest.warns(gs.GraphsieveWarning, match="'v' is stored as floats"):
        store(server, list(map(Decimal, given)), pa.decimal128(38, 2))
    stored = db("MATCH (n) RETURN toString(n.v) ORDER BY n.id")
    assert stored == [["19.99"], ["0.5"], ["7.0"], ["9007199254740993"]]


@pytest.mark.parametrize(
    ("value", "kind"),
    [
        (Decimal("12345678901234567.89"), pa.decimal128(38, 2)),
        (Decimal("1.000000000000000001"), pa.decimal128(38, 18)),
        (Decimal(2**63), pa.decimal128(38, 0)),
        (Decimal(-(2**63) - 1), pa.decimal128(38, 0)),
        (Decimal(10**50 + 1), pa.decimal256(60, 0)),
        (2**64 - 1, pa.uint64()),
        ([Decimal(2**53 + 1), Decimal("0.5")], pa.list_(pa.decimal128(38, 1))),
    ],
)
def test_a_number_that_neo4j_would_round_is_refused(db, server, value, kind):
    with pytest.raises(gs.InputError, match=r"'v' holds -?\d.*would round"):
        store(server, [value], kind)
    assert db("MATCH (n) RETURN n") == []


def test_text_columns_keep_the_digits_of_long_numbers(db, server, cli, tmp_path):
    digits = ["12345678901234567.000000089", "0.000000001"]
    wei = pa.array(map(Decimal, digits), pa.decimal128(38, 9))
    pq.write_table(pa.table({"src": [1, 2], "dst": [2, 3], "wei": wei}), tmp_path / "e.parquet")
    assert "--text-columns" in cli("import", "e.parquet", "-o", server.url, status=2).stderr
    cli("import", "e.parquet", "-o", server.url, "--text-columns", "wei")
    assert db("MATCH (a)-[r]->() RETURN r.wei ORDER BY a.id") == [[each] for each in digits]
