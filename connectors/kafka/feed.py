"""Follows all partitions of a topic. The watch keeps the offsets, and joins no consumer group."""

import gc
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...schemas.errors import DatabaseError, InputError
from ...schemas.job import StreamSection
from ...schemas.kafka import READING, Settings, Topic
from .cluster import Cluster, Description
from .messages import Messages, Partition, merged, position_of, taken

# isort: split
# After `cluster`, which says what to install.
from confluent_kafka import Consumer, KafkaError, Message, TopicPartition

_DEFAULTS: Settings = {
    # The client wants one, though nothing is joined or committed.
    "group.id": "graphsieve",
    "fetch.wait.max.ms": 100,
    # By default, fetching rests for a second whenever the client's queue is full.
    "fetch.queue.backoff.ms": 10,
    "check.crcs": True,
}
_WAIT_SECONDS = 0.2
# How often an idle watch looks for new partitions, and whether the cluster is there.
_LOOK_SECONDS = 1.0
_FETCHED_AT_ONCE = 20_000
# While the merge waits for one partition, the others fetch about so many messages ahead.
MOST_AHEAD = 200_000
_UNREADABLE = (KafkaError._BAD_MSG, KafkaError._BAD_COMPRESSION, KafkaError._NOT_IMPLEMENTED)


