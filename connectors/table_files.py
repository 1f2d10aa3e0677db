"""One table from a file of any tabular format, or from several parts."""

from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from ..schemas.errors import InputError, first_line
from ..schemas.options import LoadOptions
from ..schemas.tables import decoded, require_column, takeable
from .discovery import SUFFIXES, Parts, format_of, missing, partitions
from .inference import typed_columns
from .rows import Rows, joined_place


def read_table(path: Path) -> pa.Table:
    """Any table with a header."""
    if not path.is_file():
        raise missing(path)
    options = LoadOptions()
    rows = _read_file(path, (), options)
    columns = dict(zip(rows.table.column_names, rows.table.columns, strict=True))
    return pa.table(typed_columns(columns, rows, options))


def read_parts(parts: Parts, roles: tuple[str, ...], options: LoadOptions) -> Rows:
    reads = [_with_partitions(_read_file(f, roles, options), f, parts.root) for f in parts.files]
    if len(reads) == 1:
        return reads[0]
    for file, read in zip(parts.files, reads, strict=True):
        for role in roles:
            wanted = require_column(reads[0].table.column_names, role, options, parts.origin)
            if wanted not in read.table.column_names:
                raise InputError(
                    f"{file}: there is no column {wanted!r}, as there is in {parts.files[0].name}. "
                    "Give all parts the same columns, or leave this file out."
                )
    # Each part has a dictionary of its own, and some may have none.
    tables = [
        pa.table(
            [decoded(takeable(each)) for each in read.table.columns], names=read.table.column_names
        )
        for read in reads
    ]
    try:
        table = pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException as error:
        raise InputError(
            f"{parts.origin}: the files do not fit together: {first_line(error)}. "
            "Give each column one type in all of them."
        ) from None
    first = reads[0]
    detected = first.detected | {"files": f"{len(reads):,}"}
    return replace(
        first, table=table, origin=parts.origin, place=joined_place(reads), detected=detected
    )


def _read_file(file: Path, roles: tuple[str, ...], options: LoadOptions) -> Rows:
    kind = options.format or format_of(file) or ("csv" if not file.suffix else None)
    if kind == "parquet":
        from .parquet import read_parquet

        return Rows.typed(read_parquet(file, has_edges="src" in roles), str(file), "Parquet")
    if kind == "csv":
        from .delimited import read_delimited

        return read_delimited(file, roles, options)
    if kind == "jsonl":
        from .records import read_json

        return read_json(file, options)
    if kind == "xlsx":
        from .xlsx import read_sheet

        return read_sheet(file, roles, options)
    remedy = "Give a table: Parquet, CSV, JSON Lines or xlsx"
    if kind is None:
        remedy = f"Use one of {', '.join([*SUFFIXES, '.gsv'])}, or pass --format"
    raise InputError(f"{file}: cannot tell the format of a table from this name. {remedy}.")


def _with_partitions(rows: Rows, file: Path, root: Path) -> Rows:
    table, named = rows.table, set(rows.partitions)
    for name, value in partitions(file, root).items():
        if name not in table.column_names:
            table = table.append_column(name, pa.repeat(pa.scalar(value, pa.string()), len(table)))
            named.add(name)
    return replace(rows, table=table, partitions=frozenset(named))
