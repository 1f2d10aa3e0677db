from pathlib import Path

import click


@click.command("report")
@click.argument("database", type=Path)
@click.option("-o", "--output", type=Path, default="report.html", show_default=True, metavar="FILE")
def command(database: Path, output: Path) -> None:
    """Write one page with a results database's patterns, counts, failures and some matches.

    \b
    Example:
      graphsieve report results.duckdb -o report.html
    """
    from ..pipelines.report import write_report

    write_report(database, output)
    print(f"The report is in {output}")
