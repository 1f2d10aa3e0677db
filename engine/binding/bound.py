"""What binding hands to the search."""

from dataclasses import dataclass, field

from .. import _core
from ..pattern.syntax import Key, Term
from ..storage import Element


@dataclass(frozen=True)
class Variable:
    name: str
    element: Element
    slot: int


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
