"""Finds the rows of a table whose ids are among those in a table of the results database."""

import glob
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...connectors.duckdb.connection import Connection, has_rows
from ...schemas.sql import literal, quote
from ...schemas.tables import is_text
from ..results.match_tables import reads_files
from .flags import Flags
from .streams import streamed
from .tables import BATCH_ROWS, Table, parquet_file

# DuckDB adds these columns to those of the files.
_FILE, _ROW = "file_index", "file_row_number"
# So many rows are quickly sorted in memory.
_FEW = 1 << 18


def among(
    connection: Connection, table: Table, ends: Sequence[str], ids: str, few: str | None = None
) -> Iterator[pa.Table]:
    """The rows whose `ends` are all among the ids, and one of them among a `few` of those."""
    if not table.blocks or not has_rows(connection, few or ids):
        return
    test = " AND ".join(f"{end} IN (SELECT id FROM {ids})" for end in ends)
    if few:
        test = f"({' OR '.join(f'{end} IN (SELECT id FROM {few})' for end in ends)}) AND {test}"
    # A few nodes may have most edges among them.
    is_sparse = few or (len(ends) == 1 and not has_rows(connection, f"(FROM {ids} OFFSET {_FEW})"))
    if is_sparse and reads_files(connection) and (columns := _alike_in_duckdb(table, ends)):
        yield from _scanned(connection, table, columns, test)
    elif few or (flags := _flags_of(connection, ids)) is None:
        yield from _joined(connection, table, ends, test)
    else:
        for rows in table.batches(table.schema.names):
            places = np.flatnonzero(flags.has(rows[ends[0]]))
            yield rows.take(places[flags.has(rows[ends[-1]].take(places))])


def _flags_of(connection: Connection, ids: str) -> Flags | None:
    flags = Flags()
    with connection.sql(f"SELECT id FROM {ids}").to_arrow_reader() as reader:
        fits = not any(len(flags.add(pa.chunked_array([batch[0]]))) for batch in reader)
    return flags if fits else None


def _joined(
    connection: Connection, table: Table, ends: Sequence[str], test: str
) -> Iterator[pa.Table]:
    """The other columns are read only of the blocks that have such a row."""
    columns = [*ends, "row"]
    with streamed(connection, "ends", table.schema_of(columns), table.batches(columns)):
        connection.execute(
            f"CREATE OR REPLACE TEMP TABLE hits AS SELECT row FROM ends WHERE {test} ORDER BY row"
        )
    for block in table.blocks:
        hits = connection.execute(
            "SELECT row FROM hits WHERE row >= ? AND row < ? ORDER BY row",
            [block.first_row, block.first_row + block.rows],
        ).fetchnumpy()["row"]
        for rows in table.of([block] if len(hits) else []).batches(table.schema.names):
            first = rows["row"][0].as_py()
            start, end = np.searchsorted(hits, [first, first + len(rows)])
            yield rows.take(hits[start:end] - first)


def _alike_in_duckdb(table: Table, ends: Sequence[str]) -> list[str]:
    """The columns that the files have. Empty unless DuckDB would read the same values of them."""
    schemas = set()
    for file in dict.fromkeys(block.file for block in table.blocks):
        if "://" in file.location:
            return []
        with parquet_file(file) as parquet:
            if any(leaf.physical_type == "INT96" for leaf in parquet.metadata.schema):
                return []
            schemas.add(parquet.schema_arrow.remove_metadata())
    schema, *others = schemas
    names = [name.lower() for name in [*schema.names, _FILE, _ROW]]
    stored = dict(zip(schema.names, schema.types, strict=True))
    kinds = {own: stored[name] for own, name in table.names.items() if name in stored}
    is_alike = (
        not others
        and len({*names}) == len(names)
        and all(map(_is_plain, kinds.values()))
        and all(kinds.get(end) == table.schema.field(end).type for end in ends)
    )
    return list(kinds) if is_alike else []


def _is_plain(kind: pa.DataType) -> bool:
    types = pa.types
    if types.is_dictionary(kind):
        return is_text(kind.value_type)
    if types.is_timestamp(kind):
        return bool(kind.unit != "ns")
    is_number = types.is_integer(kind) or types.is_decimal128(kind)
    return (
        is_number or is_text(kind) or kind in (pa.float32(), pa.float64(), pa.bool_(), pa.date32())
    )


def _scanned(
    connection: Connection, table: Table, columns: Sequence[str], test: str
) -> Iterator[pa.Table]:
    """For a few rows, DuckDB takes a third of Arrow's time, since it skips the others' values."""
    firsts = [block for block in table.blocks if not block.first_in_file]
    files = ", ".join(literal(glob.escape(block.file.location)) for block in firsts)
    own = ", ".join(f"{quote(table.names[name])} AS {name}" for name in columns)
    connection.execute(
        f"CREATE OR REPLACE TEMP TABLE hits AS FROM (SELECT {own}, {_FILE} AS file, {_ROW} AS row "
        f"FROM read_parquet([{files}], hive_partitioning = false)) WHERE {test} ORDER BY file, row"
    )
    ((count,),) = connection.execute("SELECT count(*) FROM hits").fetchall()
    for offset in range(0, count, BATCH_ROWS):
        hits = connection.sql(f"FROM hits LIMIT {BATCH_ROWS} OFFSET {offset}").to_arrow_table()
        numbers, starts = np.unique(hits["file"].to_numpy(), return_index=True)
        for number, (start, end) in zip(numbers, pairwise([*starts, len(hits)]), strict=True):
            found, block = hits[start:end], firsts[number]
            stored = pa.table({table.names[name]: found[name] for name in columns})
            rows = table.converted(stored, [n for n in table.schema.names if n != "row"], block)
            yield rows.append_column("row", pc.add(found["row"], block.first_row))
