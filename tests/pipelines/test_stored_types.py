"""Every type of property reaches a file that DuckDB 1.x opens, and decimals stay exact."""

import datetime as dt
import os
import subprocess
import sys
import uuid
from decimal import Decimal

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphsieve as gs
from graphsieve.connectors.writers.files import write_parts
from graphsieve.connectors.writers.storable import storable_table
from graphsieve.pipelines.results.column_types import widen
from support.jobs import sql, write_job

EXACT = Decimal("12345678901234567890.123456789")
LEAVES = {
    "zoned": (pa.array([1500], pa.timestamp("ns", "Europe/Oslo")), "1970-01-01 00:00:00.000001+00"),
    "naive": (pa.array([1500], pa.timestamp("ns")), "1970-01-01 00:00:00.0000015"),
    "clock": (pa.array([1000], pa.time64("ns")), "00:00:00.000001"),
    "half": (pa.array(np.array([0.5], np.float16)), "0.5"),
    "money": (pa.array([EXACT], pa.decimal128(38, 9)), str(EXACT)),
    "wide": (pa.array([EXACT], pa.decimal256(30, 9)), str(EXACT)),
    "huge": (pa.array([10**50], pa.decimal256(60, 0)), str(10**50)),
    "nothing": (pa.nulls(1), None),
    "key": (pa.array([uuid.UUID(int=7).bytes], pa.uuid()), str(uuid.UUID(int=7))),
    "span": (pa.array([dt.timedelta(seconds=1)], pa.duration("ns")), "00:00:01"),
}
# How to wrap a value, and the SQL that gets it out again.
NESTINGS = {
    "plain": (lambda a: a, ""),
    "list": (lambda a: pa.ListArray.from_arrays([0, 1], a), "[1]"),
    "map": (lambda a: pa.MapArray.from_arrays([0, 1], pa.array(["k"]), a), ".map_values()[1]"),
    "deep": (
        lambda a: pa.LargeListArray.from_arrays(
            [0, 1], pa.StructArray.from_arrays([pa.array([0]), a], ["v", "V"])
        ),
        "[1].V_2",
    ),
}


@pytest.mark.parametrize("way", ["run", "match", "watch"])
def test_duckdb_1_reads_every_type_at_every_depth(tmp_path, root, cli, way):
    old = root / ".venv" / "duckdb-1"
    if not old.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("`make test` installs DuckDB 1")
    cases = {
        f"{leaf}_{nesting}": (wrap(array), path, text)
        for leaf, (array, text) in LEAVES.items()
        for nesting, (wrap, path) in NESTINGS.items()
    }
    if way == "watch":
        del cases["nothing_plain"]  # a live graph learns a property from its first value
    columns = {name: array for name, (array, _, _) in cases.items()}
    pq.write_table(pa.table({"src": [1], "dst": [2], **columns}), tmp_path / "e.parquet")
    queries = {"q": "(a)-[t]->(b)"}
    if way == "match":
        cli("match", "e.parquet", queries["q"], "-o", "out.duckdb")
    elif way == "watch":
        (tmp_path / "in").mkdir()
        gs.watch(write_job(tmp_path, queries, "e.parquet", {"stream": {"source": "in"}}), once=True)
    else:
        queries["c"] = {"pattern": "MATCH ()-[t]->() RETURN t.zoned_plain", "task": "cypher"}
        assert gs.run(write_job(tmp_path, queries, "e.parquet")).exit_status == 0
    values = ", ".join(f"({name}){path}::TEXT" for name, (_, path, _) in cases.items())
    program = (
        "import duckdb, sys; print(duckdb.connect('out.duckdb').execute(sys.argv[1]).fetchone())"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", program, f"SET TimeZone = 'UTC'; SELECT {values} FROM edges"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(old)},
        text=True,
    )
    assert dict(zip(cases, eval(output), strict=True)) == {n: c[2] for n, c in cases.items()}


@pytest.mark.parametrize(
    "ids",
    [
        pa.array([uuid.UUID(int=n).bytes for n in (1, 2)], pa.uuid()),
        pa.array([1000, 2000], pa.timestamp("ns", "UTC")),
    ],
    ids=["uuid", "time"],
)
def test_ids_of_other_types_join_across_runs(tmp_path, ids):
    for name, ends in ("p", (ids[:1], ids[1:])), ("q", (ids[1:], ids[:1])):
        pq.write_table(pa.table(ends, names=["src", "dst"]), tmp_path / "e.parquet")
        gs.run(write_job(tmp_path, {name: {"pattern": "(a)--(b)", "unique": True}}, "e.parquet"))
    assert sql(tmp_path, "SELECT count(*) FROM matches_p JOIN nodes ON id IN (a, b)") == [(2,)]
    assert sql(tmp_path, "FROM duckdb_columns() WHERE data_type = 'TIMESTAMPTZ_NS'") == []


@pytest.mark.parametrize(
    ("values", "stored"),
    [
        ([1, 0.5, None], [1.0, 0.5, None]),
        ([2**53 + 1, 0.5], [Decimal(2**53 + 1), Decimal("0.5")]),
        ([1, EXACT, 0.1, None], [Decimal(1), EXACT, Decimal("0.1"), None]),
        ([EXACT, 1e300], [str(EXACT), "1e+300"]),
        ([EXACT, float("inf")], [str(EXACT), "Infinity"]),
    ],
)
def test_a_mixture_of_numbers_is_never_rounded(tmp_path, values, stored):
    kinds = {int: pa.int64(), float: pa.float64(), Decimal: pa.decimal128(38, 9)}
    values = [7, *values]
    codes = [list(kinds).index(int if each is None else type(each)) for each in values]
    mixed = pa.UnionArray.from_dense(
        pa.array(codes, pa.int8()),
        pa.array([codes[:n].count(code) for n, code in enumerate(codes)], pa.int32()),
        [
            pa.array([v for v, code in zip(values, codes, strict=True) if code == n], kind)
            for n, kind in enumerate(kinds.values())
        ],
    )[1:]
    table = pa.table({"x": mixed})
    write_parts(tmp_path / "x.parquet", [table])
    assert pq.read_table(tmp_path / "x.parquet")["x"].to_pylist() == stored
    listed = pa.table({"x": pa.ListArray.from_arrays([0, len(mixed)], mixed)})
    assert duckdb.from_arrow(storable_table(listed, "duckdb")).fetchall() == [(stored,)]


@pytest.mark.parametrize(
    ("other", "kind"),
    [("1::DECIMAL(38,0)", "DECIMAL(38,9)"), ("1::DOUBLE", "VARCHAR"), ("1e37::HUGEINT", "VARCHAR")],
)
def test_a_column_that_widens_keeps_its_decimals(other, kind):
    with duckdb.connect() as connection:
        connection.execute(f"CREATE TABLE t AS SELECT {EXACT}::DECIMAL(38,9) AS x")
        connection.execute(f"CREATE TABLE u AS SELECT {other} AS x")
        widen(connection, "t", "u")
        found = connection.execute("SELECT x::TEXT, typeof(x) FROM t").fetchall()
    assert found == [(str(EXACT), kind)]
