"""What binding hands to the search."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ...schemas.errors import PatternError
from ...schemas.limits import MOST_PATTERN_EDGES, MOST_PATTERN_NODES
from ...schemas.listed import ListedGraph
from .. import _core
from ..storage.indexed import Element
from ..syntax.tree import Key, Term
from ..syntax.unparse import quote_name
from .steps import Type


@dataclass(frozen=True)
class Variable:
    name: str
    element: Element
    slot: int
    # A path holds both nodes and edges.
    form: Literal["one", "list", "path"] = "one"

    @property
    def kind(self) -> str:
        """Such as node, edges or path."""
        return "path" if self.form == "path" else self.element + "s" * (self.form == "list")

    @property
    def elements(self) -> tuple[Element, ...]:
        return ("node", "edge") if self.form == "path" else (self.element,)


def variable_of(name: str, kind: Type, slot: int) -> Variable | None:
    """None unless it holds nodes or edges."""
    if kind not in ("node", "edge", "nodes", "edges", "path"):
        return None
    element: Element = "edge" if kind.startswith("edge") else "node"
    return Variable(
        name, element, slot, "path" if kind == "path" else "list" if kind.endswith("s") else "one"
    )


def check_size(nodes: int, edges: int) -> None:
    for count, most, noun in [
        (nodes, MOST_PATTERN_NODES, "nodes"),
        (edges, MOST_PATTERN_EDGES, "edges"),
    ]:
        if count > most:
            raise PatternError(
                f"the pattern has {count:,} {noun}, and the most is {most:,}. Check that the graph "
                "comes first and the pattern second."
            )


def names_of(variables: Iterable[Variable]) -> tuple[list[str], list[str]]:
    """Those that hold nodes, and those that hold edges."""
    names: dict[Element, list[str]] = {"node": [], "edge": []}
    for variable in variables:
        for element in variable.elements:
            names[element].append(variable.name)
    return names["node"], names["edge"]


@dataclass
class BoundPattern:
    query: _core.Query
    # By slot: the nodes, then the edges. None for one without a name.
    names: list[str | None]
    # The columns of a match.
    variables: list[Variable]
    warnings: list[str]
    # For a pattern that was text: that text, and the term of each of the core's conditions.
    text: str = ""
    conditions: dict[int, Term] = field(default_factory=dict)
    # Also for elements without a name.
    scope: dict[Key, tuple[Element, int]] = field(default_factory=dict)
    given: str | ListedGraph = ""
    # Whether it is part of a Cypher query, which then has the text.
    is_clause: bool = False
    # By edge: its type, or type expression.
    types: Sequence[str | None] = ()
    # Those of `conditions` that were relaxed, and that the query does not hold.
    strict: list[int] = field(default_factory=list)
    unknown: Sequence[tuple[str, str]] = ()
    # For `unique`: how many times the core's own symmetries an added condition sees to.
    added_symmetries: int = 1
    # If so, it holds the time at which it was bound.
    reads_clock: bool = False

    def name(self, slot: int) -> str:
        given = self.names[slot]
        return f"_{slot + 1}" if given is None else quote_name(given)

    def edge_text(self, slot: int) -> str:
        source, target, directed = self.query.edge_ends(slot)
        kind = self.types[slot - self.query.node_count]
        inside = (self.name(slot) if self.names[slot] else "") + (f":{kind}" if kind else "")
        line = (f"-[{inside}]-" if inside else "--") + ">" * directed
        return f"({self.name(source)}){line}({self.name(target)})"
