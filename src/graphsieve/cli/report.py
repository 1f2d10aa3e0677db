import click


@click.command("report")
@click.argument("database")
@click.option(
    "-o",
    "--output",
    default="report.html",
    show_default=True,
    metavar="FILE",
    help="The page, here or in s3://.",
)
def command(database: str, output: str) -> None:
    """Write an HTML page about a results database.

    It shows the patterns, counts, failures and some matches.

    \b
    Example:
      graphsieve report results.duckdb -o report.html
    """
    from ..connectors.storage.outputs import local_output
    from ..connectors.tables.local_copies import local_path
    from ..pipelines.report import write_report

    with local_output(output) as page, local_path(database) as results:
        write_report(results, page)
    print(f"The report is in {output}")
