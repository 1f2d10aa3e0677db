import shlex
from dataclasses import asdict
from pathlib import Path

import click

from ..schemas.errors import plural
from .options import json_option
from .terminal import print_json


@click.command("init")
@click.argument("source", metavar="FOLDER")
@click.option(
    "-o", "--output", type=Path, default="job.toml", metavar="JOB.toml", help="By default job.toml."
)
@click.option("--force", is_flag=True, help="Replace the job if it exists.")
@json_option
def command(source: str, output: Path, force: bool, as_json: bool) -> None:
    """Look at tables, and write a job that reads them as a graph.

    It guesses keys, links and directions from the names and the values, and says why. In place of
    a folder, give a file, a workbook, a DuckDB or SQLite file, or an archive.

    \b
    Examples:
      graphsieve init bank/
      graphsieve init shop.sqlite -o shop.toml
    """
    from ..pipelines.jobs.first_job import write_first_job

    guesses = write_first_job(source, output, force)
    if as_json:
        print_json({"job": str(output), "guesses": list(map(asdict, guesses))})
        return
    print(*guesses, sep="\n")
    doubts = sum(each.is_doubtful for each in guesses)
    check = f"Check the {plural(doubts, 'line')} marked CHECK, put" if doubts else "Put"
    print(f"\nWrote {output}. {check} in your query, and run:")
    print(f"  graphsieve run {shlex.quote(str(output))}")
