from dataclasses import asdict
from time import perf_counter

import click

from ..schemas.errors import plural
from ..schemas.inexact import EstimateOptions
from ..schemas.options import LoadOptions, SearchOptions
from .options import QUERY_HELP, declared_options, query_options
from .startup import skip_numpy_for
from .terminal import print_json, warn


@click.command("estimate", epilog=QUERY_HELP)
@declared_options("estimating", EstimateOptions)
@query_options("estimate")
def command(
    graph: str,
    pattern: str,
    estimating: EstimateOptions,
    options: SearchOptions,
    load: LoadOptions,
    as_json: bool,
) -> None:
    """Estimate the number of matches, with a 95% interval.

    Here --timeout is a budget, by default 10 seconds. When it is spent, the estimate so far is
    given and the exit status is 0.

    \b
    Example:
      graphsieve estimate edges.csv '(a)--(b)--(c)--(d)--(e)--(a)' --unique --timeout 2
    """
    skip_numpy_for(load.format, graph, pattern)
    from ..engine.tasks.estimate import estimate, shortfall
    from .query import Query
    from .timing import TimedRun

    with TimedRun() as bar:
        query = Query(graph, pattern, load, options, bar)
        bound = query.pattern
        started = perf_counter()
        found = estimate(query.graph, bound, options, estimating)
        seconds = query.seconds(perf_counter() - started)
    if message := shortfall(found):
        warn(message)
    if as_json:
        print_json({**asdict(found), **seconds})
    elif found.estimate is None:
        print("unknown")
    elif found.exact:
        print(f"{found.estimate} (exact)")
    else:
        interval = f"95% interval {found.low} to {found.high}"
        print(f"{found.estimate} ({interval}, from {plural(found.samples, 'sample')})")
