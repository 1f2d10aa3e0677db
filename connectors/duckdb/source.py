"""Tables and queries in a DuckDB file, which is opened read-only, or queries over files."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pyarrow as pa

from ...schemas.errors import InputError, OutputError, first_line
from ...schemas.objects import decimals_or_text
from ..text.rows import Rows
from .connection import Connection, connect, quote, raise_if_interrupted
from .paths import with_paths_in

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
        return self.query(f"FROM {self._in_sql[name]}", origin, wanted)

    def query(self, text: str, origin: str, wanted: Collection[str] | None) -> Rows:
        kinds = [statement.type for statement in self._connection.extract_statements(text)]
        if kinds != [duckdb.StatementType.SELECT]:
            raise InputError(f"{origin}: this is not one SELECT. Give just one.")
        if self._folder is not None:
            text = with_paths_in(self._folder, text, self._connection)
        relation = self._connection.sql(text)
        kept = [f"#{n + 1}" for n, name in enumerate(relation.columns) if name in (wanted or ())]
        relation = relation.select(", ".join(kept)) if kept else relation
        return Rows.typed(_exact_table(relation, origin), origin, "DuckDB")


@contextmanager
def open_duckdb(path: Path) -> Iterator[DuckDBTables]:
    """For a folder, an empty database whose queries find their files there."""
    try:
        with _over_files(path) if path.is_dir() else connect(path, read_only=True) as connection:
            yield DuckDBTables(connection, path if path.is_dir() else None)
    except OutputError as error:
        raise InputError(str(error)) from None
    except (duckdb.Error, RuntimeError, OSError, UnicodeError) as error:
        raise_if_interrupted(error)
        raise InputError(
            f"{path}: cannot read: {first_line(error)}. Check the file and the query."
        ) from None


def _over_files(folder: Path) -> Connection:
    connection = duckdb.connect(
        config={"autoinstall_known_extensions": False, "python_enable_replacements": False}
    )
    connection.execute("SET enable_progress_bar = false")
    # For the paths that a query computes.
    connection.execute("SET file_search_path = ?", [str(folder.absolute())])
    return connection


def _exact_table(relation: duckdb.DuckDBPyRelation, origin: str) -> pa.Table:
    """DuckDB hands Arrow its widest integers unchecked, so they go through text."""
    wide = [n for n, kind in enumerate(relation.types) if str(kind) in _WIDE_INTEGERS]
    if not wide:
        return relation.to_arrow_table()
    names = relation.columns
    selected = ", ".join(f"#{n + 1}{'::VARCHAR' * (n in wide)}" for n in range(len(names)))
    table = relation.select(selected).to_arrow_table().rename_columns(names)
    for n in wide:
        table = table.set_column(
            n, names[n], decimals_or_text(table.column(n), f"{origin}: {names[n]!r}")
        )
    return table
