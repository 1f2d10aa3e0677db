"""Messages that have been fetched, and their order across partitions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..text.rows import Rows
from ..updates.feed import UpdateBatch
from .decoding import decoded


@dataclass(frozen=True)
class Messages:
    """In the order in which they apply. Any stretch of them can be a batch."""

    topic: str
    topic_id: str
    # For each partition, the offset at which it goes on before these.
    before: Mapping[int, int]
    # A row for each: partition, offset, and milliseconds since 1970 (negative if unknown).
    places: NDArray[np.int64]
    # A tombstone has none.
    values: list[bytes | None]

    def __len__(self) -> int:
        return len(self.values)

    def split(self, cuts: Sequence[int]) -> Iterator["Messages"]:
        before = self.before
        for own in map(slice, [0, *cuts], [*cuts, len(self)]):
            part = Messages(self.topic, self.topic_id, before, self.places[own], self.values[own])
            yield part
            before = part.after

    @property
    def after(self) -> dict[int, int]:
        return {**self.before, **{each: last + 1 for each, _, last in self._ranges()}}

    @property
    def position(self) -> dict[str, Any]:
        return position_of(self.topic_id, self.after)

    def place(self, number: int) -> str:
        partition, offset, _ = self.places[number]
        return f"{self.topic}, partition {partition}, offset {offset}"

    def numbers(self) -> list[int]:
        """Of those that are rows of the batch."""
        return [number for number, value in enumerate(self.values) if value is not None]

    def batch(self, table: pa.Table | None = None) -> UpdateBatch | None:
        """None if all are tombstones. `table` has their rows, if they have been decoded."""
        if not (numbers := self.numbers()):
            return None

        def place(row: int) -> str:
            return self.place(numbers[row])

        values = [value for value in self.values if value is not None]
        table = decoded(values, place) if table is None else table
        rows = Rows(table, place(0), place, ["times"], {"format": "JSON"})
        ranges = ", ".join(f"{each}:{first}-{last}" for each, first, last in self._ranges())
        times = self.places[:, 2][self.places[:, 2] >= 0]
        sent_at = int(times.min()) / 1000 if len(times) else None
        source, size = f"{self.topic} {ranges}", sum(map(len, values))
        return UpdateBatch(rows, source, self.position, size, sent_at)

    def _ranges(self) -> list[tuple[int, int, int]]:
        partitions, offsets = self.places[:, 0], self.places[:, 1]
        own = ((int(each), offsets[partitions == each]) for each in np.unique(partitions))
        return [(each, int(at[0]), int(at[-1])) for each, at in own]


@dataclass
class Partition:
    """What has been fetched from one, and not yet handed over."""

    # Where fetching goes on. It passes what compaction and transactions leave out.
    fetched: int
    # Messages from here on wait for a later round.
    end: int = 0
    is_paused: bool = False
    places: NDArray[np.int64] = field(default_factory=lambda: np.empty((0, 3), np.int64))
    values: list[bytes | None] = field(default_factory=list)

    @property
    def position(self) -> int:
        return int(self.places[0, 1]) if self.values else self.fetched

    def add(self, places: NDArray[np.int64], values: list[bytes | None]) -> None:
        self.places = np.concatenate([self.places, places])
        self.values += values
        self.fetched = int(places[-1, 1]) + 1

    def pop(self, count: int) -> tuple[NDArray[np.int64], list[bytes | None]]:
        taken = self.places[:count], self.values[:count]
        self.places, self.values = self.places[count:], self.values[count:]
        return taken


def position_of(topic_id: str, offsets: Mapping[int, int]) -> dict[str, Any]:
    return {"id": topic_id, "offsets": {str(number): at for number, at in offsets.items()}}


def merged(partitions: Mapping[int, Partition], size: int) -> NDArray[np.int64] | None:
    """The partitions of the next `size` messages, or of all up to the ends. None if more must be
    fetched first.

    It is the merge that always takes the partition whose next message is the oldest. So the batches
    of a backlog do not depend on how it was fetched, or on where a watch was restarted.
    """
    heads = {
        number: each.places[: min(size, int(np.searchsorted(each.places[:, 1], each.end)))]
        for number, each in sorted(partitions.items())
    }
    times = np.concatenate([np.maximum.accumulate(each[:, 2]) for each in heads.values()])
    numbers = np.concatenate([each[:, 0] for each in heads.values()])
    order = numbers[np.argsort(times, kind="stable")[:size]]
    counts = np.bincount(order, minlength=max(partitions) + 1)
    for number, each in partitions.items():
        if counts[number] == len(heads[number]) < size and each.fetched < each.end:
            return None
    return order


def taken(
    partitions: Mapping[int, Partition], order: NDArray[np.int64]
) -> tuple[NDArray[np.int64], list[bytes | None]]:
    """Removes the messages that `merged` has chosen."""
    counts = np.bincount(order, minlength=max(partitions) + 1)
    popped = [each.pop(counts[number]) for number, each in sorted(partitions.items())]
    values = [value for _, own in popped for value in own]
    ranks = np.argsort(np.argsort(order, kind="stable"))
    places = np.concatenate([own for own, _ in popped])
    return places[ranks], [values[rank] for rank in ranks.tolist()]
