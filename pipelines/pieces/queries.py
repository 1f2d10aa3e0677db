"""What each of a job's queries needs of a piece, or why no piece will do."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ...engine.binder.clock import fixed_clock
from ...engine.binder.needs import needs_of_pattern
from ...engine.patterns.binding import bind_pattern
from ...engine.patterns.reach import NotLocalError, Reach, reach_of
from ...engine.patterns.tally import tally
from ...engine.storage.indexed import Element, Storage
from ...engine.syntax.parser import parsed
from ...engine.syntax.terms import elements_of, subterms, terms_of
from ...engine.syntax.tree import Edge, Pattern, Term
from ...schemas.options import SearchOptions
from ...schemas.results import QueryTask
from ...schemas.sources import Needs, united
from .selection import Choice, Selection
from .source import Source
from .tables import NoCutError


@dataclass(frozen=True)
class Query:
    # It stands for the query, and not for the graph.
    key: str
    task: QueryTask
    reach: Reach
    needs: Needs
    # Whether its result or its conditions have the ids of edges, and whether it reads labels.
    names_edges: bool
    reads_labels: bool
    # Of binding it with all properties at hand.
    warnings: Sequence[str] = ()


def search_options(task: QueryTask) -> SearchOptions:
    return SearchOptions.from_keywords(
        {name: value for name, value in task.options.items() if name not in ("by", "latest")}
    )


def check_task(task: QueryTask) -> None:
    """What can be refused without a look at the graph."""
    given = task.options
    if task.task not in ("match", "count", "exists"):
        raise refusal(task, f"the task {task.task!r} needs the whole graph. Use match or count")
    if given.keys() & {"missing_edges", "wrong_labels", "top"}:
        raise refusal(task, "a near match may lack the edges that join it. Search exactly")
    if given.get("unique") and _have_overlap(given.get("candidates")):
        raise refusal(
            task,
            "with unique, two lists of candidates that share only some ids may be alike in one "
            "piece and not in another. Write them as a.id IN $ids",
        )


def _have_overlap(candidates: object) -> bool:
    """Nodes are symmetric only if they have the same candidates among those of the piece."""
    given = candidates.values() if isinstance(candidates, Mapping) else ()
    lists = {frozenset(map(str, each)) for each in given if isinstance(each, Iterable)}
    return sum(map(len, lists)) > len(frozenset().union(*lists))


def query_of(key: str, task: QueryTask, sample: Storage) -> Query:
    """Raises `NoCutError`, or the `InputError` with which the query would fail on any graph."""
    check_task(task)
    options = search_options(task)
    with fixed_clock(task.now):
        pattern = bind_pattern(sample, task.pattern, options, tallied=task.is_tallied)
        if task.is_tallied:
            tally(sample, pattern, options, task.options.get("by"), task.options.get("latest"))
        try:
            reach = reach_of(sample, pattern, options)
        except NotLocalError as error:
            raise refusal(task, str(error)) from None
    tree = parsed(task.pattern)
    terms = terms_of(tree) if isinstance(tree, Pattern) else []
    inner = [each for term in terms for each in subterms(term)]
    calls = {each.value for each in inner if each.operator == "call"}
    has_edges = task.is_tallied or any("edge" in each.elements for each in pattern.variables)
    return Query(
        key,
        task,
        reach,
        needs_of_pattern(tree, task.options),
        (task.has_rows and has_edges) or bool(calls & {"id", "elementid"}),
        not isinstance(task.pattern, str) or "labels" in calls or _has_labels(tree, inner),
        pattern.warnings,
    )


def _has_labels(tree: object, inner: Sequence[Term]) -> bool:
    patterns = [each for each in (tree, *(t.value for t in inner)) if isinstance(each, Pattern)]
    elements = (each for pattern in patterns for each in elements_of(pattern))
    on_nodes = any(each.labels and not isinstance(each, Edge) for each in elements)
    return on_nodes or any(each.operator == "has labels" for each in inner)


def refusal(task: QueryTask, cause: str) -> NoCutError:
    return NoCutError(f"the query {task.name!r} cannot be cut into pieces: {cause}")


def selection_of(queries: Sequence[Query], source: Source, copied: frozenset[str]) -> Selection:
    """Without the types that are `copied` into each piece."""
    columns = source.shape.properties["edge"]
    choices: set[Choice] = {
        (each.types, tuple((columns[name], *rest) for name, *rest in each.tests))  # type: ignore[misc]
        for query in queries
        for each in query.reach.usable
    }
    return Selection(tuple(sorted(choices, key=repr)), tuple(sorted(copied)))


def edge_columns(queries: Sequence[Query], source: Source) -> list[str]:
    columns = ["src", "dst", *({"type"} & source.edges.names.keys())]
    columns += _property_columns(queries, source, "edge")
    if any(each.names_edges for each in queries):
        columns += ["row", source.shape.edge_id]
    return list(dict.fromkeys(columns))


def node_columns(queries: Sequence[Query], source: Source) -> list[str]:
    """Beside the id."""
    if source.nodes is None:
        return []
    has_labels = "labels" in source.nodes.names and any(each.reads_labels for each in queries)
    return ["labels"] * has_labels + _property_columns(queries, source, "node")


def _property_columns(queries: Sequence[Query], source: Source, element: Element) -> list[str]:
    wanted = united(getattr(each.needs, f"{element}_properties") for each in queries)
    own = source.shape.properties[element]
    return [column for name, column in own.items() if wanted is None or name in wanted]
