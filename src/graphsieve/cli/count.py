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
    """Count the matches of a pattern.

    \b
    Example:
      graphsieve count edges.csv '(a)-->(b)-->(c)-->(a)' --unique
    """
    do_without("numpy")
    from .query import Query

    with ProgressBar() as bar:
        query = Query(graph, pattern, load, search, bar)
        run = query.search()
        run.finish()
    if as_json:
        complete = run.ending == "complete"
        print_json({"count": run.count, "complete": complete, **query.seconds(run.seconds)})
    run.raise_if_timed_out()
    if not as_json:
        print(run.count)
