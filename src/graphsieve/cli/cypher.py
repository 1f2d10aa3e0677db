import click

from ..schemas.options import LoadOptions, SearchOptions
from .options import GRAPH_HELP, task_options
from .tables import Destination, destination_options
from .terminal import warn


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
    from ..engine.cypher.run import QueryRun
    from ..pipelines.jobs.sources import open_query
    from .timing import TimedRun

    with TimedRun() as bar:
        needs = needs_of_query(text := open_query(query))
        loaded = bar.load(graph, load, needs if is_neo4j(graph) else None)
        bar.report("Searching", None)
        run = QueryRun(loaded, text, options, bar.report_search)
        result = run.whole()
        seconds = bar.seconds()
    for message in run.warnings:
        warn(message)
    destination.deliver(result.table, seconds if as_json else None)
