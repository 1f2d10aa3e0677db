import click

from ..schemas.options import LoadOptions, SearchOptions
from .options import QUERY_HELP, query_options
from .startup import skip_numpy_for
from .terminal import print_json


@click.command("explain", epilog=QUERY_HELP)
@query_options("explain")
def command(
    graph: str, pattern: str, options: SearchOptions, load: LoadOptions, as_json: bool
) -> None:
    """Show how a pattern would be searched.

    \b
    Example:
      graphsieve explain edges.csv '(a)-[t]->(b)-[u]->(a) WHERE t.amount < u.amount'
    """
    skip_numpy_for(load.format, graph, pattern)
    from ..engine.planner.explain import explain
    from .query import Query
    from .timing import TimedRun

    with TimedRun() as bar:
        query = Query(graph, pattern, load, options, bar)
        run = query.search()
        plan = explain(run)
    if as_json:
        print_json({"plan": plan, **query.seconds(run.seconds)})
    else:
        print(plan)
