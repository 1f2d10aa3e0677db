import click

from ..schemas.errors import InputError
from .options import QUERY_HELP
from .request import Request, query_options
from .tables import Destination, destination_options
from .terminal import print_json


@click.command("count", epilog=QUERY_HELP)
@click.option("--by", metavar="VARIABLE", help="Give a table: the count for each of its nodes.")
@destination_options
@query_options("count")
def command(request: Request, by: str | None, destination: Destination) -> None:
    """Count the matches of a pattern.

    \b
    Examples:
      graphsieve count edges.csv '(a)-->(b)-->(c)-->(a)' --unique
      graphsieve count edges.csv '(a)--(b)--(c)--(a)' --unique --by a -o triangles.csv
    """
    if by is None:
        if destination.output:
            raise InputError("only a count by a variable goes to a file. Add --by VARIABLE.")
        request.skip_numpy()
    from ..engine.operators.tally import tallied_variable, tally

    with request.open(tallied=by is not None) as query:
        variable = None if by is None else tallied_variable(query.pattern, request.options, by)
        run = query.search(by=variable)
        run.finish()
    complete = run.ending == "complete"
    summary = {"count": run.count, "complete": complete, **query.seconds(run.seconds)}
    if variable is not None and complete:
        destination.deliver(tally(run, variable)[0], summary if request.as_json else None)
        return
    if request.as_json:
        print_json(summary)
    run.raise_if_timed_out()
    if not request.as_json:
        print(run.count)
