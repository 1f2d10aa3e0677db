"""One table from a file of any tabular format, or from several parts."""

import codecs
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError, first_line
from ...schemas.options import LoadOptions
from ...schemas.tables import decoded, require_column, takeable
from ...schemas.values import is_zoned
from ..text.inference import typed_columns
from ..text.reading import read_bytes
from ..text.rows import Rows, joined_place
from .discovery import SUFFIXES, Parts, format_of, missing, partitions
from .lookalikes import warn_of_respelled_columns

# In bytes, with room for a compressed file's header.
_LARGEST_BLANK_FILE = 256


def read_table(path: Path) -> pa.Table:
    """Any table with a header."""
    if not path.is_file():
        raise missing(path)
    options = LoadOptions()
    rows = _read_file(path, (), options)
    columns = dict(zip(rows.table.column_names, rows.table.columns, strict=True))
    # Each value is taken on its own, so a time has to be a plain one.
    return pa.table(
        {
            name: pc.struct_field(column, "instant") if is_zoned(column.type) else column
            for name, column in typed_columns(columns, rows, options).items()
        }
    )


def read_parts(
    parts: Parts,
    roles: tuple[str, ...],
    options: LoadOptions,
    wanted: Collection[str] | None = None,
) -> Rows:
    """A reader that can leaves out the columns that are not `wanted`."""
    # Spark leaves an empty file for an empty partition.
    files = [file for file in parts.files if not _is_blank(file, parts)] or parts.files
    reads = [_read_part(file, parts, roles, options, wanted) for file in files]
    if len(reads) == 1:
        return reads[0]
    warn_of_respelled_columns(reads)
    for file, read in zip(files, reads, strict=True):
        if read.detected.get("declared") not in (None, reads[0].detected.get("declared")):
            raise InputError(
                f"{file}: this file is declared {read.detected['declared']}, but {files[0].name} "
                "is not. Give all parts the same first line, or leave this file out."
            )
        for role in roles:
            wanted = require_column(reads[0].table.column_names, role, options, parts.origin)
            if wanted not in read.table.column_names:
                raise InputError(
                    f"{file}: there is no column {wanted!r}, as there is in {files[0].name}. "
                    "Give all parts the same columns, or leave this file out."
                )
    table = joined_tables([read.table for read in reads], parts.origin)
    first = reads[0]
    detected = first.detected | {"files": f"{len(reads):,}"}
    return replace(
        first, table=table, origin=parts.origin, place=joined_place(reads), detected=detected
    )


def joined_tables(tables: Iterable[pa.Table], origin: str) -> pa.Table:
    """The parts of one table, in types that hold them all. A column that one lacks is null."""
    # Each part has a dictionary of its own, and some may have none.
    plain = [
        pa.table([decoded(takeable(column)) for column in each.columns], names=each.column_names)
        for each in tables
    ]
    try:
        return pa.concat_tables(plain, promote_options="permissive")
    except pa.ArrowException as error:
        raise InputError(
            f"{origin}: the files do not fit together: {first_line(error)}. "
            "Give each column one type in all of them."
        ) from None


def _is_blank(file: Path, parts: Parts) -> bool:
    return (
        len(parts.files) > 1
        and format_of(file) in ("csv", "jsonl", None)
        and file.stat().st_size < _LARGEST_BLANK_FILE
        and not read_bytes(file).removeprefix(codecs.BOM_UTF8).strip()
    )


def _read_part(
    file: Path,
    parts: Parts,
    roles: tuple[str, ...],
    options: LoadOptions,
    wanted: Collection[str] | None,
) -> Rows:
    rows = _read_file(file, roles, options, None if file in parts.declared else wanted)
    if file not in parts.declared:
        return with_partitions(rows, partitions(file, parts.root))
    table = parts.declared[file].declared(rows.table)
    return replace(rows, table=table, detected={"format": "Delta Lake"})


def _read_file(
    file: Path, roles: tuple[str, ...], options: LoadOptions, wanted: Collection[str] | None = None
) -> Rows:
    if options.format == "tsv":
        options = replace(options, format="csv", separator=options.separator or "tab")
    kind = options.format or format_of(file) or ("csv" if not file.suffix else None)
    if kind == "parquet":
        from ..formats.parquet import read_parquet

        return Rows.typed(read_parquet(file, "src" in roles, wanted), str(file), "Parquet")
    if kind == "csv":
        from ..formats.delimited import read_delimited

        return read_delimited(file, roles, options, wanted)
    if kind == "jsonl":
        from ..formats.json_lines import read_json

        return read_json(file, options)
    if kind == "xlsx":
        from ..formats.xlsx import read_sheet

        return read_sheet(file, roles, options)
    remedy = "Give a table: Parquet, CSV, JSON Lines or xlsx"
    if kind is None:
        remedy = f"Use one of {', '.join([*SUFFIXES, '.gsv'])}, or pass --format"
    raise InputError(f"{file}: cannot tell the format of a table from this name. {remedy}.")


def with_partitions(rows: Rows, values: Mapping[str, str | None]) -> Rows:
    table, named = rows.table, set(rows.partitions)
    for name, value in values.items():
        if name not in table.column_names:
            table = table.append_column(name, pa.repeat(pa.scalar(value, pa.string()), len(table)))
            named.add(name)
    return replace(rows, table=table, partitions=frozenset(named))
