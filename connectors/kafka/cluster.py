"""Makes Kafka's clients, asks about a topic, and tells an outage from a refusal."""

import os
import re
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from ...schemas.errors import DatabaseError, InputError
from ...schemas.kafka import VARIABLE, Settings, Topic, is_secret

try:
    from confluent_kafka import (
        IsolationLevel,
        KafkaError,
        KafkaException,
        TopicCollection,
        TopicPartition,
        admin,
    )
except ImportError:
    raise InputError("Kafka needs confluent-kafka. Run: pip install 'graphsieve[kafka]'") from None

_Client = TypeVar("_Client")
_Answer = TypeVar("_Answer")

# Also the longest that a request to stop goes unnoticed.
_REQUEST_SECONDS = 3.0
# A cluster that has never answered is more likely misspelt than restarting.
FIRST_CONTACT_SECONDS = 15.0

_DEFAULTS: Settings = {
    "client.id": "graphsieve",
    "allow.auto.create.topics": False,
    "enable.metrics.push": False,
    "reconnect.backoff.max.ms": 1000,
    "socket.keepalive.enable": True,
    # The client would write each attempt to connect to standard error.
    "log_level": 0,
}
# It has no annotations.
_OFFSETS: Any = admin.OffsetSpec  # type: ignore[attr-defined]
_LOGIN = {"sasl.username": "KAFKA_USERNAME", "sasl.password": "KAFKA_PASSWORD"}
# A broker that goes down during a handshake causes errors of the same codes as a refusal.
_BROKEN_OFF = re.compile(r"(?i)disconnect|transport|timed out|reset by peer|broken pipe|eof")
_REFUSALS = (KafkaError._AUTHENTICATION, KafkaError._SSL)
_FORBIDDEN = (KafkaError.TOPIC_AUTHORIZATION_FAILED, KafkaError.CLUSTER_AUTHORIZATION_FAILED)


@dataclass(frozen=True)
class Description:
    # A topic that is deleted and made again gets another.
    id: str
    partitions: list[int]


