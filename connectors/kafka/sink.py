"""Sends events to a topic, and returns once the brokers have them."""

import threading
import zlib
from collections.abc import Callable, Sequence

from ...schemas.errors import OutputError
from ...schemas.kafka import WRITING, Settings, Topic
from ...schemas.stream import Event
from .cluster import Cluster

# isort: split
# After `cluster`, which says what to install.
from confluent_kafka import KafkaError, KafkaException, Message, Producer

# After this long the user is told what the watch waits for.
_QUIET_WAIT_SECONDS = 2.0


class KafkaSink:
    def __init__(
        self,
        topic: Topic,
        settings: Settings,
        is_known: bool,
        stop: threading.Event,
        log: Callable[[str], None],
    ) -> None:
        self._cluster, self._stop = Cluster(topic, settings, log, is_known), stop
        self._failure: KafkaError | None = None
        self._partitions = 1
        defaults = {"delivery.report.only.error": True, **WRITING}
        self._producer = self._cluster.client(Producer, defaults)

    def connect(self) -> bool:
        """False while the cluster is away."""
        if found := self._cluster.describe():
            self._partitions = len(found.partitions)
        return found is not None

    def send(self, events: Sequence[Event]) -> bool:
        """False if the watch was stopped first."""
        topic = self._cluster.topic.name
        for key, line, match in events:
            # By the match, so that it never vanishes before it has appeared.
            partition = zlib.crc32(match) % self._partitions
            while True:
                try:
                    self._producer.produce(topic, line, key, partition, on_delivery=self._note)
                    break
                except BufferError:
                    if not self._flush():
                        return False
                except KafkaException as error:
                    raise self._refused(error.args[0]) from None
        return self._flush()

    def close(self) -> None:
        self._producer.purge()

    def _flush(self) -> bool:
        try:
            while self._producer.flush(_QUIET_WAIT_SECONDS) and self._failure is None:
                self._cluster.check()
                if self._stop.is_set():
                    return False
                self._cluster.note_away()
        except KafkaException as error:
            self._failure = error.args[0]
        if self._failure is not None:
            raise self._refused(self._failure)
        self._cluster.note_back()
        return True

    def _note(self, error: KafkaError | None, _: Message) -> None:
        self._failure = self._failure or error

    def _refused(self, error: KafkaError) -> OutputError:
        return OutputError(
            f"{self._cluster.topic}: cannot send events: {self._cluster.text(error)}. Check the "
            "topic. They are in the database, and the next start sends them."
        )
