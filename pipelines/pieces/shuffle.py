"""Copies the usable rows and columns of a table into buckets in `work`. DuckDB does the shuffle."""

import shutil
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ...schemas.sql import literal
from ...schemas.tables import is_text
from .folder import Folder
from .streams import streamed
from .tables import Block, File, NoCutError, Table

# DuckDB holds a row group for each open file.
_OPEN_FILES, _BYTES_PER_CELL = 256, 32
_BUCKET = pa.field("bucket", pa.int32())


@dataclass(frozen=True)
class Buckets:
    schema: pa.Schema
    files: dict[int, list[str]]

    def table(self, buckets: Iterable[int]) -> Table:
        blocks = [Block(File(each)) for bucket in buckets for each in self.files.get(bucket, ())]
        return Table(self.schema, {name: name for name in self.schema.names}, blocks)


def copied(name: str, schema: pa.Schema, tables: Iterable[pa.Table], folder: Folder) -> Table:
    """All rows in one file."""
    file = f"{name}.parquet"
    if not folder.run.exists(file):
        with folder.run.create(file) as target, pq.ParquetWriter(target, schema) as writer:
            for table in tables:
                writer.write_table(table)
    return Buckets(schema, {0: [folder.run.path(file)]}).table([0])


def shuffled(
    name: str,
    schema: pa.Schema,
    tables: Iterable[pa.Table],
    bucket_of: Callable[[pa.Table], NDArray[np.int64]],
    bucket_count: int,
    folder: Folder,
) -> Buckets:
    """The tables are read only if an earlier attempt has not left the buckets."""
    listed = folder.load(name, folder.run)
    if listed is None or not all(folder.run.exists(file) for _, file in listed):
        carried = pa.schema({each.name: _carrier(each.type) for each in schema})
        rows = (
            each.cast(carried).append_column(_BUCKET, pa.array(bucket_of(each).astype(np.int32)))
            for each in tables
        )
        listed = _write(name, carried.append(_BUCKET), rows, bucket_count, folder)
        folder.save(name, listed, folder.run)
    files = defaultdict(list)
    for bucket, file in listed:
        files[bucket].append(folder.run.path(file))
    return Buckets(schema, dict(files))


def check_is_carried(schema: pa.Schema, names: Sequence[str]) -> None:
    for field, name in zip(schema, names, strict=True):
        if _carrier(field.type) is None:
            raise NoCutError(
                f"the property {name!r} is of type {field.type}, which the pieces cannot carry. "
                "Store it as numbers, times or text"
            )


def _carrier(kind: pa.DataType) -> pa.DataType | None:
    """A type that DuckDB leaves as it is, and that casts there and back without loss."""
    types = pa.types
    if types.is_dictionary(kind):
        return _carrier(kind.value_type)
    if types.is_temporal(kind) and not types.is_interval(kind):
        return pa.int32() if kind.bit_width == 32 else pa.int64()
    if types.is_float16(kind) or types.is_null(kind):
        return pa.float32()
    if types.is_list(kind) or types.is_large_list(kind):
        item = _carrier(kind.value_type)
        return item and pa.large_list(item)
    if types.is_struct(kind):
        fields = {each.name: _carrier(each.type) for each in kind}
        is_plain = len({name.lower() for name in fields}) == len(kind)
        return pa.struct(fields) if is_plain and None not in fields.values() else None
    if types.is_decimal(kind):
        return pa.large_string() if not types.is_decimal128(kind) else kind
    is_bytes = types.is_binary(kind) or types.is_large_binary(kind)
    return kind if types.is_primitive(kind) or is_text(kind) or is_bytes else None


def _write(
    name: str, schema: pa.Schema, tables: Iterable[pa.Table], bucket_count: int, folder: Folder
) -> list[tuple[int, str]]:
    target = folder.scratch / "tmp-shuffle"
    shutil.rmtree(target, ignore_errors=True)
    cells = min(bucket_count, _OPEN_FILES) * len(schema)
    group_rows = min(max(folder.sql_memory // (cells * _BYTES_PER_CELL), 2048), 122_880)
    with folder.sql() as connection, streamed(connection, "usable", schema, tables):
        connection.execute(f"SET partitioned_write_max_open_files = {_OPEN_FILES}")
        connection.execute(
            f"COPY usable TO {literal(str(target))} (FORMAT parquet, PARTITION_BY (bucket), "
            f"ROW_GROUP_SIZE {group_rows}, COMPRESSION lz4, DICTIONARY_SIZE_LIMIT 256)"
        )
    listed = []
    for number, path in enumerate(sorted(target.glob("*/*.parquet"))):
        listed.append((int(path.parent.name.partition("=")[2]), f"{name}.{number}.parquet"))
        folder.run.move_in(path, listed[-1][1])
    shutil.rmtree(target, ignore_errors=True)
    return listed
