import click

from ..schemas.errors import InputError
from ..schemas.options import LoadOptions, SearchOptions
from .options import QUERY_HELP, query_options
from .startup import skip_numpy_for
from .tables import Destination, destination_options
from .terminal import print_json


@click.command("count", epilog=QUERY_HELP)
@click.option("--by", metavar="VARIABLE", help="Give a table: the count for each of its nodes.")
@destination_options
@query_options("count")
def command(
    graph: str,
    pattern: str,
    by: str | None,
    destination: Destination,
    options: SearchOptions,
    load: LoadOptions,
    as_json: bool,
) -> None:
    """Count the matches of a pattern.

    \b
    Examples:
      graphsieve count edges.csv '(a)-->(b)-->(c)-->(a)' --unique
      graphsieve count edges.csv '(a)--(b)--(c)--(a)' --unique --by a -o triangles.csv
    """
    if by is None:
        if destination.output:
            raise InputError("only a count by a variable goes to a file. Add --by VARIABLE.")
        skip_numpy_for(load.format, graph, pattern)
    from ..engine.operators.tally import tallied_variable, tally
    from .query import Query
    from .timing import TimedRun

    with TimedRun() as bar:
        query = Query(graph, pattern, load, options, bar, tallied=by is not None)
        variable = None if by is None else tallied_variable(query.pattern, options, by)
        run = query.search(by=variable)
        run.finish()
    complete = run.ending == "complete"
    summary = {"count": run.count, "complete": complete, **query.seconds(run.seconds)}
    if variable is not None and complete:
        destination.deliver(tally(run, variable)[0], summary if as_json else None)
        return
    if as_json:
        print_json(summary)
    run.raise_if_timed_out()
    if not as_json:
        print(run.count)
