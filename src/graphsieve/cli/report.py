from pathlib import Path

import click


@click.command("report")
@click.argument("database", type=Path)
@click.option(
    "-o",
    "--output",
    type=Path,
    default="report.html",
    show_default=True,
    metavar="FILE",
    help="The page.",
)
def command(database: Path, output: Path) -> None:
    """Write an HTML page about a results database.

    It shows the patterns, counts, failures and some matches.

    \b
    Example:
      graphsieve report results.duckdb -o report.html
    """
    from ..pipelines.report import write_report

    write_report(database, output)
    print(f"The report is in {output}")