@contextmanager
def _without_collection() -> Iterator[None]:
    """So many new objects would set off full garbage collections, though they form no cycles."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class KafkaFeed:
    def __init__(
        self,
        section: StreamSection,
        positions: Mapping[str, Any],
        once: bool,
        log: Callable[[str], None],
    ) -> None:
        """With `once`, it ends where the partitions ended when it first looked."""
        self._topic, self._section, self._once = Topic.of(str(section.source)), section, once
        self.kind = f"kafka:{self._topic.name}"
        stored = positions.get(self.kind) or {"id": None, "offsets": {}}
        self._id: str | None = stored["id"]
        self._offsets = {int(number): at for number, at in stored["offsets"].items()}
        self._cluster = Cluster(self._topic, section.kafka, log, self._id is not None)
        self._consumer = self._cluster.client(Consumer, {**_DEFAULTS, **READING})
        self._partitions: dict[int, Partition] = {}
        self._out_of_range: set[int] = set()
        self._looked_at = -_LOOK_SECONDS
        self._has_caught_up = False

    def connect(self) -> bool:
        """False while the cluster is away."""
        return self._look()

    @property
    def position(self) -> dict[str, Any]:
        return position_of(str(self._id), self._positions())

    def close(self) -> None:
        self._consumer.close()

    def next(self) -> Messages | None:
        if self._has_caught_up:
            self._has_caught_up = False
            return None  # so that what has come is committed at once
        self._fetch(0)
        has_news = any(each.values for each in self._partitions.values())
        is_due = time.monotonic() > self._looked_at + _LOOK_SECONDS
        if (is_due or (has_news and self._is_at_ends())) and not self._look():
            return None
        self._check_ranges()
        if self.is_drained():
            return None
        deadline = time.monotonic() + _WAIT_SECONDS
        before = self._positions()
        while (order := merged(self._partitions, self._section.batch_size)) is None:
            if time.monotonic() > deadline:
                return None
            self._fetch(_WAIT_SECONDS)
        # Only an answer after the fetch shows that the messages are those of the same topic.
        if self._described() is None:
            return None
        places, values = taken(self._partitions, order)
        before = before if values else self._positions()
        messages = Messages(self._topic.name, str(self._id), before, places, values)
        self._offsets, self._has_caught_up = messages.after, self._is_at_ends()
        return messages

    def wait(self) -> bool:
        if self._is_at_ends() and not any(each.values for each in self._partitions.values()):
            self._fetch(_WAIT_SECONDS)
        else:
            time.sleep(0.01)
        return True

    def is_drained(self) -> bool:
        return self._is_at_ends() and self._positions() == self._offsets and not self._out_of_range

    def waiting(self) -> int:
        """In offsets, which are more than the messages where there are gaps."""
        return sum(
            max(each.end, each.fetched) - each.position for each in self._partitions.values()
        )

    def _positions(self) -> dict[int, int]:
        return {number: each.position for number, each in self._partitions.items()}

    def _is_at_ends(self) -> bool:
        return all(each.position >= each.end for each in self._partitions.values())

    def _described(self) -> Description | None:
        found = self._cluster.describe()
        if found is not None and self._id not in (None, found.id):
            raise InputError(
                f"{self._topic}: this is not the topic that the watch has been reading. It was "
                "deleted and made again, or is on another cluster. Use a topic of another name, "
                "or begin again with another database."
            )
        return found

    def _look(self) -> bool:
        """Finds new partitions, and where all end."""
        if (found := self._described()) is None:
            return False
        if not (self._once and self._partitions):
            new = [number for number in found.partitions if number not in self._partitions]
            if new and self._partitions and not self._cluster.refresh(self._consumer):
                return False
            starts = self._cluster.starts(new) if new else {}
            if starts is None or (ends := self._cluster.ends(found.partitions)) is None:
                return False
            if new:
                self._assign(starts, ends)
            self._id = found.id
            for number, end in ends.items():
                self._partitions[number].end = end
        self._looked_at = time.monotonic()
        return True

    def _assign(self, starts: Mapping[int, int], ends: Mapping[int, int]) -> None:
        for number, start in starts.items():
            first = ends[number] if self._section.start == "latest" else start
            # A partition that was added later has to be read from its very first message.
            offset = self._offsets.get(number, first if self._id is None else 0)
            offset = max(offset, self._section.skip_to.get(str(number), 0))
            if offset < start:
                raise self._lost(number, offset, start)
            self._partitions[number] = Partition(offset)
            # An open transaction can also put the end before it, so the broker has the last word.
            if offset > ends[number] and offset > self._last_offset(number, offset):
                raise self._lost(number, offset, start)
        name = self._topic.name
        new = [TopicPartition(name, each, self._partitions[each].fetched) for each in starts]
        self._consumer.incremental_assign(new)

    def _last_offset(self, number: int, otherwise: int) -> int:
        return (self._cluster.ends([number], committed=False) or {number: otherwise})[number]

    def _check_ranges(self) -> None:
        """What was fetched before a gap is handed over first."""
        for number in sorted(self._out_of_range):
            each = self._partitions[number]
            each.end = each.fetched
            if not each.values and self._described() and (starts := self._cluster.starts([number])):
                raise self._lost(number, each.fetched, starts[number])

    def _lost(self, number: int, offset: int, start: int) -> InputError:
        if offset < start:
            return InputError(
                f"{self._topic}, partition {number}: the offsets {offset} to {start - 1} were "
                "removed, as by retention, before the watch had read them. Begin again with "
                f"another database, or go on without them: add skip_to = {{ {number} = {start} }} "
                "to [stream]."
            )
        return InputError(
            f"{self._topic}, partition {number}: the watch is at offset {offset}, which the "
            "partition does not have. Correct skip_to. If Kafka has lost messages, begin again "
            "with another database."
        )

    @_without_collection()
    def _fetch(self, timeout: float) -> None:
        self._pause_those_ahead()
        fetched = self._consumer.consume(_FETCHED_AT_ONCE, 0)
        if not fetched and timeout:
            fetched = self._consumer.consume(1, timeout)
        events = [each for each in fetched if each.error() is not None]
        messages = [each for each in fetched if each.error() is None] if events else fetched
        if messages:
            places = np.empty((len(messages), 3), np.int64)
            places[:, 0] = np.array([each.partition() for each in messages])
            places[:, 1] = np.array([each.offset() for each in messages])
            places[:, 2] = [each.timestamp()[1] for each in messages]
            for number in np.unique(places[:, 0]).tolist():
                rows = np.flatnonzero(places[:, 0] == number)
                values = [messages[row].value() for row in rows.tolist()]
                self._partitions[number].add(places[rows], values)
        for event in events:
            self._handle(event)
        self._cluster.check()

    def _handle(self, event: Message) -> None:
        error, number = event.error(), event.partition() or 0
        assert error is not None
        if error.code() == KafkaError._PARTITION_EOF:
            each = self._partitions[number]
            each.fetched = max(each.fetched, event.offset() or 0)
        elif error.code() == KafkaError._AUTO_OFFSET_RESET:
            self._out_of_range.add(number)
        elif error.code() in _UNREADABLE:
            raise DatabaseError(
                f"{self._topic}, partition {number}: {self._cluster.text(error)}. Start the watch "
                "again, or pass over these messages with skip_to in [stream]."
            )
        else:
            self._cluster.check(error)

    def _pause_those_ahead(self) -> None:
        share = max(self._section.batch_size, MOST_AHEAD // (len(self._partitions) or 1))
        for number, each in self._partitions.items():
            is_ahead = len(each.values) > (share if each.is_paused else 2 * share)
            if is_ahead != each.is_paused:
                change = self._consumer.pause if is_ahead else self._consumer.resume
                change([TopicPartition(self._topic.name, number)])
                each.is_paused = is_ahead
