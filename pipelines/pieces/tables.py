"""A table of nodes or edges that stays in its Parquet files, and is read a block at a time.

Columns go by their roles (src, dst, type, id, labels, row) and properties by number (p0, p1), so
that no name of the user's meets ours or SQL's.
"""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...connectors.storage import s3, s3_files
from ...engine.storage.ids import id_column
from ...schemas.errors import InputError, OutputError, first_line
from ...schemas.tables import Column, decoded, takeable

ID_ROLES = {"src": "source", "dst": "target", "id": "id"}
# Edge types are few and repeat, and the engine wants them as codes.
TYPES = pa.dictionary(pa.int32(), pa.string())
# A row group may be of any size.
BATCH_ROWS = 1 << 18


class NoCutError(InputError):
    """The cause and the remedy, for a graph that does not fit whole."""


@dataclass(frozen=True)
class File:
    location: str
    # Its size and its time of change. None for one of ours.
    stamp: tuple[int, int] | None = None
    # The values that its folders' names give.
    partitions: tuple[tuple[str, Any], ...] = ()


@dataclass(frozen=True)
class Block:
    """A row group, or without a number the whole file."""

    file: File
    group: int | None = None
    rows: int = 0
    # In the whole table, and in its file.
    first_row: int = 0
    first_in_file: int = 0


@dataclass(frozen=True)
class Table:
    schema: pa.Schema
    # What each column is called in the files.
    names: Mapping[str, str]
    blocks: Sequence[Block]

    @property
    def rows(self) -> int:
        return sum(block.rows for block in self.blocks)

    def of(self, blocks: Iterable[Block]) -> "Table":
        return replace(self, blocks=list(blocks))

    def schema_of(self, columns: Iterable[str]) -> pa.Schema:
        return pa.schema([self.schema.field(name) for name in columns])

    def batches(self, columns: Sequence[str]) -> Iterator[pa.Table]:
        return (table for _, table in self.by_block(columns))

    def by_block(self, columns: Sequence[str]) -> Iterator[tuple[Block, pa.Table]]:
        wanted = {self.names[name] for name in columns if name in self.names}
        for file, blocks in groupby(self.blocks, lambda block: block.file):
            with parquet_file(file, self.names.get("type")) as parquet:
                present = [name for name in parquet.schema_arrow.names if name in wanted]
                for block in blocks:
                    groups, done = None if block.group is None else [block.group], 0
                    _check_microseconds(file, parquet, groups, present)
                    for batch in parquet.iter_batches(BATCH_ROWS, groups, present):
                        yield (
                            block,
                            self.converted(pa.Table.from_batches([batch]), columns, block, done),
                        )
                        done += len(batch)

    def converted(
        self, batch: pa.Table, columns: Sequence[str], block: Block, done: int = 0
    ) -> pa.Table:
        """From rows as their file has them. `done` rows of the block come before."""
        arrays = [self._column(batch, name, block, done) for name in columns]
        return pa.table(arrays, self.schema_of(columns))

    def _column(self, batch: pa.Table, name: str, block: Block, done: int) -> Column:
        kind, stored, size = self.schema.field(name).type, self.names.get(name), len(batch)
        if stored is None:
            start = block.first_row + done
            return pa.chunked_array([pa.arange(start, start + size)])
        if stored in batch.schema.names:
            column = batch[stored]
        else:
            value = dict(block.file.partitions).get(stored)
            value = pa.scalar(value, None if kind == TYPES or name in ID_ROLES else kind)
            column = pa.chunked_array([pa.repeat(value, size)])
        if name in ID_ROLES and column.null_count:
            row = block.first_in_file + done + column.is_null().index(True).as_py() + 1
            raise InputError(
                f"{block.file.location}, row {row:,}: the {ID_ROLES[name]} is missing here. Fill "
                "it in or remove the row."
            )
        if column.type == kind:
            return column
        if name in ID_ROLES:
            column = id_column(column, block.file.location, ID_ROLES[name])
        if pa.types.is_null(kind):
            return pa.chunked_array([pa.nulls(size)])
        if kind == TYPES:
            column = decoded(takeable(column, spell_uuids=True))
            return column.cast(pa.string()).dictionary_encode()
        return decoded(takeable(column)).cast(kind)


