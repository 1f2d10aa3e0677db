"""These tests share one real broker. `make test-kafka` runs them."""

import json
import os
import runpy
import time
import uuid

import pytest
from confluent_kafka import Consumer, KafkaException, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, NewTopic, OffsetSpec

from support.cluster import wait_for


@pytest.fixture(scope="session")
def broker(root):
    module = runpy.run_path(str(root / "examples" / "kafka" / "broker.py"))
    if missing := module["missing_tools"]():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"Kafka needs {missing}")
    with module["running"]() as started:
        yield started


class Topic:
    def __init__(self, broker, partitions, name=None, **config):
        self.name = name or f"t{uuid.uuid4().hex[:8]}"
        self.url = f"kafka://{broker.address}/{self.name}"
        self.settings = {"bootstrap.servers": broker.address, "log_level": 0}
        self.admin, self.partitions = AdminClient(self.settings), partitions
        self.create(config)

    def create(self, config=None):
        new = NewTopic(self.name, self.partitions, config=config or {})
        self.admin.create_topics([new])[self.name].result()
        wait_for(self.is_ready)

    def is_ready(self):
        asked = {TopicPartition(self.name, n): OffsetSpec.latest() for n in range(self.partitions)}
        try:
            self.admin.list_topics(self.name)
            return [each.result() for each in self.admin.list_offsets(asked).values()]
        except KafkaException:
            return False

    def send(self, values, partition=None, key=None, times=None, producer=None):
        """By default to the partitions in turn."""
        if producer is None:
            producer = Producer(self.settings | {"enable.idempotence": True, "linger.ms": 0})
            producer.list_topics(self.name)
        now = int(time.time() * 1000)
        for number, value in enumerate(values):
            producer.produce(
                self.name,
                value if value is None or isinstance(value, bytes) else json.dumps(value),
                key,
                number % self.partitions if partition is None else partition,
                timestamp=now if times is None else now // 10**7 * 10**7 + times[number],
            )
        assert producer.flush(60) == 0

    def read(self):
        consumer = Consumer(self.settings | {"group.id": "test", "enable.partition.eof": True})
        consumer.assign([TopicPartition(self.name, n, 0) for n in range(self.partitions)])
        messages, ended = [], set()
        while len(ended) < self.partitions:
            message = consumer.poll(60)
            ended.add(message.partition()) if message.error() else messages.append(message)
        consumer.close()
        return messages


@pytest.fixture
def topic(broker):
    return lambda partitions=1, **options: Topic(broker, partitions, **options)
