"""A graph from tables or queries in a DuckDB file, which is opened read-only."""

import re
from pathlib import Path

import duckdb
import pyarrow as pa

from ...schemas.errors import InputError, OutputError, first_line, suggest
from ...schemas.objects import decimals_or_text
from ...schemas.options import LoadOptions
from ..formats.left_out import belongs_to_graph, warn_of_left_out
from ..text.layout import header_with
from ..text.rows import Rows
from .connection import Connection, connect, quote, raise_if_interrupted

_WIDE_INTEGERS = ("HUGEINT", "UHUGEINT", "BIGNUM")
_QUERY = re.compile(r"(?is)\s*(?:\(|(?:select|from|with|values)\s)")


def read_database(path: Path, options: LoadOptions) -> tuple[Rows, list[Rows]]:
    """By default the tables `edges` and `nodes`, or the only one with edges' columns."""
    try:
        with connect(path, read_only=True) as connection:
            tables = _tables(connection)
            edges = options.edges or _edge_table(tables, path, options)
            named = {name.lower() for name in tables}
            nodes = options.node_sources or ["nodes"] * ("nodes" in named)
            if options.edges is None:
                _warn_of_other_tables(tables, [edges, *nodes], path, options)
            return (
                _read(connection, edges, tables, path),
                [_read(connection, each, tables, path) for each in nodes],
            )
    except OutputError as error:
        raise InputError(str(error)) from None
    except (duckdb.Error, RuntimeError, OSError, UnicodeError) as error:
        raise_if_interrupted(error)
        raise InputError(
            f"{path}: cannot read: {first_line(error)}. Check the file and the query."
        ) from None


def _tables(connection: Connection) -> dict[str, tuple[str, list[str]]]:
    """For each name as a user writes it: the name in SQL, and the columns."""
    listed = connection.execute(
        "SELECT table_catalog, table_schema, table_name, list(column_name) "
        "FROM information_schema.columns WHERE table_catalog = current_database() "
        "GROUP BY ALL ORDER BY ALL"
    )
    return {
        name if schema == "main" else f"{schema}.{name}": (
            # In full, since a schema may have the name of a database.
            f"{quote(catalog)}.{quote(schema)}.{quote(name)}",
            columns,
        )
        for catalog, schema, name, columns in listed.fetchall()
    }


def _edge_table(tables: dict[str, tuple[str, list[str]]], path: Path, options: LoadOptions) -> str:
    has_ends = header_with(("src", "dst"), options)
    found = [name for name in tables if name.lower() == "edges"]
    found = found or [name for name, (_, columns) in tables.items() if has_ends(columns)]
    if len(found) != 1:
        raise InputError(
            f"{path}: there is no table `edges`. Name a table or give a query with --edges (edges "
            f"in Python and job files). The tables are: {', '.join(list(tables)[:20]) or 'none'}."
        )
    return found[0]


def _warn_of_other_tables(
    tables: dict[str, tuple[str, list[str]]], read: list[str], path: Path, options: LoadOptions
) -> None:
    # In a database, a column `id` is too common to say anything.
    has_ends = header_with(("src", "dst"), options)
    others = [
        f"the table {name!r}"
        for name, (_, columns) in tables.items()
        if name.lower() not in map(str.lower, read)
        and (has_ends(columns) or belongs_to_graph(name, [], options))
    ]
    warn_of_left_out(path, others, "Name the edges with --edges and each node table with --nodes")


def _read(
    connection: Connection, given: str, tables: dict[str, tuple[str, list[str]]], path: Path
) -> Rows:
    name = next((name for name in tables if name.lower() == given.lower()), None)
    if name is not None:
        query, origin = f"FROM {tables[name][0]}", f"{path}, table {name}"
    elif _QUERY.match(given):
        query, origin = given, f"{path}, the query {' '.join(given.split())[:40]!r}"
        kinds = [statement.type for statement in connection.extract_statements(given)]
        if kinds != [duckdb.StatementType.SELECT]:
            raise InputError(f"{origin}: this is not one SELECT. Give just one.")
    else:
        raise InputError(f"{path}: there is no table {given!r}.{suggest(given, tables)}")
    return Rows.typed(_exact_table(connection.sql(query), origin), origin, "DuckDB")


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