def parquet_batches(file: File, wanted: Collection[str] | None) -> Iterator[pa.Table]:
    """With the columns that it has. There is at least one."""
    with parquet_file(file) as parquet:
        schema = plain_schema(parquet)
        names = [name for name in schema.names if name in (wanted or ())] or schema.names
        _check_microseconds(file, parquet, None, names)
        yield from map(pa.table, parquet.iter_batches(BATCH_ROWS, None, names))
        if not parquet.metadata.num_rows:
            yield schema.empty_table().select(names)


def plain_schema(parquet: pq.ParquetFile) -> pa.Schema:
    """pandas keeps an index that counts up only in the metadata."""
    schema = parquet.schema_arrow
    for index in (schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and index.get("name") not in (None, *schema.names):
            raise NoCutError(f"{index['name']!r} is an index of pandas. Store it as a column")
    return schema.remove_metadata()


def _check_microseconds(
    file: File, parquet: pq.ParquetFile, groups: list[int] | None, names: Sequence[str]
) -> None:
    """A graph that is loaded whole gets an INT96 time in nanoseconds if any value has some."""
    leaves = [each.path for each in parquet.metadata.schema if each.physical_type == "INT96"]
    for name in set(leaves).intersection(names):
        with parquet_file(file, unit="ns") as fine:
            both = (each.iter_batches(BATCH_ROWS, groups, [name]) for each in (parquet, fine))
            for coarse, exact in zip(*both, strict=True):
                fits = pc.less(pc.abs(coarse[0].cast(pa.int64())), 2**63 // 1000)
                if pc.max(pc.nanosecond(exact[0].filter(fits))).as_py():
                    raise InputError(
                        f"{file.location}: {name!r} has nanoseconds in Parquet's old type INT96, "
                        "which pieces cannot keep. Store it as a timestamp, or raise worker_memory."
                    )


def gathered(tables: Iterable[pa.Table], rows: int) -> Iterator[pa.Table]:
    """Joined into tables of at least so many rows, but for the last. None is empty."""
    held: list[pa.Table] = []
    size = 0
    for table in filter(len, tables):
        held.append(table)
        if (size := size + len(table)) >= rows:
            yield pa.concat_tables(held)
            held, size = [], 0
    if held:
        yield pa.concat_tables(held)


@contextmanager
def parquet_file(
    file: File, encoded: str | None = None, unit: str = "us"
) -> Iterator[pq.ParquetFile]:
    with opened(file) as source:
        try:
            metadata = pq.read_metadata(source)
            leaves = [leaf.path for leaf in metadata.schema]
            yield pq.ParquetFile(
                source,
                metadata=metadata,
                read_dictionary=[encoded] if encoded in leaves else None,
                page_checksum_verification=True,
                coerce_int96_timestamp_unit=unit,
                pre_buffer=False,
                buffer_size=1 << 20,
            )
        except (MemoryError, InputError):
            raise
        except (OSError, ValueError, pa.ArrowException) as error:
            raise InputError(
                f"{file.location}: cannot read this as Parquet: {first_line(error)}. Check that it "
                "is whole, and that each column has one type in all files."
            ) from None


def stamp_of(location: str) -> tuple[int, int]:
    if s3.is_s3(location):
        info = s3.info(s3.Address.parse(location))
        return info.size, (info.mtime_ns or 0) // 10**9
    status = os.stat(location)  # noqa: PTH116
    return status.st_size, status.st_mtime_ns


@contextmanager
def opened(file: File) -> Iterator[Any]:
    location = file.location
    if "://" not in location and not os.path.exists(location):  # noqa: PTH110
        raise OutputError(
            f"{location}: this file has gone, or a worker cannot reach it. Put the source and the "
            "job's `work` folder where every worker can."
        )
    if file.stamp is not None and stamp_of(location) != file.stamp:
        raise OutputError(f"{location}: this file changed while the job ran. Run it again.")
    if s3.is_s3(location):
        with s3_files.opened(s3.Address.parse(location)) as source:
            yield source
    elif "://" in location:
        from ..beam.quiet_import import FileSystems

        with FileSystems.open(location, compression_type="uncompressed") as source:
            yield source
    else:
        with pa.OSFile(location) as source:
            yield source
