import click

from ..schemas.options import LoadOptions, SearchOptions
from .options import QUERY_HELP, query_options
from .startup import skip_numpy_for
from .terminal import ProgressBar, print_json


@click.command("count", epilog=QUERY_HELP)
@query_options
def command(
    graph: str, pattern: str, options: SearchOptions, load: LoadOptions, as_json: bool
) -> None:
    """Count the matches of a pattern.

    \b
    Example:
      graphsieve count edges.csv '(a)-->(b)-->(c)-->(a)' --unique
    """
    skip_numpy_for(graph, pattern)
    from .query import Query

    with ProgressBar() as bar:
        query = Query(graph, pattern, load, options, bar)
        run = query.search()
        run.finish()
    if as_json:
        complete = run.ending == "complete"
        print_json({"count": run.count, "complete": complete, **query.seconds(run.seconds)})
    run.raise_if_timed_out()
    if not as_json:
        print(run.count)
