"""Answers a Cypher query."""

from collections.abc import Iterable
from dataclasses import replace

from ...schemas.errors import SearchTimeout
from ...schemas.options import SearchOptions
from .. import _core
from ..binder.needs import needs_of_query, shortfall
from ..operators.search import Progress
from ..storage.indexed import Storage
from ..syntax.cypher import parse, pointing_into
from .context import Context
from .matching import Matching
from .result import Result
from .returning import Returning
from .rows import Rows
from .stages import keep_columns, plan_stages


def run_query(
    graph: Storage, text: str, options: SearchOptions, progress: Progress | None = None
) -> Result:
    options = replace(options, mode="cypher")
    query, context = parse(text), Context(graph, options, progress)
    try:
        with pointing_into(text):
            stages, scope = plan_stages(query.matches)
            returning = Returning(context, query, scope)
            keep_columns(stages, scope, returning.reads)
            matchings = [Matching(context, stage, scope) for stage in stages]

            stream: Iterable[Rows] = [Rows.counted(1)]
            if matchings:
                stream = matchings[0].first(returning.enough if len(matchings) == 1 else None)
            for matching in matchings[1:]:
                stream = matching.extend(stream)
            result = returning.result(stream)
    except _core.TimedOut:
        raise SearchTimeout(
            f"the query timed out after {options.timeout:g} s. Raise the timeout or narrow it."
        ) from None
    result.warnings = context.warnings
    if graph.provenance is not None:
        result.warnings += shortfall(needs_of_query(query), graph.provenance)
    return result
