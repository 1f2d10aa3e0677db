import sys
from collections.abc import Sequence
from time import perf_counter

import click

from ..schemas.errors import InputError, plural
from ..schemas.inexact import DEFAULT_WALKS, WalkOptions
from ..schemas.options import LoadOptions, SearchOptions
from .options import QUERY_HELP, assignments, group, query_options_without
from .tables import Destination, destination_options
from .terminal import ProgressBar, warn


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _tolerances(_context: object, _option: object, given: Sequence[str]) -> dict[str, float]:
    try:
        return {name: float(text) for name, text in assignments("--tolerance", given)}
    except InputError:
        raise
    except ValueError:
        raise InputError("--tolerance takes a number. Write it like amount=0.5.") from None


_walk_options = group(
    "walking",
    WalkOptions,
    [
        click.option(
            "--walks", default=DEFAULT_WALKS, show_default=True, help="How many to draw at most."
        ),
        click.option(
            "--tour",
            metavar="A,B,C",
            callback=lambda _c, _o, text: text and _names(text),
            help="The order in which to visit the pattern. By default an Euler tour.",
        ),
        click.option("--faults", type=int, metavar="K", help="Accept up to K. By default none."),
        click.option(
            "--visitor", metavar="FILE.py:NAME", help="A function that accepts or scores rows."
        ),
        click.option(
            "--alternatives",
            multiple=True,
            metavar="LABEL=A,B",
            callback=lambda _c, _o, given: {
                name: _names(text) for name, text in assignments("--alternatives", given)
            },
            help="Labels or types that may stand in for one. Repeatable.",
        ),
        click.option(
            "--tolerance",
            multiple=True,
            metavar="PROPERTY=X",
            callback=_tolerances,
            help="How far comparisons of a property may be off. Repeatable.",
        ),
        click.option(
            "--features",
            multiple=True,
            metavar="NAME=SOURCE",
            callback=lambda _c, _o, given: dict(assignments("--features", given)),
            help="A further edge property, from FILE.parquet or FILE.py:NAME. Repeatable.",
        ),
    ],
)


@click.command("walk", epilog=QUERY_HELP)
@_walk_options
@destination_options
@query_options_without("missing_edges", "wrong_labels", "algorithm")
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

    walking = resolved(walking)
    with ProgressBar() as bar:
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
