"""Plans a pattern with paths, as the operators of a query whose rows are its matches."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

from ...schemas.options import SearchOptions
from ..binder.bound import Variable
from ..binder.same_graph import confined
from ..binder.steps import BoundQuery, Type
from ..operators.context import Context
from ..operators.flow import Demand, Operator
from ..operators.grouping import Aggregate
from ..operators.per_row import Project, Start, Union
from ..operators.search import Progress
from ..planner.matches import MatchPlanner
from ..planner.modes import nodes_differ
from ..planner.queries import Planner
from ..planner.shapes import Shape
from ..storage.indexed import Storage
from ..syntax.terms import quantified_in, renamed_pattern, substitute, with_terms
from ..syntax.tree import Edge, Key, Match, Path, Pattern, Quantified, Term

# Columns that no text can name.
_WITNESS: Key = (-2, 0)
_CHOSEN: Key = (-2, 1)
_SUPPORTS: list[Key] = [(-2, 2), (-2, 3)]


@dataclass
class PathPattern:
    """All of its elements have names, but for edges and paths that only have to exist."""

    text: str
    tree: Pattern
    types: dict[Key, Type]
    # What tells its matches apart, and of those the columns. A slot is a place in `keys`.
    keys: list[str]
    everything: list[Variable]
    variables: list[Variable]
    warnings: list[str] = field(default_factory=list)
    unknown: Sequence[tuple[str, str]] = ()

    @property
    def given(self) -> str:
        return self.text

    @property
    def supports(self) -> list[Variable]:
        """Lists of all that a match rests on. For what only has to exist, one way stands in."""
        nodes, edges = len(self.keys), len(self.keys) + 1
        return [Variable("", "node", nodes, "list"), Variable("", "edge", edges, "list")]


def skippable(tree: Pattern) -> list[Quantified]:
    """The parts that may have no length, outside paths that a selector chooses."""
    free = replace(tree, paths=tuple(each for each in tree.paths if not each.selector))
    return [each for each in quantified_in(free) if each.least == 0]


def is_named(part: Quantified) -> bool:
    return any(each.name is not None for each in part.body.elements())


def without(tree: Pattern, skipped: Collection[int]) -> tuple[Pattern, dict[Key, Term]]:
    """The pattern in which the parts at these positions have no length, and the others some. Also
    gives the value of each variable that it has lost."""
    names: dict[Key, Key] = {}
    lost: dict[Key, Term] = {}
    paths = []
    for path in tree.paths:
        nodes, links = [path.nodes[0]], []
        for link, node in zip(path.edges, path.nodes[1:], strict=True):
            is_optional = isinstance(link, Quantified) and link.least == 0 and not path.selector
            if isinstance(link, Edge) or not is_optional or link.position not in skipped:
                links.append(
                    replace(link, least=1) if is_optional and isinstance(link, Quantified) else link
                )
                nodes.append(node)
                continue
            kept, dropped = (names.get(each.key, each.key) for each in (nodes[-1], node))
            names = {
                k: kept if v == dropped else v for k, v in ({dropped: dropped} | names).items()
            }
            lost |= {each.name: Term.of("list") for each in link.body.elements() if each.name}
            paths.append(Path((node,), ()))
        paths.append(replace(path, nodes=tuple(nodes), edges=tuple(links)))
    shorter = with_terms(replace(tree, paths=tuple(paths)), lambda term: substitute(term, lost))
    merged = renamed_pattern(shorter, names)
    return merged, lost | {old: Term.variable(new) for old, new in names.items() if old != new}


def without_modes(tree: Pattern) -> Pattern:
    """Where all nodes differ, a path's mode can only forbid a node that is written twice."""
    paths, conditions = [], [tree.condition] if tree.condition else []
    for path in tree.paths:
        keys = [each.key for each in path.nodes]
        keys = keys[1:] if path.mode == "simple" and keys[0] == keys[-1] else keys
        if path.mode in ("acyclic", "simple") and len({*keys}) < len(keys):
            conditions.append(Term.literal(False))
        paths.append(replace(path, mode=None))
    return Pattern(tuple(paths), Term.joined("and", conditions) if conditions else None)


