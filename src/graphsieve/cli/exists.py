import click

from ..schemas.options import LoadOptions, SearchOptions
from .options import QUERY_HELP, query_options
from .startup import skip_numpy_for
from .terminal import print_json, printable


@click.command("exists", epilog=QUERY_HELP)
@query_options("exists")
def command(
    graph: str, pattern: str, options: SearchOptions, load: LoadOptions, as_json: bool
) -> None:
    """Say whether a pattern occurs, and show one match.

    \b
    Example:
      graphsieve exists edges.csv '(a)-->(b)-->(a)'
    """
    skip_numpy_for(load.format, graph, pattern)
    from .query import Query
    from .timing import TimedRun

    with TimedRun() as bar:
        query = Query(graph, pattern, load, options, bar)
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
