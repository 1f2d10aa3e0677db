import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..schemas.errors import GraphsieveWarning
from .options import json_option
from .terminal import MOST_TABLE_ROWS, StatusLine, log, print_json, print_table

if TYPE_CHECKING:
    from ..schemas.stream import Event


@click.command("watch")
@click.argument("job", type=Path, metavar="JOB.toml")
@click.option("--once", is_flag=True, help="End when the updates that are there have been read.")
@click.option("--events", is_flag=True, help="Also print each event as a line of JSON.")
@json_option
def command(job: Path, once: bool, events: bool, as_json: bool) -> None:
    """Keep a job's matches current as its [stream] brings updates.

    It runs until SIGTERM or Ctrl-C, or the end of standard input. However it ends, the next
    start goes on from the last commit.

    \b
    Examples:
      graphsieve watch examples/payments/watch.toml --once
      graphsieve watch job.toml --events < updates.jsonl
    """
    stop, received = threading.Event(), []

    def request_stop(number: int, _: object) -> None:
        received.append(number)
        stop.set()
        signal.signal(number, signal.default_int_handler)  # the next one does not wait

    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, request_stop)
    # Python would remember each text, to show it only once.
    warnings.simplefilter("always", GraphsieveWarning)
    from ..pipelines.stream.watch import watch_job

    with StatusLine(in_place=not (events and sys.stdout.isatty())) as status:
        printer = _print_events if events else None
        result = watch_job(job, once, None, stop, log, printer, status.show)
    if as_json:
        print_json(asdict(result))
    elif not events:
        rows = [
            (q.name, q.status if q.count is None else f"{q.count:,}")
            for q in result.queries[:MOST_TABLE_ROWS]
        ]
        print_table(("query", "matches"), rows, (False, True))
        print(f"\nThe events and matches are in {result.database}")
    if signal.SIGINT in received:
        raise KeyboardInterrupt
    if result.exit_status:
        sys.exit(result.exit_status)


def _print_events(events: Sequence["Event"]) -> bool:
    sys.stdout.buffer.write(b"".join(each.line + b"\n" for each in events))
    sys.stdout.buffer.flush()
    return True
