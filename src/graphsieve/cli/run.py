import sys
from dataclasses import asdict
from pathlib import Path

import click

from .options import json_option
from .terminal import ProgressBar, print_json, print_table, warn


@click.command("run")
@click.argument("job", type=Path, metavar="JOB.toml")
@json_option
def command(job: Path, as_json: bool) -> None:
    """Run a job's queries and store their matches in DuckDB.

    A query that fails is recorded and sets the exit status. The others still land.

    \b
    Example:
      graphsieve run examples/payments/job.toml
    """
    from ..pipelines.batch import run_job

    with ProgressBar() as bar:
        result = run_job(job, bar.report)
    for query in result.queries:
        for message in query.warnings:
            warn(f"query {query.name}: {message}")
        if query.error:
            print(f"error: query {query.name}: {query.error}", file=sys.stderr)
    if as_json:
        print_json(asdict(result))
    else:
        rows = [
            (q.name, q.status, "" if q.count is None else f"{q.count:,}", f"{q.search_seconds:.3f}")
            for q in result.queries
        ]
        print_table(("query", "status", "matches", "seconds"), rows, (False, False, True, True))
        print(f"\nRun {result.run_id} is in {result.database}")
    sys.exit(result.exit_status)
