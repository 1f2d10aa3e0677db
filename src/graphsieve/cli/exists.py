import click

from .options import QUERY_HELP
from .request import Request, query_options
from .terminal import print_json, printable


@click.command("exists", epilog=QUERY_HELP)
@query_options("exists")
def command(request: Request) -> None:
    """Say whether a pattern occurs, and show one match.

    \b
    Example:
      graphsieve exists edges.csv '(a)-->(b)-->(a)'
    """
    request.skip_numpy()

    with request.open() as query:
        run = query.search(query.pattern.variables, limit=1)
        match = next((batch.to_pylist()[0] for batch in run.batches()), None)
    decided = run.ending != "timeout"
    if request.as_json:
        found = match is not None if decided else None
        print_json(
            {"exists": found, "match": match, "complete": decided, **query.seconds(run.seconds)}
        )
    run.raise_if_timed_out()
    if not request.as_json:
        print("false" if match is None else "true")
        for name, value in (match or {}).items():
            print(printable(f"  {name} = {value}"))
