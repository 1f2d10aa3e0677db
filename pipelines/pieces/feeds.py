"""A user's table as a series of chunks, each small enough to hold: from files, or from DuckDB."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import pyarrow as pa

from ...connectors.tables.databases import read_in_batches
from ...connectors.tables.table_files import joined_tables, with_partitions
from ...connectors.text.rows import Rows
from ...schemas.errors import InputError
from ...schemas.options import LoadOptions
from ...schemas.sources import Names
from .files import TableFiles
from .folder import Folder
from .tables import BATCH_ROWS, File, parquet_batches
from .text_files import chunks

# Most types show in so many rows, which spares copying a table twice.
_FIRST_ROWS = 10_000


@dataclass(frozen=True)
class Feed:
    origin: str
    # Empty if only reading the table tells whether it has changed.
    files: Sequence[File]
    # Of one of the files, or without any of the whole table. Other columns may come too.
    chunks: Callable[[File | None, Names], Generator[Rows]]
    # The columns to read, and those that must be there.
    wanted: Names = None
    required: Sequence[str] = ()

    def parts(self) -> Iterator[tuple[File | None, Iterable[Rows]]]:
        """Each file, which is read on demand, or else each chunk."""
        for file in self.files:
            yield file, self.chunks(file, self.wanted)
        if not self.files:
            with closing(self.chunks(None, self.wanted)) as each:
                yield from ((None, [rows]) for rows in each)

    def first_rows(self) -> Rows:
        """With all columns if one that is required is missing, so that the error can list them."""
        first, empties = None, []
        files: Sequence[File | None] = self.files
        for file in files or [None]:
            with closing(self.chunks(file, None)) as each:
                for first in islice(each, 1):
                    empties.append(first.table.schema.empty_table())
            if first is None:
                continue
            head = first.table.take(pa.arange(0, min(len(first.table), _FIRST_ROWS)))
            table = head if len(empties) == 1 else joined_tables([*empties, head], self.origin)
            first = replace(first, table=table)
            if {*table.column_names}.issuperset(self.required):
                wanted = self.wanted or table.column_names
                kept = [place for place, name in enumerate(table.column_names) if name in wanted]
                return replace(first, table=table.select(kept))
        if first is None:
            raise InputError(f"{self.origin}: the file has no rows. Give it a header.")
        return first


def file_feed(table: TableFiles, roles: Sequence[str], options: LoadOptions) -> Feed:
    def read(file: File | None, wanted: Names) -> Generator[Rows]:
        assert file is not None
        found = chunks(file, roles, options, wanted) if table.is_text else _typed(file, wanted)
        return (with_partitions(rows, dict(file.partitions)) for rows in found)

    return Feed(table.origin, table.files, read)


def _typed(file: File, wanted: Names) -> Iterator[Rows]:
    done = 0
    for table in parquet_batches(file, wanted):
        yield Rows.typed(table, file.location, "Parquet", done)
        done += len(table)


def duckdb_feed(path: Path, name: str, folder: Folder) -> Feed:
    """A table or a query in a database, or a query over the files in a folder."""
    return Feed(
        str(path),
        (),
        lambda _, wanted: read_in_batches(path, name, wanted, BATCH_ROWS, folder.limit),
    )
