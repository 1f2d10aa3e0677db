"""The databases that graphsieve is measured beside. Each loads a graph and answers."""

import tempfile
import threading
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from .dialects import Data, Translation, ladybug_table

Rows = list[list[Any]]


class GaveUp(Exception):
    """Out of time or memory."""


class DuckDB:
    """A table for each type and label, in memory, and ready-made ones for either direction."""

    def __init__(self, data: Data, seconds: float) -> None:
        import duckdb

        self._seconds = seconds
        self._db = duckdb.connect(config={"memory_limit": "12GB", "temp_directory": ""})
        self._db.execute("SET enable_progress_bar = false")
        self._db.register("all_edges", data.edges)
        self._db.register("all_nodes", data.nodes)
        for kind in [None, *pc.unique(data.edges["type"]).to_pylist()]:
            table = kind or "edges"
            self._db.execute(
                f"CREATE TABLE {table} AS FROM all_edges WHERE type = coalesce(?, type)", [kind]
            )
            self._db.execute(
                f"CREATE TABLE {table}_both AS FROM {table} UNION ALL "
                f"SELECT * REPLACE (dst AS src, src AS dst) FROM {table} WHERE src <> dst"
            )
            for view in (table, f"{table}_both"):
                self._db.execute(
                    f"CREATE TABLE {view}_pairs AS SELECT DISTINCT src, dst FROM {view}"
                )
        for label in [None, *data.storage.sets_of_label]:
            self._db.execute(
                f"CREATE TABLE {label or 'nodes'}_nodes AS FROM all_nodes "
                "WHERE $1 IS NULL OR list_contains(labels, $1)",
                [label],
            )

    def state(self, translation: Translation) -> str:
        return translation.sql()

    def answer(self, statement: str) -> Rows:
        import duckdb

        try:
            return list(map(list, self._db.execute(statement).fetchall()))
        except (duckdb.InterruptException, duckdb.OutOfMemoryException):
            raise GaveUp from None

    def first_answer(self, statement: str) -> Rows:
        """With a time limit, whose thread would weigh on a timed run."""
        watchdog = threading.Timer(self._seconds, self._db.interrupt)
        watchdog.start()
        try:
            return self.answer(statement)
        finally:
            watchdog.cancel()


class Ladybug:
    def __init__(self, data: Data, seconds: float) -> None:
        import ladybug

        self._database = ladybug.Database(buffer_pool_size=8 << 30)
        self._db = ladybug.Connection(self._database)
        tables = pa.array(map(ladybug_table, data.nodes["labels"].to_pylist()))
        with tempfile.TemporaryDirectory() as folder:
            self._file = Path(folder) / "part.parquet"
            for table in pc.unique(tables).to_pylist():
                rows = data.nodes.drop_columns("labels").filter(pc.equal(tables, table))
                self._db.execute(f"CREATE NODE TABLE {table} ({_columns(rows)}, PRIMARY KEY (n))")
                self._copy(table, rows)
            edges = data.edges.drop_columns("id")
            edges = edges.append_column("a", tables.take(edges["src"])).append_column(
                "b", tables.take(edges["dst"])
            )
            for kind in pc.unique(edges["type"]).to_pylist():
                self._add_type(kind, edges.filter(pc.equal(edges["type"], kind)))
        self._db.set_query_timeout(int(seconds * 1000))

    def _add_type(self, kind: str, edges: pa.Table) -> None:
        pairs = edges.group_by(["a", "b"]).aggregate([]).to_pylist()
        declared = [f"FROM {pair['a']} TO {pair['b']}" for pair in pairs]
        properties = _columns(edges.drop_columns(["src", "dst", "type", "a", "b"]))
        self._db.execute(
            f"CREATE REL TABLE {kind} ({', '.join(filter(None, [*declared, properties]))})"
        )
        for pair in pairs:
            rows = edges.filter((pc.field("a") == pair["a"]) & (pc.field("b") == pair["b"]))
            self._copy(
                kind,
                rows.drop_columns(["type", "a", "b"]),
                f"(from='{pair['a']}', to='{pair['b']}')",
            )

    def _copy(self, table: str, rows: pa.Table, options: str = "") -> None:
        pq.write_table(rows, self._file)
        self._db.execute(f"COPY {table} FROM '{self._file}' {options}")

    def state(self, translation: Translation) -> str:
        return translation.cypher(ladybug=True)

    def answer(self, statement: str) -> Rows:
        try:
            result: Any = self._db.execute(statement)
        except RuntimeError as error:
            if "Interrupted" in str(error) or "buffer pool" in str(error):
                raise GaveUp from None
            raise
        return list(map(list, result.get_all()))

    first_answer = answer


def _columns(table: pa.Table) -> str:
    kinds = {pa.int64(): "INT64", pa.float64(): "DOUBLE", pa.string(): "STRING"}
    kinds |= {pa.large_string(): "STRING", pa.timestamp("us"): "TIMESTAMP"}
    return ", ".join(f"`{field.name}` {kinds[field.type]}" for field in table.schema)


class Neo4j:
    """The graph is already in the server, with each node's `n`."""

    def __init__(self, driver: Any, seconds: float) -> None:
        self._session = driver.session(notifications_min_severity="OFF")
        self._seconds = seconds

    def state(self, translation: Translation) -> str:
        return translation.cypher(ladybug=False)

    def answer(self, statement: str) -> Rows:
        import neo4j

        try:
            return list(self._session.run(neo4j.Query(statement, timeout=self._seconds)).values())
        except neo4j.exceptions.Neo4jError as error:
            if "TimedOut" in (error.code or "") or "Memory" in (error.code or ""):
                raise GaveUp from None
            raise

    first_answer = answer
