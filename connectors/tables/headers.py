"""The names of a file's columns, without reading its rows."""

import warnings
from pathlib import Path

import pyarrow as pa

from ...schemas.errors import InputError
from ...schemas.options import LoadOptions
from ..text.layout import SEPARATORS
from ..text.reading import read_head
from .discovery import format_of


def header_of(file: Path) -> list[str]:
    """Empty unless it is Parquet, or CSV that begins with its header. Only ASCII is kept of CSV."""
    try:
        if (kind := format_of(file)) == "parquet":
            import pyarrow.parquet as pq

            return list(pq.read_schema(file).names)
        if kind == "csv":
            from ..formats.delimited import table_rows

            line = read_head(file).lstrip().partition("\n")[0].encode()
            with warnings.catch_warnings(action="ignore"):
                return list(table_rows(line, str(file), (), LoadOptions()).table.column_names)
    except (InputError, OSError, pa.ArrowException):
        pass  # Whoever reads the rows reports it.
    return []


def separator_of(file: Path) -> str | None:
    """That of a CSV file's first line, if it has just one kind."""
    line = read_head(file).lstrip().partition("\n")[0] if format_of(file) == "csv" else ""
    found = [each for each in SEPARATORS if each in line]
    return found[0] if len(found) == 1 else None
