from time import perf_counter

import click

from ..schemas.options import LoadOptions, SearchOptions
from .options import GRAPH_HELP, task_options
from .tables import Destination, destination_options
from .terminal import ProgressBar, warn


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
    from ..connectors.neo4j import is_neo4j
    from ..engine.binder.needs import needs_of_query
    from ..engine.cypher.run import run_query
    from ..engine.syntax.cypher import parse
    from ..pipelines.jobs.sources import open_graph, open_query

    started = perf_counter()
    text = open_query(query)
    parse(text)
    with ProgressBar() as bar:
        loading = perf_counter()
        loaded = open_graph(
            graph, load, needs_of_query(text) if is_neo4j(graph) else None, bar.report
        )
        load_seconds = perf_counter() - loading
        bar.report("Searching", None)
        result = run_query(loaded, text, options, bar.report_search)
    seconds = {
        "load_seconds": round(load_seconds, 6),
        "search_seconds": round(perf_counter() - started - load_seconds, 6),
    }
    for message in result.warnings:
        warn(message)
    destination.deliver(result.table, seconds if as_json else None)
