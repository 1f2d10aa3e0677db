import sys
from time import perf_counter

import click

from ..schemas.errors import plural
from ..schemas.inexact import WalkOptions
from ..schemas.options import LoadOptions, SearchOptions
from .options import QUERY_HELP, declared_options, query_options
from .tables import Destination, destination_options
from .terminal import warn


@click.command("walk", epilog=QUERY_HELP)
@declared_options("walking", WalkOptions)
@destination_options
@query_options("walk")
def command(
    graph: str,
    pattern: str,
    walking: WalkOptions,
    destination: Destination,
    options: SearchOptions,
    load: LoadOptions,
    as_json: bool,
) -> None:
    """Find exact and inexact matches by random walks, the best first.

    \b
    Example:
      graphsieve walk payments/ '(a:Person)-->(b)-->(c)-->(a)' --faults 1 --top 20
    """
    from ..engine.tasks.walk import walk
    from ..pipelines.jobs.functions import resolved
    from .query import Query
    from .timing import TimedRun

    walking = resolved(walking)
    with TimedRun() as bar:
        query = Query(graph, pattern, load, options, bar, vars(walking))
        started = perf_counter()
        walked = walk(query.graph, query.given, options, walking)
        seconds = query.seconds(perf_counter() - started)
    for message in walked.pattern.warnings:
        warn(message)
    found = walked.walks
    summary = {"count": len(found.table), **walked.summary(), **seconds}
    destination.deliver(found.table, summary if as_json else None)
    if not as_json:
        sampled = found.drawn_walks < found.total_walks
        print(
            f"Drew {found.drawn_walks:,} of {plural(found.total_walks, 'walk')}"
            + (", so this is a sample." if sampled else "."),
            file=sys.stderr,
        )
