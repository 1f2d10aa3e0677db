"""Finds the types in which DuckDB can hold the rows of two tables without rounding a decimal."""

import re
from collections.abc import Mapping

from ...connectors.duckdb.connection import Connection, has_rows, quote
from ...schemas.limits import MOST_DIGITS


def column_types(connection: Connection, table: str) -> dict[str, str]:
    return {row[0]: row[1] for row in connection.execute(f"DESCRIBE {table}").fetchall()}


def common_types(connection: Connection, one: str, other: str) -> dict[str, str]:
    """For the columns of `one`, and then those that only `other` has."""
    first, second = column_types(connection, one), column_types(connection, other)
    unmatched = {name.lower(): name for name in second}
    common = dict(first)
    for name, kind in first.items():
        twin = unmatched.pop(name.lower(), None)
        if twin is not None and second[twin] != kind:
            common[name] = _common(connection, quote(name), {one: kind, other: second[twin]})
    return common | {name: second[name] for name in unmatched.values()}


def cast_to(connection: Connection, table: str, types: Mapping[str, str]) -> str:
    """A query for the table with just these columns. One that it lacks is null."""
    present = {name.lower() for name in column_types(connection, table)}
    values = (
        f"CAST({quote(name) if name.lower() in present else 'NULL'} AS {kind}) AS {quote(name)}"
        for name, kind in types.items()
    )
    return f"SELECT {', '.join(values)} FROM {table}"


def widen(connection: Connection, table: str, other: str) -> None:
    """Gives the table the columns and types in which it can also take the other's rows."""
    types = common_types(connection, table, other)
    if types != column_types(connection, table):
        connection.execute(
            f"CREATE OR REPLACE TABLE {table} AS {cast_to(connection, table, types)}"
        )


def _common(connection: Connection, column: str, kinds: Mapping[str, str]) -> str:
    """`kinds` is by table. Text holds anything."""
    both = " UNION ALL ".join(f"SELECT NULL::{kind}" for kind in kinds.values())
    common = str(connection.sql(both).types[0])
    scales = [int(s) for kind in kinds.values() for s in re.findall(r"DECIMAL\(\d+,(\d+)", kind)]
    if scales:
        # Where the digits do not suffice for both, DuckDB gives up those after the point.
        widest = f"DECIMAL({MOST_DIGITS},"
        common = re.sub(rf"{re.escape(widest)}\d+", f"{widest}{max(scales)}", common)
    for table, kind in kinds.items():
        value = f"TRY_CAST({column} AS {common})"
        # TRY_CAST would make only the items of a list null.
        lost = f"TRY(CAST({column} AS {common})) IS NULL"
        if "DECIMAL" in kind:
            lost = f"TRY_CAST({value}::VARCHAR AS {kind}) IS DISTINCT FROM {column}"
        if kind != common and has_rows(
            connection, f"{table} WHERE {column} IS NOT NULL AND {lost}"
        ):
            return "VARCHAR"
    return common
