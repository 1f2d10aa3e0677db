"""Starts a throwaway Neo4j on loopback. It needs a JDK (17, or 21 for 2025 and later) and Maven."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
VERSION = os.environ.get("NEO4J_VERSION", "5.26.30")
PLUGIN = HERE.parent.parent / "build" / "graphsieve-neo4j.jar"


@dataclass(frozen=True)
class Server:
    url: str
    password: str
    home: Path

    @property
    def environment(self) -> dict[str, str]:
        return {"NEO4J_USERNAME": "neo4j", "NEO4J_PASSWORD": self.password}


def java() -> str | None:
    home = os.environ.get("JAVA_HOME")
    return shutil.which("java", path=f"{home}/bin" if home else None)


def missing_tools() -> list[str]:
    return [name for name, path in [("Java", java()), ("Maven", shutil.which("mvn"))] if not path]


def fetch_jars() -> Path:
    jars = HERE.parent.parent / "build" / f"neo4j-{VERSION}"
    if not jars.exists():
        jars.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=jars.parent) as scratch:
            options = [f"-Dneo4j.version={VERSION}", f"-DoutputDirectory={scratch}/jars"]
            goal = "dependency:copy-dependencies"
            command = ["mvn", "-q", "-B", "-f", str(HERE / "pom.xml"), *options, goal]
            # Even a quiet Maven prints colour codes, and `make plugin` reads the folder from us.
            subprocess.run(command, check=True, stdout=sys.stderr)
            if not jars.exists():
                Path(scratch, "jars").rename(jars)
    return jars


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextmanager
def running(
    heap: str = "1g",
    page_cache: str = "256m",
    quick_start: bool = True,
    plugin: tuple[Path, str, Path] | None = None,
    **more: str,
) -> Iterator[Server]:
    """`plugin` is its jar, the address of `graphsieve serve`, and the token's file."""
    if missing := missing_tools():
        raise SystemExit(f"This needs {' and '.join(missing)} on the PATH.")
    address, password = f"127.0.0.1:{free_port()}", secrets.token_hex(12)
    settings = {
        "server.bolt.enabled": "true",
        "server.bolt.listen_address": address,
        "server.bolt.advertised_address": address,
        "server.memory.pagecache.size": page_cache,
        "dbms.security.auth_enabled": "true",
        "dbms.usage_report.enabled": "false",
        "db.tx_log.preallocate": "false",
        # Calendar releases can announce themselves to the network.
        "dbms.fleet_manager.enabled": "false",
        "server.fleet_discovery.enabled": "false",
        "server.config.strict_validation.enabled": "false",
        **more,
    }
    with tempfile.TemporaryDirectory() as home:
        Path(home, "neo4j.conf").write_text("".join(f"{k}={v}\n" for k, v in settings.items()))
        command = [str(java()), f"-Xmx{heap}", "-cp", f"{fetch_jars()}/*"]
        if plugin is not None:
            Path(home, "plugins").mkdir()
            shutil.copy(plugin[0], Path(home, "plugins"))
            command += [f"-Dgraphsieve.url={plugin[1]}", f"-Dgraphsieve.token_file={plugin[2]}"]
        if quick_start:
            # The optimising compiler takes minutes to pay for itself.
            command += ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
        with subprocess.Popen(
            [*command, str(HERE / "Server.java"), home],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"NEO4J_PASSWORD": password},
        ) as process:
            if b"ready\n" not in (process.stdout or ()):
                raise SystemExit("Neo4j did not start. Its messages are above.")
            yield Server(f"neo4j://{address}", password, Path(home))


if __name__ == "__main__":
    print(fetch_jars())
