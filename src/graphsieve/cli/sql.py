import sys
from typing import TYPE_CHECKING

import click

from ..schemas.errors import InputError
from .options import json_option, table_option
from .terminal import MOST_TABLE_ROWS, print_json, print_rows

if TYPE_CHECKING:
    from duckdb import DuckDBPyRelation

_NUMERIC = ("int", "integer", "float", "double", "decimal")


@click.command("sql")
@click.argument("source", metavar="DATABASE")
@click.argument("query", metavar="SQL")
@table_option
@json_option
def command(source: str, query: str, table: bool | None, as_json: bool) -> None:
    """Query a results database. It is opened read-only.

    \b
    Example:
      graphsieve sql results.duckdb 'SELECT name, status, match_count FROM queries'
    """
    import duckdb

    from ..connectors.duckdb.connection import check_format, connect, raise_if_interrupted
    from ..connectors.tables.local_copies import local_path
    from ..connectors.writers.plain import jsonable

    with local_path(source) as database, connect(database, read_only=True) as connection:
        try:
            check_format(connection, database)
            result = connection.sql(query)
            if result is None:
                return
            if as_json:
                print_json({"columns": result.columns, "rows": jsonable(result.fetchall())})
            elif sys.stdout.isatty() if table is None else table:
                _print_table(result)
            else:
                _print_csv(result)
        except (duckdb.Error, RuntimeError, OSError) as error:
            if isinstance(error, OSError) and error.errno:
                raise
            raise_if_interrupted(error)
            raise InputError(f"{database}: {str(error).strip()}") from None


def _as_text(result: "DuckDBPyRelation") -> "DuckDBPyRelation":
    # By position, since two columns may have one name.
    return result.project(
        ", ".join(f"#{n + 1}::VARCHAR AS c{n}" for n in range(len(result.columns)))
    )


def _print_table(result: "DuckDBPyRelation") -> None:
    rows = _as_text(result).limit(MOST_TABLE_ROWS + 1).fetchall()
    print_rows(result.columns, rows, [kind.id.endswith(_NUMERIC) for kind in result.types])


def _print_csv(result: "DuckDBPyRelation") -> None:
    from ..connectors.writers.lines import csv_header, csv_lines

    names = result.columns
    reader = _as_text(result).to_arrow_reader(1 << 16)
    sys.stdout.buffer.write(csv_header(names))
    for batch in reader:
        sys.stdout.buffer.write(csv_lines(batch.columns))
    sys.stdout.buffer.flush()
