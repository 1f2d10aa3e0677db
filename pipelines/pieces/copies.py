"""Copies tables to Parquet in the job's folder. A file that has not changed is copied once.

A copy is named by its content. So the old rows of a database, which is read in every run, give the
same copies again, and the slices that those feed stay as they were.
"""

import hashlib
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import pyarrow as pa
import pyarrow.parquet as pq

from ...connectors.storage.temporary import as_given
from ...connectors.text.rows import Rows
from ...schemas.errors import InputError, OutputError, first_line, warn
from ...schemas.options import BadRow, LoadOptions
from .feeds import Feed
from .folder import Folder, name_of
from .tables import File, NoCutError
from .witnesses import Typer


class Conversion(Protocol):
    """What becomes of the rows of some tables, which go by their numbers."""

    options: LoadOptions

    @property
    def key(self) -> str:
        """A digest of all that the copies depend on, beside their rows."""

    def usable(self, number: int, rows: Rows, witnesses: Sequence[Rows]) -> Rows: ...

    def typed(self, read: Sequence[Rows]) -> tuple[list[pa.Table], object]: ...

    def stored(self, number: int, typed: pa.Table, first_row: int, typer: Typer) -> pa.Table: ...

    def counts_rows(self, number: int) -> bool:
        """Whether what is stored depends on `first_row`."""


class _Copy(NamedTuple):
    # None without rows.
    name: str | None
    rows: int
    bad_rows: Sequence[Sequence[str]]
    warnings: Sequence[str]


def parquet_copies(
    feeds: Sequence[Feed], conversion: Conversion, folder: Folder
) -> tuple[list[list[File]], Typer]:
    """Adds the bad rows to those that the options have passed over."""
    key, passed_over = name_of("witnesses", conversion.key), conversion.options.passed_over
    earlier, sources = list(passed_over), [name_of(file) for each in feeds for file in each.files]
    done, saved = folder.load(key) or ([], None)
    is_known = all(each.files for each in feeds) and set(sources).issuperset(done)
    typer = _first_typer(feeds, conversion, saved if is_known else None)
    # A late value can change a type, and then all is copied again.
    settled = None
    while settled != typer.count:
        settled = typer.count
        copies = [_Copier(n, conversion, typer, folder).copies(e) for n, e in enumerate(feeds)]
    typer.settled()
    folder.save(key, [sources, typer.saved()])
    made = [each for own in copies for each in own]
    passed_over[:] = earlier + [BadRow(*row) for each in made for row in each.bad_rows]
    # Two chunks may name the same two spellings in either order.
    for message in {frozenset(m.split()): m for each in made for m in each.warnings}.values():
        warn(message)
    names = ([folder.use(each.name) for each in own if each.name] for own in copies)
    return [[File(folder.kept.path(name)) for name in own] for own in names], typer


def _first_typer(feeds: Sequence[Feed], conversion: Conversion, saved: list[Any] | None) -> Typer:
    firsts = [each.first_rows() for each in feeds]
    empties = [replace(each, table=each.table[:0]) for each in firsts]
    # This refuses a table that lacks a column.
    typer = Typer(
        conversion.typed, [conversion.usable(n, e, empties) for n, e in enumerate(empties)]
    )
    if saved:
        typer.restore(saved)
    for number, first in enumerate(firsts):
        # Whether a row is at fault may depend on rows that are still to come.
        with suppress(InputError):
            if len((rows := conversion.usable(number, first, typer.witnesses)).table):
                typer.typed(number, rows)
    return typer


@dataclass
class _Copier:
    number: int
    conversion: Conversion
    typer: Typer
    folder: Folder
    first_row: int = 0

    def copies(self, feed: Feed) -> list[_Copy]:
        found, folder = [], self.folder
        for file, chunks in feed.parts():
            known = file and folder.load(self._key(file))
            if known and (known[0] is None or folder.kept.exists(known[0])):
                copy: _Copy | None = _Copy(*known)
            else:
                copy = self._copy(chunks, as_given(repr(file.location)) if file else self.first_row)
                if file and copy:
                    folder.save(self._key(file), copy)
            if copy is not None:
                found.append(copy)
                self.first_row += copy.rows
        return found

    def _key(self, file: File) -> str:
        start = self.conversion.counts_rows(self.number) and self.first_row
        return name_of("copy", self.conversion.key, self.number, file, self.typer.types, start)

    def _copy(self, chunks: Iterable[Rows], place: object) -> _Copy | None:
        """None if the types changed on the way, or are still in doubt."""
        path = self.folder.scratch / "tmp-copy.parquet"
        (passed_over := self.conversion.options.passed_over).clear()
        self.typer.warnings.clear()
        if (count := self._write(chunks, path)) is None:
            return None
        name = None
        if count:
            with path.open("rb") as file:
                content = hashlib.file_digest(file, "sha256").hexdigest()
            name = f"{name_of(self.number, place, content)}.parquet"
            if not self.folder.kept.exists(name):
                self.folder.kept.move_in(path, name)
        bad_rows = [row._replace(place=as_given(row.place)) for row in passed_over]
        return _Copy(name, count, bad_rows, list(dict.fromkeys(map(as_given, self.typer.warnings))))

    def _write(self, chunks: Iterable[Rows], path: Path) -> int | None:
        typer, conversion = self.typer, self.conversion
        writer, types, count, is_whole = None, "", 0, True
        with ExitStack() as stack:
            for given in chunks:
                rows = conversion.usable(self.number, given, typer.witnesses)
                if not len(rows.table):
                    continue
                typed = typer.typed(self.number, rows)
                is_whole &= typed is not None and (writer is None or typer.types == types)
                if typed is not None and is_whole:
                    table = conversion.stored(self.number, typed, self.first_row + count, typer)
                    try:
                        writer = writer or stack.enter_context(pq.ParquetWriter(path, table.schema))
                        writer.write_table(table)
                    except pa.ArrowNotImplementedError:
                        raise _unstorable(table.schema, rows.origin) from None
                    except OSError as error:
                        raise OutputError(
                            f"{path.parent}: cannot copy {rows.origin}: {first_line(error)}. Check "
                            "the free space."
                        ) from None
                    types, count = typer.types, count + len(table)
        return count if is_whole else None


def _unstorable(schema: pa.Schema, origin: str) -> NoCutError:
    def is_storable(field: pa.Field) -> bool:
        try:
            pq.write_table(pa.schema([field]).empty_table(), pa.BufferOutputStream())
        except pa.ArrowException:
            return False
        return True

    field = next((each for each in schema if not is_storable(each)), schema[0])
    return NoCutError(
        f"{field.name!r} in {origin} is of type {field.type}, which the pieces cannot carry. Leave "
        "it out or cast it, with a SELECT"
    )
