from .options import GraphArgument, JsonFlag, LoadFlags, PatternArgument, SearchFlags
from .startup import do_without
from .terminal import ProgressBar, print_json


def command(
    graph: GraphArgument,
    pattern: PatternArgument,
    search: SearchFlags,
    load: LoadFlags,
    as_json: JsonFlag = False,
) -> None:
    """Show how a pattern would be searched.

    \b
    Example:
      graphsieve explain edges.csv '(a)-[t]->(b)-[u]->(a) WHERE t.amount < u.amount'
    """
    do_without("numpy")
    from ..engine.explain import explain
    from .query import Query

    with ProgressBar() as bar:
        query = Query(graph, pattern, load, search, bar)
        run = query.search()
        plan = explain(run)
    if as_json:
        print_json({"plan": plan, **query.seconds(run.seconds)})
    else:
        print(plan)
