import signal
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from .options import json_option, runner_options
from .terminal import MOST_TABLE_ROWS, ProgressBar, print_json, print_table, warn


@click.command("run", epilog="What follows -- is passed to Beam as pipeline options.")
@click.argument("job", type=Path, metavar="JOB.toml")
@runner_options
@click.option("--force", is_flag=True, help="Also run the queries that have not changed.")
@json_option
def command(job: Path, runner: dict[str, Any], force: bool, as_json: bool) -> None:
    """Run a job's queries and store their matches in DuckDB.

    A query that fails is recorded and sets the exit status. The others still land. A run that
    is cut short goes on from its finished parts the next time.

    \b
    Examples:
      graphsieve run examples/payments/job.toml
      graphsieve run job.toml --runner dask --address tcp://scheduler:8786 --work /shared
    """
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    from ..pipelines.batch import run_job

    with ProgressBar() as bar:
        result = run_job(job, runner, force, bar.report)
    for query in result.queries:
        for message in query.warnings:
            warn(f"query {query.name}: {message}")
        if query.error:
            print(f"error: query {query.name}: {query.error}", file=sys.stderr)
    if as_json:
        print_json(asdict(result))
    else:
        rows = [
            (
                q.name,
                q.status,
                "" if q.count is None else f"{q.count:,}",
                "unchanged" if q.reused else f"{q.search_seconds:.3f}",
            )
            for q in result.queries[:MOST_TABLE_ROWS]
        ]
        print_table(("query", "status", "matches", "seconds"), rows, (False, False, True, True))
        if more := len(result.queries) - len(rows):
            print(f"and {more:,} more, in the table `queries`")
        print(f"\nRun {result.run_id} is in {result.database}")
    sys.exit(result.exit_status)