class PathPlan:
    """Its `rows` have the `listed` variables."""

    def __init__(
        self,
        graph: Storage,
        pattern: PathPattern,
        options: SearchOptions,
        listed: Sequence[Variable],
        progress: Progress | None = None,
        shard: tuple[int, int] = (0, 1),
        profiles: bool = False,
    ) -> None:
        self._pattern, self._types = pattern, dict(pattern.types)
        self.context = context = Context(graph, options, self._types, progress, profiles)
        self._planner = Planner(context, self._types, {}, BoundQuery([[Match(pattern.tree)]], {}))
        choices = skippable(pattern.tree) if _splits(options) else []
        # Only lists tell which of its parts a match has skipped.
        may_meet = len(choices) > 1 or _has_ring(pattern.tree) or not nodes_differ(options.mode)
        overlap = may_meet and not all(map(is_named, choices))
        # Then equal matches must meet, so the first shard takes them all.
        if overlap and shard[0] > 0:
            self._pattern = replace(
                pattern, tree=replace(pattern.tree, condition=Term.literal(False))
            )
        self.columns = [[*pattern.keys, *_SUPPORTS][each.slot] for each in listed]
        self._has_repeats, self._has_supports = overlap, _SUPPORTS[0] in self.columns
        parts = [self._part(each, (0, 1) if overlap else shard) for each in _subsets(choices)]
        self.rows: Operator = parts[0] if len(parts) == 1 else Union(context, parts)
        if self._has_repeats:
            keys: dict[Key, Term] = {key: Term.variable(key) for key in pattern.keys}
            least = Term.of("aggregate", Term.variable(_WITNESS), value=("min", False))
            self.rows = Aggregate(
                context, [self.rows], keys, {_CHOSEN: least} if self._has_supports else {}
            )
        if self._has_supports:
            both = Term.variable(_CHOSEN if self._has_repeats else _WITNESS)
            lists = {key: Term.of("[]", both, Term.literal(n)) for n, key in enumerate(_SUPPORTS)}
            self.rows = Project(context, [self.rows], lists)
        is_counted = not listed and options.limit is None
        self.rows.prepare(Demand(frozenset(self.columns), "counted" if is_counted else "listed"))

    def _part(self, skipped: Collection[int], shard: tuple[int, int]) -> Operator:
        context, tree, lost = self.context, self._pattern.tree, dict[Key, Term]()
        if _splits(context.options):
            tree, lost = without(tree, skipped)
        tree = without_modes(tree) if nodes_differ(context.options.mode) else tree
        shape = Shape(context.graph, self._types, context.options.mode)
        shape.add(confined(tree, context.graph), ())
        planner = MatchPlanner(shape, self._planner.filtered, self._planner.kept_ordering)
        rows = planner.plan(Start(context, []), shard)
        if self._has_supports:
            lost[_WITNESS] = _witness(shape)
            planner.tested |= {*shape.graph.edges}
        self._has_repeats |= shape.mode != "cypher" and _has_repeats(shape, planner.tested)
        return Project(context, [rows], lost) if lost else rows


def _witness(shape: Shape) -> Term:
    """The list of a match's nodes, and that of its edges."""
    lists = []
    for keys, function in ((shape.graph.nodes, "nodes"), (shape.graph.edges, "relationships")):
        items = Term.of("list", *map(Term.variable, keys))
        for each in shape.stretches:
            path = Term.call("path of", *map(Term.variable, (each.ends[0], each.witness)))
            items = Term.of("+", items, Term.call(function, path))
        lists.append(items)
    return Term.of("list", *lists)


def _splits(options: SearchOptions) -> bool:
    """Whether it matters to the mode that a skipped part makes one node of two."""
    return options.mode not in ("homomorphic", "cypher")


def _subsets(parts: Sequence[Quantified]) -> Iterator[tuple[int, ...]]:
    positions = [each.position for each in parts]
    return (each for size in range(len(parts) + 1) for each in combinations(positions, size))


def _has_ring(tree: Pattern) -> bool:
    hops = (pair for path in tree.paths for pair in zip(path.nodes, path.nodes[1:], strict=False))
    return any(one.key == other.key for one, other in hops)


def _has_repeats(shape: Shape, tested: set[Key]) -> bool:
    """Whether something that only has to exist is listed, so that a match may come twice."""
    if any(not isinstance(key, str) and key in tested for key in shape.graph.edges):
        return True
    return any(
        each.variables & tested or each.restrictions.never_turns_back
        if each.is_existential
        else not each.skips_parallels
        and any(isinstance(e, Edge) and e.name is None for e in each.elements)
        for each in shape.stretches
    )
