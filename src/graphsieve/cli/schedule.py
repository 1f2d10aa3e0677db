import sys
from pathlib import Path
from typing import Any

import click

from .options import runner_options
from .terminal import log


@click.command("schedule", epilog="What follows -- is passed to Beam as pipeline options.")
@click.argument("job", type=Path, metavar="JOB.toml")
@runner_options
@click.option("--now", is_flag=True, help="Also run once at the start.")
def command(job: Path, runner: dict[str, Any], now: bool) -> None:
    """Run a job each time its [schedule] is due.

    It runs until SIGTERM or Ctrl-C. A run that fails is logged, and the next one still comes.

    \b
    Example:
      graphsieve schedule job.toml --now
    """
    from ..pipelines.jobs.schedule import follow

    passed = runner.pop("options", [])
    flags = [f"--{'runner' if key == 'name' else key}={value}" for key, value in runner.items()]
    child = [sys.executable, "-m", "graphsieve", "run", str(job.absolute()), *flags, "--", *passed]
    follow(job, child, now, log)
