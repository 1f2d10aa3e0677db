"""Gives the parts of a result one schema, in flat memory.

A column's type follows its values, and is known only after the last part. So the parts wait in a
temporary file, while each column keeps a sample: the few values that have changed its type. A part
that is converted together with the sample gets the type of the whole column.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import pyarrow as pa

from ...schemas.tables import Array, contiguous
from .merging import merged
from .storable import Target, holds, storable_column, storable_table


def storable_parts(
    parts: Iterable[pa.Table], target: Target, folder: Path | None = None
) -> Iterator[pa.Table]:
    """Reads all parts, of which there must be one, before it gives the first."""
    rest = iter(parts)
    head = list(islice(rest, 2))
    if len(head) == 1:
        yield storable_table(head[0], target)
        return
    samples = [_Sample(contiguous(column), target) for column in head[0].columns]
    with TemporaryFile(dir=folder) as file:
        is_changing = _admit(samples, _written(file, chain(head, rest)))
        # What fitted an earlier type may not fit a later one.
        while is_changing:
            is_changing = _admit(samples, _read(file))
        for part in _read(file):
            columns = [sample.converted(column) for sample, column in _paired(samples, part)]
            yield pa.table(columns, names=part.column_names)


class _Sample:
    def __init__(self, column: Array, target: Target) -> None:
        self._values, self._target = pa.concat_arrays([column[:1]]), target

    def admit(self, column: Array) -> bool:
        """Whether the type has changed."""
        if self._is_settled_for(column) or not self._changes(column):
            return False
        while len(column) > 1:
            halves = column[: len(column) // 2], column[len(column) // 2 :]
            if (half := next(filter(self._changes, halves), None)) is None:
                break
            column = half
        self._values = merged([self._values, column])
        return True

    def converted(self, column: Array) -> Array:
        if self._is_settled_for(column):
            return storable_column(column, self._target)
        return storable_column(merged([self._values, column]), self._target)[len(self._values) :]

    def _is_settled_for(self, column: Array) -> bool:
        """How a union is stored depends on its values."""
        return column.type == self._values.type and not holds(column.type, pa.types.is_union)

    def _changes(self, column: Array) -> bool:
        before, after = self._values, merged([self._values, column])
        return bool(
            before.type != after.type
            or storable_column(before, self._target).type
            != storable_column(after, self._target).type
        )


def _paired(samples: list[_Sample], part: pa.Table) -> Iterator[tuple[_Sample, Array]]:
    return zip(samples, map(contiguous, part.columns), strict=True)


def _admit(samples: list[_Sample], parts: Iterable[pa.Table]) -> bool:
    return sum(each.admit(column) for part in parts for each, column in _paired(samples, part)) > 0


def _written(file: IO[bytes], parts: Iterable[pa.Table]) -> Iterator[pa.Table]:
    for part in parts:
        with pa.ipc.new_stream(file, part.schema) as writer:
            writer.write_table(part)
        yield part


def _read(file: IO[bytes]) -> Iterator[pa.Table]:
    size = file.seek(0, 2)
    file.seek(0)
    while file.tell() < size:
        yield pa.ipc.open_stream(file).read_all()
