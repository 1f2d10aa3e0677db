import math
import sys
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..schemas.errors import InputError
from .options import json_option
from .terminal import print_json, print_table

if TYPE_CHECKING:
    from duckdb import DuckDBPyRelation

# More would scroll away, and take long to lay out.
_MOST_TABLE_ROWS = 200
_NUMERIC = ("int", "integer", "float", "double", "decimal")


@click.command("sql")
@click.argument("database", type=Path)
@click.argument("query", metavar="SQL")
@click.option(
    "--table/--csv", default=None, help="By default, a table on a terminal and CSV in a pipe."
)
@json_option
def command(database: Path, query: str, table: bool | None, as_json: bool) -> None:
    """Query a results database. It is opened read-only.

    \b
    Example:
      graphsieve sql results.duckdb 'SELECT name, status, match_count FROM queries'
    """
    import duckdb

    from ..connectors.duckdb import check_format, connect, raise_if_interrupted

    with connect(database, read_only=True) as connection:
        try:
            check_format(connection, database)
            result = connection.sql(query)
            if result is None:
                return
            if as_json:
                print_json({"columns": result.columns, "rows": _plain(result.fetchall())})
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
    rows = _as_text(result).limit(_MOST_TABLE_ROWS + 1).fetchall()
    cells = [["NULL" if cell is None else cell for cell in row] for row in rows[:_MOST_TABLE_ROWS]]
    print_table(result.columns, cells, [kind.id.endswith(_NUMERIC) for kind in result.types])
    if len(rows) > _MOST_TABLE_ROWS:
        print(f"\nThese are the first {_MOST_TABLE_ROWS} rows. --csv prints all.")


def _print_csv(result: "DuckDBPyRelation") -> None:
    from ..connectors.text_rows import csv_header, csv_lines

    names = result.columns
    reader = _as_text(result).to_arrow_reader(1 << 16)
    sys.stdout.buffer.write(csv_header(names))
    for batch in reader:
        sys.stdout.buffer.write(csv_lines(batch.columns))
    sys.stdout.buffer.flush()


def _plain(value: object) -> object:
    """As JSON can hold it. What is left, such as a date, is printed as text."""
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return float(value) if isinstance(value, Decimal) else value
