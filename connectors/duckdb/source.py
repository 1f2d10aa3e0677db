"""Tables and queries in a DuckDB file, which is opened read-only, or queries over files."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pyarrow as pa

from ...schemas.errors import InputError, OutputError, first_line
from ...schemas.objects import decimals_or_text
from ..text.rows import Rows
from .connection import Configure, Connection, connect, quote, raise_if_interrupted
from .paths import with_paths_in

Relation = duckdb.DuckDBPyRelation
_WIDE_INTEGERS = ("HUGEINT", "UHUGEINT", "BIGNUM")


class DuckDBTables:
    def __init__(self, connection: Connection, folder: Path | None) -> None:
        self._connection, self._folder = connection, folder
        self.columns: dict[str, list[str]] = {}
        self.views: set[str] = set()
        self._in_sql: dict[str, str] = {}
        listed = connection.execute(
            "SELECT table_catalog, table_schema, table_name, table_type, list(column_name) "
            "FROM information_schema.columns JOIN information_schema.tables "
            "USING (table_catalog, table_schema, table_name) "
            "WHERE table_catalog = current_database() "
            "GROUP BY ALL ORDER BY ALL"
        )
        for catalog, schema, table, kind, columns in listed.fetchall():
            name = table if schema == "main" else f"{schema}.{table}"
            self.columns[name] = columns
            if kind == "VIEW":
                self.views.add(name)
            # In full, since a schema may have the name of a database.
            self._in_sql[name] = f"{quote(catalog)}.{quote(schema)}.{quote(table)}"

    def table(self, name: str, origin: str, wanted: Collection[str] | None) -> Rows:
        return self.query(self.sql_of(name), origin, wanted)

    def sql_of(self, table: str) -> str:
        return f"FROM {self._in_sql[table]}"

    def query(self, text: str, origin: str, wanted: Collection[str] | None) -> Rows:
        relation = self._relation(text, origin, wanted)
        return _exact_rows(_wide_as_text(relation).to_arrow_table(), relation, origin)

    def batches(
        self, text: str, origin: str, wanted: Collection[str] | None, size: int
    ) -> Iterator[Rows]:
        """At least one."""
        relation, done = self._relation(text, origin, wanted), 0
        with _wide_as_text(relation).to_arrow_reader(size) as reader:
            for batch in reader:
                yield _exact_rows(pa.table(batch), relation, origin, done)
                done += len(batch)
            if not done:
                yield _exact_rows(reader.schema.empty_table(), relation, origin)

    def _relation(self, text: str, origin: str, wanted: Collection[str] | None) -> Relation:
        kinds = [statement.type for statement in self._connection.extract_statements(text)]
        if kinds != [duckdb.StatementType.SELECT]:
            raise InputError(f"{origin}: this is not one SELECT. Give just one.")
        if self._folder is not None:
            text = with_paths_in(self._folder, text, self._connection)
        relation = self._connection.sql(text)
        kept = [f"#{n + 1}" for n, name in enumerate(relation.columns) if name in (wanted or ())]
        return relation.select(", ".join(kept)) if kept else relation


@contextmanager
def open_duckdb(path: Path, configure: Configure = lambda _: None) -> Iterator[DuckDBTables]:
    """For a folder, an empty database whose queries find their files there."""
    try:
        with (
            _over_files(path, configure)
            if path.is_dir()
            else connect(path, read_only=True, configure=configure)
        ) as connection:
            yield DuckDBTables(connection, path if path.is_dir() else None)
    except OutputError as error:
        raise InputError(str(error)) from None
    except (duckdb.Error, RuntimeError, OSError, UnicodeError) as error:
        raise_if_interrupted(error)
        raise InputError(
            f"{path}: cannot read: {first_line(error)}. Check the file and the query."
        ) from None


def _over_files(folder: Path, configure: Configure) -> Connection:
    connection = duckdb.connect(
        config={"autoinstall_known_extensions": False, "python_enable_replacements": False}
    )
    connection.execute("SET enable_progress_bar = false")
    # For the paths that a query computes.
    connection.execute("SET file_search_path = ?", [str(folder.absolute())])
    configure(connection)
    return connection


def _wide_as_text(relation: Relation) -> Relation:
    """DuckDB hands Arrow its widest integers unchecked, so they go through text."""
    is_wide = [str(kind) in _WIDE_INTEGERS for kind in relation.types]
    selected = ", ".join(f"#{n + 1}{'::VARCHAR' * each}" for n, each in enumerate(is_wide))
    return relation.select(selected) if any(is_wide) else relation


def _exact_rows(table: pa.Table, relation: Relation, origin: str, first: int = 0) -> Rows:
    names, kinds = relation.columns, list(map(str, relation.types))
    if any(kind in _WIDE_INTEGERS for kind in kinds):
        columns = [
            decimals_or_text(column, f"{origin}: {name!r}") if kind in _WIDE_INTEGERS else column
            for column, name, kind in zip(table.columns, names, kinds, strict=True)
        ]
        table = pa.table(columns, names=names)
    return Rows.typed(table, origin, "DuckDB", first)