class Cluster:
    def __init__(
        self, topic: Topic, settings: Settings, log: Callable[[str], None], is_known: bool
    ) -> None:
        """`is_known` if the topic has been reached by an earlier start."""
        self.topic, self._log = topic, log
        self._settings = _resolved(settings)
        self._give_up_at = None if is_known else time.monotonic() + FIRST_CONTACT_SECONDS
        self._refusal: str | None = None
        self._cause: str | None = None
        self._is_away = False
        self._admin = self.client(admin.AdminClient, {})

    def client(self, kind: Callable[[dict[str, Any]], _Client], defaults: Settings) -> _Client:
        own = {"bootstrap.servers": self.topic.brokers, "error_cb": self._note}
        try:
            return kind({**_DEFAULTS, **defaults, **self._settings, **own})
        except (KafkaException, TypeError, ValueError) as error:
            cause = self.text(error.args[0])
            raise InputError(f"{self.topic}: {cause}. Correct [stream.kafka].") from None

    def describe(self) -> Description | None:
        """None while the cluster is away, as for all questions."""

        def ask() -> Description:
            topics = TopicCollection([self.topic.name])
            answers = self._admin.describe_topics(topics, request_timeout=_REQUEST_SECONDS)
            found = answers[self.topic.name].result()
            return Description(str(found.topic_id), sorted(each.id for each in found.partitions))

        return self._answer(ask)

    def starts(self, partitions: Iterable[int]) -> dict[int, int] | None:
        return self._offsets(partitions, _OFFSETS.earliest())

    def ends(self, partitions: Iterable[int], committed: bool = True) -> dict[int, int] | None:
        """If `committed`, they lie before any transaction that is still open."""
        return self._offsets(partitions, _OFFSETS.latest(), committed)

    def refresh(self, *others: Any) -> bool:
        """A client would go by the partitions and leaders that it knows for minutes."""
        try:
            for client in (self._admin, *others):
                client.list_topics(self.topic.name, timeout=_REQUEST_SECONDS)
        except KafkaException:
            return False
        return True

    def check(self, error: KafkaError | None = None) -> None:
        """Raises if waiting will not help."""
        if self._refusal is not None:
            raise DatabaseError(
                f"{self.topic}: Kafka refused the connection: {self._refusal}. Check "
                "[stream.kafka], KAFKA_USERNAME and KAFKA_PASSWORD."
            )
        if error is not None and error.code() in _FORBIDDEN:
            raise DatabaseError(f"{self.topic}: {self.text(error)}. Give this user access.")
        if error is not None and error.fatal():
            raise DatabaseError(f"{self.topic}: {self.text(error)}. Start the watch again.")

    def note_away(self, cause: str = "it does not answer") -> None:
        cause = self._cause or cause
        if self._give_up_at is not None and time.monotonic() > self._give_up_at:
            raise DatabaseError(
                f"{self.topic}: cannot reach Kafka: {cause}. Check the address, and "
                "security.protocol in [stream.kafka]."
            )
        if not self._is_away:
            self._log(f"waiting for {self.topic}: {cause}")
        self._is_away = True

    def note_back(self) -> None:
        if self._is_away:
            self._log(f"{self.topic} answers again")
        self._is_away, self._give_up_at, self._cause = False, None, None

    def text(self, error: object) -> str:
        """What the client says, without secrets."""
        text = error.str() if isinstance(error, KafkaError) else str(error)
        for name, value in self._settings.items():
            if is_secret(name) and value:
                text = text.replace(str(value), "***")
        return re.sub(r" \(after \d+ms in state .*", "", " ".join(text.split())).rstrip(".")

    def _offsets(
        self, partitions: Iterable[int], which: Any, committed: bool = True
    ) -> dict[int, int] | None:
        level = IsolationLevel.READ_COMMITTED if committed else IsolationLevel.READ_UNCOMMITTED

        def ask() -> dict[int, int]:
            answers = self._admin.list_offsets(
                {TopicPartition(self.topic.name, each): which for each in partitions},
                isolation_level=level,
                request_timeout=_REQUEST_SECONDS,
            )
            return {each.partition: answer.result().offset for each, answer in answers.items()}

        if (offsets := self._answer(ask)) is None:
            self.refresh()
        return offsets

    def _answer(self, ask: Callable[[], _Answer]) -> _Answer | None:
        try:
            answer = ask()
        except KafkaException as error:
            self._admin.poll(0)
            self.check(error.args[0])
            if error.args[0].code() == KafkaError.UNKNOWN_TOPIC_OR_PART and self._is_missing():
                raise InputError(
                    f"{self.topic}: there is no such topic. Create it, or correct its name."
                ) from None
            self.note_away(self.text(error.args[0]))
            return None
        self.note_back()
        return answer

    def _is_missing(self) -> bool:
        """A broker may not have heard of a topic that has just been made."""
        time.sleep(1)
        try:
            return self.topic.name not in self._admin.list_topics(timeout=_REQUEST_SECONDS).topics
        except KafkaException:
            return False

    def _note(self, error: KafkaError) -> None:
        if error.code() != KafkaError._ALL_BROKERS_DOWN:
            self._cause = self.text(error)
            if error.code() in _REFUSALS and not _BROKEN_OFF.search(error.str()):
                self._refusal = self._cause


def _resolved(settings: Settings) -> Settings:
    def variable(name: str) -> str:
        if name not in os.environ:
            raise InputError(f"[stream.kafka] needs the environment variable {name}. Set it.")
        return os.environ[name]

    resolved = {
        name: VARIABLE.sub(lambda found: variable(found[1]), value)
        if isinstance(value, str)
        else value
        for name, value in settings.items()
    }
    if "sasl.mechanism" in resolved:
        resolved["sasl.mechanisms"] = resolved.pop("sasl.mechanism")
    if str(resolved.get("security.protocol")).lower().startswith("sasl"):
        mechanism = str(resolved.setdefault("sasl.mechanisms", "PLAIN"))
        if mechanism.upper().startswith(("PLAIN", "SCRAM")):
            resolved |= {key: variable(name) for key, name in _LOGIN.items() if key not in resolved}
    return resolved
