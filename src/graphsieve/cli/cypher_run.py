"""The steps that the commands with a graph and a Cypher query share."""

from ..engine.binder.needs import needs_of_query
from ..engine.cypher.run import QueryRun
from ..schemas.options import LoadOptions, SearchOptions
from .terminal import warn
from .timing import TimedRun


def start_query(
    graph: str,
    text: str,
    options: SearchOptions,
    load: LoadOptions,
    bar: TimedRun,
    profiles: bool = False,
) -> QueryRun:
    # The query comes first, so that a typing error does not wait for a large graph.
    needs = needs_of_query(text)
    loaded = bar.load(graph, load, needs)
    bar.report("Searching", None)
    run = QueryRun(loaded, text, options, bar.report_search, profiles)
    for message in run.warnings:
        warn(message)
    return run
