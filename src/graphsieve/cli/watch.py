import signal
import sys
import threading
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..schemas.errors import GraphsieveWarning
from .options import json_option
from .terminal import MOST_TABLE_ROWS, log, print_json, print_table

if TYPE_CHECKING:
    import pyarrow as pa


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

    result = watch_job(job, once, _print_events if events else None, stop, log)
    if as_json:
        print_json(asdict(result))
    elif not events:
        rows = [(q.name, f"{q.count:,}") for q in result.queries[:MOST_TABLE_ROWS]]
        print_table(("query", "matches"), rows, (False, True))
        print(f"\nThe events and matches are in {result.database}")
    if signal.SIGINT in received:
        raise KeyboardInterrupt


def _print_events(name: str, events: "pa.Table") -> None:
    import json

    from ..connectors.writers.lines import json_objects

    for batch in events.to_batches(1 << 14):
        matches = json_objects(batch.select(range(2, batch.num_columns))).split(b"\n")
        for number, change, match in zip(
            *(batch[n].to_pylist() for n in (0, 1)), matches, strict=False
        ):
            head = json.dumps({"query": name, "batch": number, "change": change})
            sys.stdout.buffer.write(b'%s, "match": %s}\n' % (head[:-1].encode(), match))
    sys.stdout.buffer.flush()
