"""The parts of a pattern that the path search follows, and their form for it.

A quantified part is one stretch. A path with a selector or a mode is one as a whole, since those
speak of all of it.
"""

from collections.abc import Callable, Set
from dataclasses import dataclass, field, replace
from itertools import pairwise

from .._core import Direction
from ..binder.query_graph import own_conditions
from ..binder.steps import Type
from ..operators.expand import Restrictions, Segment, Step, Traversal
from ..syntax.terms import flipped, mentioned, renamed
from ..syntax.tree import Edge, Element, Key, Path, Quantified, Term
from ..syntax.unparse import unparse_path

_DIRECTIONS = {"right": Direction.OUT, "left": Direction.IN, "either": Direction.EITHER}
# Makes a variable that no text can name.
NewVariable = Callable[[Type], str]


@dataclass(eq=False)
class Stretch:
    path: Path
    restrictions: Restrictions
    is_existential: bool
    # Its columns: the path, the nodes between its ends, and each edge with the node after it.
    name: str
    inner: str
    steps: str
    # The same as `steps`, for which any one path will do if it only has to exist.
    witness: str
    # Those that hold before its selector chooses.
    conditions: list[Term] = field(default_factory=list)
    # Conditions that hold if they are about neighbouring hops, and then follow from others.
    hints: list[Term] = field(default_factory=list)
    # Whether its edges without a name need not be told from those that run beside them.
    skips_parallels: bool = False
    # The pattern's nodes that also stand between its ends.
    shared: set[Key] = field(default_factory=set)

    @property
    def ends(self) -> tuple[Key, Key]:
        return self.path.nodes[0].key, self.path.nodes[-1].key

    @property
    def elements(self) -> list[Element]:
        """All but its ends."""
        everything, count = self.path.elements(), len(self.path.nodes)
        return everything[1 : count - 1] + everything[count:]

    @property
    def variables(self) -> set[Key]:
        return {self.name, self.inner, self.steps, *(each.key for each in self.elements)}

    @property
    def named(self) -> set[str]:
        return {each.name for each in self.elements if each.name is not None}

    def items(self, function: str) -> Term:
        """`nodes` or `relationships` of it."""
        return Term.call(function, Term.variable(self.name))

    def reads(self) -> set[Key]:
        """What must be known before it is searched."""
        within = (term for each in self.path.edges for term in _terms_of(each))
        whole = set().union(*map(mentioned, self.conditions)) - {*self.ends}
        return whole.union(*map(mentioned, within)) - self.variables

    def columns(self) -> dict[Key, Term]:
        path = Term.call("path of", Term.variable(self.ends[0]), Term.variable(self.steps))
        return {self.name: path, self.inner: between_ends(Term.call("nodes", path))}


def between_ends(nodes: Term) -> Term:
    return Term.of("[..]", nodes, Term.literal(1), Term.literal(-1))


def _terms_of(link: Edge | Quantified) -> list[Term]:
    return link.body.terms() if isinstance(link, Quantified) else []


def _tests_of(element: Element) -> list[Term]:
    """An edge's types are left to its step."""
    labels = None if isinstance(element, Edge) else element.labels
    subject = Term.variable(element.key, element.position)
    tests = [Term.of("has labels", subject, value=labels)] if labels else []
    return [part for each in tests + own_conditions(element) for part in each.flattened("and")]


def single_conditions(path: Path) -> list[Term]:
    """Those of its nodes and edges that do not repeat, other than its ends."""
    edges = (each for each in path.edges if isinstance(each, Edge))
    return [test for each in (*path.nodes[1:-1], *edges) for test in _tests_of(each)]


def traversal_of(stretch: Stretch, known: Set[Key], new: NewVariable) -> Traversal:
    """From an end that is known."""
    is_reversed = stretch.ends[0] not in known
    path = flipped(stretch.path) if is_reversed else stretch.path
    traversal = Traversal(
        path.nodes[0].key,
        path.nodes[-1].key,
        is_reversed,
        stretch.restrictions,
        path.selector,
        stretch.is_existential,
        previous=new("edge"),
        first=new("edge"),
        text=unparse_path(stretch.path),
        position=stretch.path.edges[0].position,
        columns={stretch.steps: None, stretch.witness: None},
        witness=stretch.witness,
    )
    for number, (node, link) in enumerate(zip(path.nodes, path.edges, strict=False)):
        if isinstance(link, Quantified):
            segment = _repeated(link, traversal.columns, new)
        else:
            segment = Segment(new("node"), [_step(link, new("node"), new("node"), new)], 1, 1)
            traversal.columns[link.key] = segment.steps[0].edge
        traversal.columns |= {node.key: segment.entry} if number else {}
        traversal.segments.append(segment)
    for step in traversal.steps:
        is_named = any(
            key in stretch.named for key, slot in traversal.columns.items() if slot == step.edge
        )
        step.takes_one = stretch.skips_parallels and not is_named
    return traversal


def _step(edge: Edge, source: str, target: str, new: NewVariable) -> Step:
    types = [edge.labels] if edge.labels else []
    return Step(_DIRECTIONS[edge.direction], types, source, new("edge"), target)


def _repeated(group: Quantified, columns: dict[Key, str | None], new: NewVariable) -> Segment:
    """Each condition goes to the step that finds the last of its variables."""
    body, nodes = group.body, [new("node") for _ in group.body.nodes]
    edges = [each for each in body.edges if isinstance(each, Edge)]
    steps = [_step(each, *ends, new) for each, ends in zip(edges, pairwise(nodes), strict=True)]
    slots: dict[Key, str] = {e.key: step.edge for e, step in zip(edges, steps, strict=True)}
    tests = [test for each in body.elements() for test in _tests_of(each)]
    tests += body.condition.flattened("and") if body.condition else []
    for node, slot in zip(body.nodes, nodes, strict=True):
        if slots.setdefault(node.key, slot) != slot:
            tests.append(Term.of("=", Term.variable(slot), Term.variable(node.key)))
    for test in (renamed(each, slots) for each in tests):
        found = (each for each in steps[::-1] if {each.edge, each.target} & mentioned(test))
        next(found, steps[0]).conditions.append(test)
    columns |= slots
    return Segment(new("node"), steps, group.least, group.most)


def bare(node: Element) -> Element:
    return replace(node, labels=None, properties=None, condition=None)
