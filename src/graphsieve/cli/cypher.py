from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from ..schemas.options import LoadOptions, SearchOptions
from .options import GRAPH_HELP, task_options
from .tables import Destination, destination_options

if TYPE_CHECKING:
    import pyarrow as pa


@click.command("cypher", epilog=f"{GRAPH_HELP} QUERY is text, or a .cypher file.")
@click.argument("graph")
@click.argument("query")
@destination_options
@task_options("cypher")
def command(
    graph: str,
    query: str,
    destination: Destination,
    options: SearchOptions,
    load: LoadOptions,
    as_json: bool,
) -> None:
    """Answer a Cypher read query as Neo4j would.

    \b
    Example:
      graphsieve cypher payments/ 'MATCH (a)-[t:PAID]->() RETURN a.city, sum(t.amount)'
    """
    from ..pipelines.jobs.sources import open_query
    from .cypher_run import start_query
    from .timing import TimedRun

    def tables() -> Iterator["pa.Table"]:
        for part in run.parts():
            if not destination.output:
                bar.close()  # it would garble the rows
            with bar.writing():
                yield part.table
        bar.close()
        seconds.update(bar.seconds())

    seconds: dict[str, float] = {}
    with TimedRun() as bar:
        run = start_query(graph, open_query(query), options, load, bar)
        destination.stream(tables(), seconds.copy if as_json else None)
