"""Starts a throwaway Kafka broker on loopback. It needs Java 17, Maven and OpenSSL."""

import base64
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

HERE = Path(__file__).resolve().parent
VERSION = "4.4.0"
USER = "watcher"
_START_SECONDS = 120
_PROTOCOLS = {"PLAINTEXT": "PLAINTEXT", "SASL": "SASL_SSL", "TLS": "SSL", "CONTROLLER": "PLAINTEXT"}


def missing_tools() -> list[str]:
    return [name for name in ("java", "mvn", "openssl") if not shutil.which(name)]


def fetch_jars() -> Path:
    jars = HERE.parent.parent / "build" / f"kafka-{VERSION}"
    if not jars.exists():
        jars.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=jars.parent) as scratch:
            options = [f"-Dkafka.version={VERSION}", f"-DoutputDirectory={scratch}/jars"]
            command = ["mvn", "-q", "-B", "-f", str(HERE / "pom.xml"), *options]
            subprocess.run([*command, "dependency:copy-dependencies"], check=True)
            if not jars.exists():
                Path(scratch, "jars").rename(jars)
    return jars


class Broker:
    """`addresses` has PLAINTEXT, SASL (over TLS), and TLS, which wants a client certificate."""

    def __init__(self, home: Path) -> None:
        self.home, self.password = home, secrets.token_hex(12)
        self.certificate, self.key = home / "certificate.pem", home / "key.pem"
        with ExitStack() as stack:
            probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(4)]
            ports = [each.getsockname()[1] for each in probes]
        self.addresses = {n: f"127.0.0.1:{port}" for n, port in zip(_PROTOCOLS, ports, strict=True)}
        self.address = self.addresses["PLAINTEXT"]
        self._java = ["java", "-Xmx1g", "-XX:+UseSerialGC", "-cp", f"{fetch_jars()}/*"]
        # The optimising compiler takes minutes to pay for itself.
        self._java += ["-XX:TieredStopAtLevel=1"]
        self._settings = home / "server.properties"
        self._process: subprocess.Popen[bytes] | None = None
        self._configure()

    def start(self) -> None:
        with (self.home / "log").open("ab") as log:
            command = [*self._java, "kafka.Kafka", str(self._settings)]
            if shutil.which("setpriv"):  # so that it does not outlive a test that is killed
                command = ["setpriv", "--pdeathsig", "KILL", *command]
            self._process = subprocess.Popen(command, stdout=log, stderr=log, cwd=self.home)
        host, port = self.address.split(":")
        deadline = time.monotonic() + _START_SECONDS
        while self._process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError), socket.create_connection((host, int(port)), 1):
                return
            time.sleep(0.1)
        raise RuntimeError(f"Kafka did not start:\n{(self.home / 'log').read_text()}")

    def kill(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.wait()

    def _configure(self) -> None:
        request = "openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=localhost -addext"
        files = ["-keyout", str(self.key), "-out", str(self.certificate)]
        command = [*request.split(), "subjectAltName=IP:127.0.0.1", *files]
        subprocess.run(command, check=True, capture_output=True)
        (self.home / "keystore.pem").write_text(self.key.read_text() + self.certificate.read_text())
        listeners = ",".join(f"{name}://{address}" for name, address in self.addresses.items())
        modules = "org.apache.kafka.common.security"
        settings = {
            "process.roles": "broker,controller",
            "node.id": 1,
            "controller.quorum.voters": f"1@{self.addresses['CONTROLLER']}",
            "controller.listener.names": "CONTROLLER",
            "listeners": listeners,
            "advertised.listeners": listeners,
            "listener.security.protocol.map": ",".join(map(":".join, _PROTOCOLS.items())),
            "log.dirs": self.home / "data",
            "auto.create.topics.enable": "false",
            "offsets.topic.replication.factor": 1,
            "offsets.topic.num.partitions": 1,
            "transaction.state.log.replication.factor": 1,
            "transaction.state.log.min.isr": 1,
            "transaction.state.log.num.partitions": 1,
            "log.cleaner.backoff.ms": 200,
            # After a kill, the broker is let in again once its old session has run out.
            "broker.session.timeout.ms": 3000,
            "broker.heartbeat.interval.ms": 300,
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": self.home / "keystore.pem",
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": self.certificate,
            "listener.name.tls.ssl.client.auth": "required",
            "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-512",
            "listener.name.sasl.plain.sasl.jaas.config": (
                f'{modules}.plain.PlainLoginModule required user_{USER}="{self.password}";'
            ),
            "listener.name.sasl.scram-sha-512.sasl.jaas.config": (
                f"{modules}.scram.ScramLoginModule required;"
            ),
        }
        self._settings.write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
        cluster = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
        options = [f"--cluster-id={cluster}", "--config", str(self._settings)]
        options += ["--add-scram", f"SCRAM-SHA-512=[name={USER},password={self.password}]"]
        command = [*self._java, "kafka.tools.StorageTool", "format", *options]
        subprocess.run(command, check=True, capture_output=True, cwd=self.home)


@contextmanager
def running() -> Iterator[Broker]:
    if missing := missing_tools():
        raise SystemExit(f"This needs {' and '.join(missing)} on the PATH.")
    with tempfile.TemporaryDirectory() as home:
        broker = Broker(Path(home))
        try:
            broker.start()
            yield broker
        finally:
            broker.kill()


if __name__ == "__main__":
    with running() as started:
        print(f"Kafka listens on {started.address} until standard input ends.", flush=True)
        sys.stdin.read()
