from dataclasses import asdict
from time import perf_counter

import click

from ..schemas.errors import plural
from ..schemas.inexact import EstimateOptions
from .options import QUERY_HELP, declared_options
from .request import Request, query_options
from .terminal import print_json, warn


@click.command("estimate", epilog=QUERY_HELP)
@declared_options("estimating", EstimateOptions)
@query_options("estimate")
def command(request: Request, estimating: EstimateOptions) -> None:
    """Estimate the number of matches, with a 95% interval.

    Here --timeout is a budget, by default 10 seconds. When it is spent, the estimate so far is
    given and the exit status is 0.

    \b
    Example:
      graphsieve estimate edges.csv '(a)--(b)--(c)--(d)--(e)--(a)' --unique --timeout 2
    """
    request.skip_numpy()
    from ..engine.binder.bind import bind
    from ..engine.tasks.estimate import estimate, shortfall

    with request.open() as query:
        bound = query.bound(bind)
        started = perf_counter()
        found = estimate(query.graph, bound, request.options, estimating)
        seconds = query.seconds(perf_counter() - started)
    if message := shortfall(found):
        warn(message)
    if request.as_json:
        print_json({**asdict(found), **seconds})
    elif found.estimate is None:
        print("unknown")
    elif found.exact:
        print(f"{found.estimate} (exact)")
    else:
        interval = f"95% interval {found.low} to {found.high}"
        print(f"{found.estimate} ({interval}, from {plural(found.samples, 'sample')})")
