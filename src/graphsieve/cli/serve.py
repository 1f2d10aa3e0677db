import os
import re
import signal
import socket
from collections.abc import Sequence
from ipaddress import ip_address
from pathlib import Path

import click

from ..schemas.errors import InputError, OutputError, first_line
from ..schemas.options import LoadOptions
from .options import Decorator
from .terminal import log, warn
from .values import assignments

_SHORTEST_TOKEN = 16
_MAKE_TOKEN = "python3 -c 'import secrets; print(secrets.token_hex(24))'"
_MOST_CONNECTIONS = 512
# Longer than clients keep theirs, so that none writes to one that is being closed.
_IDLE_SECONDS = 75
_STOPPING_SECONDS = 3

_POSITIVE = click.FloatRange(0, min_open=True)


def _limit(flag: str, unit: str, default: float, text: str) -> Decorator:
    return click.option(
        flag, type=_POSITIVE, default=default, metavar=unit, show_default=True, help=text
    )


@click.command("serve")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=7690,
    metavar="N",
    show_default=True,
    help="0 takes a free one.",
)
@click.option(
    "--token-file", type=Path, metavar="FILE", help="By default, GRAPHSIEVE_TOKEN has it."
)
@click.option("--graph", "graphs", multiple=True, metavar="NAME=GRAPH", help="Load it for all.")
@_limit("--max-body", "MB", 1024, "For one request.")
@_limit("--max-memory", "MB", 4096, "For all uploaded graphs together.")
@click.option(
    "--max-searches",
    type=click.IntRange(1),
    default=8,
    metavar="N",
    show_default=True,
    help="At once.",
)
@_limit("--timeout", "SECONDS", 300, "For one search, and for its wait to begin.")
def command(
    host: str,
    port: int,
    token_file: Path | None,
    graphs: Sequence[str],
    max_body: float,
    max_memory: float,
    max_searches: int,
    timeout: float,
) -> None:
    """Keep graphs warm behind HTTP, as for the Neo4j plugin.

    Every request needs the token. /openapi.json describes the routes.

    \b
    Example:
      graphsieve serve --token-file token.txt --graph payments=payments.gsv
    """
    token = _token(token_file)
    try:
        import uvicorn

        from ..server.app import make_app
    except ModuleNotFoundError as error:
        raise InputError(
            f"serve needs {error.name}. Run: pip install 'graphsieve[serve]'"
        ) from None
    from ..pipelines.jobs.graphs import open_graph
    from ..schemas.results import check_query_name
    from ..server.limits import MEGABYTE, Limits

    shared = {}
    for name, source in assignments("--graph", str)(graphs).items():
        check_query_name(name)
        shared[name] = open_graph(source, LoadOptions())
    limits = Limits(int(max_body * MEGABYTE), int(max_memory * MEGABYTE), max_searches, timeout)
    config = uvicorn.Config(
        make_app(token, limits, shared),
        lifespan="off",
        ws="none",
        log_level="error",
        limit_concurrency=_MOST_CONNECTIONS,
        timeout_keep_alive=_IDLE_SECONDS,
        timeout_graceful_shutdown=_STOPPING_SECONDS,
    )
    with _listening(host, port) as listener:
        log(f"serving on http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}")
        # uvicorn stops on SIGTERM, and then raises it again for the handler that it found.
        signal.signal(signal.SIGTERM, lambda *_: None)
        uvicorn.Server(config).run([listener])


def _token(file: Path | None) -> str:
    from ..connectors.text.reading import read_text

    given = (
        read_text(file.expanduser()).decode() if file else os.environ.get("GRAPHSIEVE_TOKEN", "")
    )
    if not re.fullmatch(rf"[!-~]{{{_SHORTEST_TOKEN},}}", given.strip()):
        raise InputError(
            f"the server needs a token of {_SHORTEST_TOKEN} or more plain characters, in "
            f"--token-file or GRAPHSIEVE_TOKEN. Make one with: {_MAKE_TOKEN}"
        )
    return given.strip()


def _listening(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise OutputError(
            f"cannot listen on {host}, port {port}: {first_line(error)}. Choose another --port or "
            "--host."
        ) from None
    # An answer comes in small parts, each of which would otherwise wait for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if not ip_address(listener.getsockname()[0]).is_loopback:
        warn("other machines can connect, and plain HTTP shows them the token. Put TLS in front.")
    return listener
