from .options import GraphArgument, JsonFlag, LoadFlags, PatternArgument, SearchFlags
from .startup import do_without
from .terminal import ProgressBar, print_json, printable


def command(
    graph: GraphArgument,
    pattern: PatternArgument,
    search: SearchFlags,
    load: LoadFlags,
    as_json: JsonFlag = False,
) -> None:
    """Say whether a pattern occurs, and show one match.

    \b
    Example:
      graphsieve exists edges.csv '(a)-->(b)-->(a)'
    """
    do_without("numpy")
    from .query import Query

    with ProgressBar() as bar:
        query = Query(graph, pattern, load, search, bar)
        run = query.search(query.pattern.variables, limit=1)
        match = next((batch.to_pylist()[0] for batch in run.batches()), None)
    decided = run.ending != "timeout"
    if as_json:
        found = match is not None if decided else None
        print_json(
            {"exists": found, "match": match, "complete": decided, **query.seconds(run.seconds)}
        )
    run.raise_if_timed_out()
    if not as_json:
        print("false" if match is None else "true")
        for name, value in (match or {}).items():
            print(printable(f"  {name} = {value}"))
