import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

import click

from ..connectors.storage.outputs import output_path, output_suffix
from ..schemas.errors import InputError, SearchTimeout, plural
from ..schemas.files import check_local_database
from ..schemas.sql import case_warnings
from .options import QUERY_HELP, output_option
from .request import Request, query_options
from .tables import close_json, open_json
from .terminal import print_json, warn

if TYPE_CHECKING:
    import pyarrow as pa

    from ..engine.operators.search import Run

_SUFFIXES = (".parquet", ".csv", ".jsonl", ".duckdb")


@click.command("match", epilog=QUERY_HELP)
@output_option(_SUFFIXES)
@click.option(
    "--name", default="query", metavar="NAME", help="For DuckDB's matches_NAME, and for Neo4j."
)
@click.option("--write-back", is_flag=True, help="Write the matches to the Neo4j that GRAPH names.")
@query_options("match")
def command(request: Request, output: str | None, name: str, write_back: bool) -> None:
    """List the matches of a pattern, as CSV or into a file.

    A file is written whole or not at all: after a timeout it is left as it was.

    \b
    Example:
      graphsieve match edges.csv '(a)-->(b)-->(c)-->(a)' --unique -o rings.parquet
    """
    from ..connectors.neo4j import is_neo4j
    from ..connectors.writers.files import write_csv, write_rows
    from ..schemas.results import MATCHES_PREFIX, check_query_name

    graph, as_json = request.graph, request.as_json
    suffix = None if output is None else output_suffix(output, _SUFFIXES)
    if output and suffix == ".duckdb":
        check_local_database(output)
    check_query_name(name)

    if write_back and (output or not is_neo4j(graph)):
        raise InputError("--write-back needs a Neo4j address as GRAPH, and no --output.")
    destination = graph if write_back else output

    # A bar between rows on the same terminal would garble both.
    with request.open(with_bar=destination is not None or not sys.stdout.isatty()) as query:
        bar = query.bar
        if output and suffix == ".duckdb":
            from ..pipelines.single import store_query

            given = (query.graph, query.pattern, request.options)
            run, renamed = store_query(
                *given, output_path(output), name, graph, bar.load_seconds, bar.report_search
            )
            for message in renamed:
                warn(message)
        else:
            run = query.search(query.pattern.variables)
            for message in [] if write_back else case_warnings(run.schema.names):
                warn(message)
            with suppress(SearchTimeout):  # reported after the summary
                if write_back:
                    from ..engine.binder.bound import names_of
                    from ..pipelines.results.neo4j import write_back as write

                    nodes, edges = names_of(run.columns)
                    write(query.graph, _all_batches(run), nodes, edges, name, graph, bar.report)
                elif output:
                    write_rows(output, run.schema, _all_batches(run))
                elif as_json:
                    open_json(run.schema, run.batches())
                else:
                    write_csv(sys.stdout.buffer, run.schema, run.batches())
                    sys.stdout.buffer.flush()

    summary = {
        "count": run.count,
        "complete": run.ending == "complete",
        **query.seconds(run.seconds),
    }
    if as_json and destination:
        print_json(summary)
    elif as_json:
        close_json(summary)
    run.raise_if_timed_out()
    if destination and not as_json:
        table = f", table {MATCHES_PREFIX}{name}" if suffix == ".duckdb" else ""
        cut = " (the limit)" if run.ending == "limit" else ""
        print(f"{plural(run.count, 'match')}{cut} in {destination}{table}")


def _all_batches(run: "Run") -> Iterator["pa.RecordBatch"]:
    yield from run.batches()
    run.raise_if_timed_out()
