"""The way in: a pattern of either kind, with the options that shape the query."""

from collections.abc import Collection, Iterable

from ...schemas.errors import InputError, PatternError, plural, suggest
from ...schemas.inexact import WalkOptions
from ...schemas.listed import ListedGraph
from ...schemas.options import Mode, SearchOptions
from ...schemas.tables import Array
from .. import _core
from ..storage.indexed import Storage
from ..syntax.parser import parsed
from ..syntax.terms import is_fixed
from ..syntax.tree import Pattern
from .bound import BoundPattern, check_size
from .from_graph import bind_graph
from .from_text import bind_text
from .needs import needs_of_pattern, shortfall
from .same_graph import confine
from .unique import prepare_unique
from .vocabulary import Vocabulary


def bind(
    graph: Storage,
    pattern: str | ListedGraph,
    options: SearchOptions,
    walking: WalkOptions | None = None,
    tallied: bool = False,
) -> BoundPattern:
    """A `tallied` pattern is for counting by node or edge, and not for listing."""
    return bind_with(Vocabulary(graph, new_query(options), []), pattern, options, walking, tallied)


def new_query(options: SearchOptions, mode: Mode | None = None) -> _core.Query:
    mode = mode or options.mode
    query = _core.Query(
        _core.Mode[mode.upper().replace("-", "_")], options.threads or 0, options.tuning
    )
    query.is_cypher = mode == "cypher"
    return query


def bind_with(
    vocabulary: Vocabulary,
    pattern: str | ListedGraph,
    options: SearchOptions,
    walking: WalkOptions | None = None,
    tallied: bool = False,
) -> BoundPattern:
    graph, tree = vocabulary.storage, parsed(pattern)
    if isinstance(tree, Pattern) and not is_fixed(tree):
        raise PatternError(
            "near matches, walks and estimates need a pattern of fixed length, "
            "without a path's name, selector or mode. Write each hop out, or search it exactly."
        )
    if isinstance(tree, Pattern):
        bound = bind_text(tree, str(pattern), vocabulary, options, walking)
    elif len(tree.ids) == 0:
        raise PatternError("the pattern graph has no nodes. Give it at least one.")
    else:
        check_size(len(tree.ids), len(tree.sources))
        bound = bind_graph(tree, vocabulary, options, walking)
    bound.given, bound.unknown = pattern, list(dict.fromkeys(vocabulary.unknown))
    bound.reads_clock = vocabulary.reads_clock
    if graph.provenance is not None:
        bound.warnings += shortfall(needs_of_pattern(tree, vars(options)), graph.provenance)
    slots = {each.name: each.slot for each in bound.variables if each.element == "node"}
    for name, nodes in candidates_of(options, slots, vocabulary).items():
        bound.query.set_candidates(slots[name], nodes)
    if options.unique:
        prepare_unique(bound, vocabulary, options, not (options.is_near or walking), tallied)
    if graph.is_collection:
        confine(bound, vocabulary, options, graph.is_partitioned)
    return bound


def candidates_of(
    options: SearchOptions, names: Collection[str], vocabulary: Vocabulary
) -> dict[str, Array]:
    """`names` are those of the pattern's nodes."""
    found = {}
    for key, ids in (options.candidates or {}).items():
        name = str(key)
        if name not in names:
            raise InputError(
                f"candidates are given for {name!r}, which is not a node of the pattern."
                + suggest(name, names)
            )
        if isinstance(ids, str | bytes) or not isinstance(ids, Iterable):
            raise InputError(f"the candidates of {name!r} must be a list of node ids.")
        nodes, unknown = vocabulary.nodes(ids)
        if unknown:
            vocabulary.warn(
                f"the graph lacks {plural(len(unknown), 'candidate')} of {name!r}, such as "
                f"{unknown[0]!r}."
            )
        found[name] = nodes
    return found
