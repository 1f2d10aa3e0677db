"""The primary and foreign keys that a DuckDB or SQLite file declares."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from ...schemas.options import LoadOptions
from ..tables.databases import is_sqlite_database, table_names
from ..tables.discovery import format_of
from .profiles import ForeignKey, Key, Profile


class _Foreign(NamedTuple):
    columns: Key
    table: str
    key: Key


# A table's name with its primary key or one of its foreign keys.
_Declared = Iterator[tuple[str, Key | _Foreign]]


def declare_keys(database: Path, tables: list[Profile]) -> None:
    if format_of(database) == "xlsx":
        return
    named = {table.title.lower(): table for table in tables}
    declared = _in_sqlite if is_sqlite_database(database) else _in_duckdb
    for name, key in declared(database):
        if (table := named.get(name.lower())) is None:
            continue
        if not isinstance(key, _Foreign):
            table.primary_key = _spelled(key, table)
        elif target := named.get(key.table.lower()):
            columns, theirs = _spelled(key.columns, table), _spelled(key.key, target)
            if columns and len(theirs) == len(key.key):
                table.foreign_keys.append(ForeignKey(columns, target, theirs))


def holds_results(database: Path) -> bool:
    """Whether a job has written it."""
    return {"runs", "queries"} <= set(table_names(database, LoadOptions()))


def _spelled(key: Key, table: Profile) -> Key:
    """As the table spells it, since SQL ignores case. Empty if it can be no key of a mapping."""
    spelled = {name.lower(): name for name in table.columns}
    found = tuple(spelled[name.lower()] for name in key if name.lower() in spelled)
    return found if len(found) == len(key) else ()


def _in_sqlite(database: Path) -> _Declared:
    import sqlite3

    with closing(sqlite3.connect(f"{database.absolute().as_uri()}?mode=ro", uri=True)) as opened:
        listed = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
        for (name,) in opened.execute(listed).fetchall():
            primary = "SELECT name FROM pragma_table_info(?) WHERE pk ORDER BY pk"
            yield name, tuple(column for (column,) in opened.execute(primary, [name]))
            foreign = (
                'SELECT id, "table", "from", "to" FROM pragma_foreign_key_list(?) ORDER BY seq'
            )
            parts: dict[tuple[int, str], list[list[str]]] = {}
            for number, target, *pair in opened.execute(foreign, [name]):
                parts.setdefault((number, target), []).append(pair)
            for (_, target), pairs in parts.items():
                columns, key = zip(*pairs, strict=True)
                yield name, _Foreign(columns, target, tuple(filter(None, key)))


def _in_duckdb(database: Path) -> _Declared:
    from ..duckdb.connection import connect

    with connect(database, read_only=True) as connection:
        listed = connection.execute(
            "SELECT schema_name, table_name, constraint_column_names, referenced_table, "
            "referenced_column_names FROM duckdb_constraints() WHERE database_name = "
            "current_database() AND constraint_type IN ('PRIMARY KEY', 'FOREIGN KEY')"
        ).fetchall()
    for schema, name, columns, target, key in listed:
        prefix, own = "" if schema == "main" else f"{schema}.", tuple(columns)
        yield prefix + name, _Foreign(own, prefix + target, tuple(key)) if target else own
