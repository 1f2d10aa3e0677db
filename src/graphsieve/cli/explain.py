import click

from .options import QUERY_HELP
from .request import Request, query_options
from .terminal import print_json


@click.command("explain", epilog=QUERY_HELP)
@query_options("explain")
def command(request: Request) -> None:
    """Show how a pattern would be searched.

    \b
    Example:
      graphsieve explain edges.csv '(a)-[t]->(b)-[u]->(a) WHERE t.amount < u.amount'
    """
    request.skip_numpy()
    from ..engine.planner.explain import explain

    with request.open() as query:
        run = query.search()
        plan = explain(run)
    if request.as_json:
        print_json({"plan": plan, **query.seconds(run.seconds)})
    else:
        print(plan)
