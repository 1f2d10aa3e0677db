"""A snapshot's checksums: one for each property, which is read only if it is used, and one for all
other bytes of the file.
"""

import zlib
from collections.abc import Sequence

import pyarrow as pa

from ...schemas import snapshot as layout

Range = tuple[int, int]


class Checksums:
    def __init__(self, file: pa.Buffer, batch: pa.RecordBatch) -> None:
        batch.validate()
        is_listed = len(batch) == 1 and all(map(pa.types.is_large_list, batch.schema.types))
        if not is_listed or batch[layout.CHECKSUMS].values.type != pa.uint32():
            raise ValueError("its columns have the wrong types")
        self._file = file
        self._ranges = {
            name: self._range(batch[name].values.buffers())
            for name in batch.schema.names
            if name.startswith((layout.NODE_PROPERTY_PREFIX, layout.EDGE_PROPERTY_PREFIX))
        }
        stored = batch[layout.CHECKSUMS].values
        self.place = self._range(stored.buffers()[1:])
        self._stored = dict(zip(["", *self._ranges], stored.to_pylist(), strict=True))

    def computed(self) -> list[int]:
        return list(map(self._of, self._stored))

    def holds(self, name: str = "") -> bool:
        """Of a property's column, or by default of all else."""
        return bool(self._of(name) == self._stored[name])

    def _range(self, buffers: Sequence[pa.Buffer | None]) -> Range:
        spans = [(each.address - self._file.address, each.size) for each in buffers if each]
        inside = [(start, start + size) for start, size in spans if 0 <= start < self._file.size]
        return min((s for s, _ in inside), default=0), max((end for _, end in inside), default=0)

    def _of(self, name: str) -> int:
        data = memoryview(self._file)
        if name:
            return zlib.crc32(data[slice(*self._ranges[name])])
        total, done = 0, 0
        for start, end in sorted([*self._ranges.values(), self.place, (len(data), len(data))]):
            total, done = zlib.crc32(data[done:start], total), max(done, end)
        return total
