import sys
from time import perf_counter

import click

from ..schemas.errors import plural
from ..schemas.inexact import WalkOptions
from .options import QUERY_HELP, declared_options
from .request import Request, query_options
from .tables import Destination, destination_options
from .terminal import warn


@click.command("walk", epilog=QUERY_HELP)
@declared_options("walking", WalkOptions)
@destination_options
@query_options("walk")
def command(request: Request, walking: WalkOptions, destination: Destination) -> None:
    """Find exact and inexact matches by random walks, the best first.

    \b
    Example:
      graphsieve walk payments/ '(a:Person)-->(b)-->(c)-->(a)' --faults 1 --top 20
    """
    from ..engine.tasks.walk import walk
    from ..pipelines.jobs.functions import resolved

    walking = resolved(walking)
    with request.open(further_options=vars(walking)) as query:
        started = perf_counter()
        walked = walk(query.graph, query.given, request.options, walking)
        seconds = query.seconds(perf_counter() - started)
    for message in walked.pattern.warnings:
        warn(message)
    found = walked.walks
    summary = {"count": len(found.table), **walked.summary(), **seconds}
    destination.deliver(found.table, summary if request.as_json else None)
    if not request.as_json:
        sampled = found.drawn_walks < found.total_walks
        print(
            f"Drew {found.drawn_walks:,} of {plural(found.total_walks, 'walk')}"
            + (", so this is a sample." if sampled else "."),
            file=sys.stderr,
        )
