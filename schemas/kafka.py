"""How a job names a Kafka topic, and which of the client's settings it may give."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from .errors import InputError

Settings = Mapping[str, str | int | float | bool]

VARIABLE = re.compile(r"\$\{(\w+)\}")
_SECRET = re.compile(r"password|secret|passphrase|key\.pem|jaas|oauthbearer\.config")
_HOST = r"(?:[\w.-]+|\[[0-9A-Fa-f:.]+\])(?::\d{1,5})?"
_ADDRESS = re.compile(rf"(?i:kafka)://({_HOST}(?:,{_HOST})*)/([A-Za-z0-9._-]{{1,249}})/?")

# That nothing is lost or read twice rests on these.
READING: Settings = {
    "auto.offset.reset": "error",
    "enable.auto.commit": False,
    "enable.auto.offset.store": False,
    "enable.partition.eof": True,
    "isolation.level": "read_committed",
}
WRITING: Settings = {"enable.idempotence": True, "acks": "all", "message.timeout.ms": 0}
_RESERVED = {
    *READING,
    *WRITING,
    *("bootstrap.servers", "metadata.broker.list", "transactional.id"),
    *("request.required.acks", "delivery.timeout.ms", "delivery.report.only.error"),
}


def is_kafka(address: str | None) -> bool:
    return (address or "").lower().startswith("kafka:")


@dataclass(frozen=True)
class Topic:
    brokers: str
    name: str

    @staticmethod
    def of(address: str) -> "Topic":
        # The address is not quoted, since it may hold a password.
        if "@" in address:
            raise InputError(
                "a Kafka address holds no user or password. Set KAFKA_USERNAME and KAFKA_PASSWORD."
            )
        if not (found := _ADDRESS.fullmatch(address)):
            raise InputError(
                "this is not the address of a Kafka topic. Write it like kafka://host:9092/topic, "
                "and put settings in [stream.kafka]."
            )
        return Topic(found[1], found[2])

    def __str__(self) -> str:
        return f"kafka://{self.brokers}/{self.name}"


def flattened(settings: Mapping[str, object], prefix: str = "") -> dict[str, object]:
    """TOML reads `ssl.ca.location = ...` as nested tables."""
    flat: dict[str, object] = {}
    for key, value in settings.items():
        name = prefix + key
        flat |= flattened(value, f"{name}.") if isinstance(value, dict) else {name: value}
    return flat


def check_settings(settings: Settings) -> None:
    for name, value in settings.items():
        if name.removeprefix("topic.") in _RESERVED:
            raise InputError(f"the watch sets Kafka's {name!r} itself. Leave it out.")
        if is_secret(name) and not VARIABLE.fullmatch(str(value)):
            raise InputError(
                f"{name!r} is a secret, which does not belong in a job. Put it in an environment "
                'variable, and write "${NAME}" here.'
            )


def is_secret(name: str) -> bool:
    return bool(_SECRET.search(name))
