"""The plan of a search of either kind, in words."""

from ...schemas.errors import plural
from ...schemas.options import SearchOptions
from ..operators.search import Progress, Search
from ..planner.explain import explain
from ..planner.explain_query import lines_of, plain, profiled
from ..storage.indexed import Storage
from ..syntax.parser import pointing_into
from .binding import AnyPattern
from .paths import PathPattern
from .search import PathSearch


def explain_pattern(
    graph: Storage,
    pattern: AnyPattern,
    options: SearchOptions,
    profiles: bool,
    progress: Progress | None = None,
) -> tuple[str, float]:
    """Also gives the seconds that it took. If it `profiles`, the search is run, as a count."""
    search: Search | PathSearch
    if isinstance(pattern, PathPattern):
        search = PathSearch(graph, pattern, options, (), progress, profiles=profiles)
        with pointing_into(pattern.text, "pattern"):
            lines = list(lines_of(search.plan.rows))
        last = "count" + " the match with the lowest ids of each symmetric set" * options.unique
        text = plain(lines, last)
    else:
        search = Search(graph, pattern, options, progress=progress)
        text = explain(search)
    if not profiles:
        return text, search.seconds
    search.finish()
    search.raise_if_timed_out()
    if isinstance(search, PathSearch):
        return profiled(lines, last, search.count, search.seconds), search.seconds
    cut = " (the limit)" if search.ending == "limit" else ""
    counted = f"counted {plural(search.count, 'match')}{cut} in {search.seconds * 1000:,.1f} ms"
    return f"{text}\n{counted}", search.seconds
