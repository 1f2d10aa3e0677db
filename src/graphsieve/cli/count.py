import click

from ..schemas.errors import InputError
from .options import QUERY_HELP
from .request import Request, query_options
from .tables import Destination, destination_options
from .terminal import print_json, warn


@click.command("count", epilog=QUERY_HELP)
@click.option(
    "--by",
    metavar="VARIABLE",
    help="Give a table: the count for each of its nodes or edges. In a collection, `--by graph` "
    "counts for each graph.",
)
@click.option(
    "--latest",
    metavar="PROPERTY",
    help="Give a table of edges, with each match counted at its latest edge by this property.",
)
@destination_options
@query_options("count")
def command(request: Request, by: str | None, latest: str | None, destination: Destination) -> None:
    """Count the matches of a pattern.

    \b
    Examples:
      graphsieve count edges.csv '(a)-->(b)-->(c)-->(a)' --unique
      graphsieve count edges.csv '(a)--(b)--(c)--(a)' --unique --by a -o triangles.csv
      graphsieve count edges.csv '(a)-[t]->(b)-[u]->(a)' --unique --latest time
      graphsieve count 'molecules/*.graphml' '(:C)--(:O)' --by graph
    """
    tallied = by is not None or latest is not None
    if not tallied:
        if destination.output:
            raise InputError("only a count by a variable goes to a file. Add --by VARIABLE.")
        request.skip_numpy()
    from ..engine.patterns.tally import tally

    with request.open(tallied=tallied, further_options={"latest": latest}) as query:
        counting, progress = None, query.bar.report_search
        if tallied:
            counting = tally(query.graph, query.pattern, request.options, by, latest, progress)
            for message in counting.warnings:
                warn(message)
        run = query.search() if counting is None else counting.search
        run.finish()
    complete = run.ending == "complete"
    summary = {"count": run.count, "complete": complete, **query.seconds(run.seconds)}
    if counting is not None and complete:
        destination.deliver(counting.run()[0], summary if request.as_json else None)
        return
    if request.as_json:
        print_json(summary)
    run.raise_if_timed_out()
    if not request.as_json:
        print(run.count)
