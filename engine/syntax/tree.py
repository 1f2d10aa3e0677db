"""The syntax tree of a pattern or a query."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ...schemas.errors import PatternError
from ...schemas.limits import DEEPEST_NESTING

# Lines longer than this are cut around the caret.
_SHOWN_COLUMNS = 100


# A variable's name, or for an element without one its position in the text and its `copy`.
Key = str | tuple[int, int]


@dataclass(frozen=True)
class Term:
    """One node of an expression or of a label expression. Terms written alike are equal.

    `value` is a name, or for a literal its type and value, since 1 == 1.0 == True in Python.
    """

    operator: str
    operands: tuple[Term, ...] = ()
    value: Any = None
    position: int = field(default=0, compare=False)
    depth: int = field(default=1, compare=False)
    # The name that a call or a map projection starts with, as it was written.
    written: str = field(default="", compare=False)

    @staticmethod
    def of(operator: str, *operands: Term, value: Any = None, position: int = 0) -> Term:
        depth = 1 + max((operand.depth for operand in operands), default=0)
        return Term(operator, operands, value, position, _checked(depth, position))

    @staticmethod
    def joined(operator: str, parts: Sequence[Term]) -> Term:
        """An associative operator over one or more parts."""
        flat = [operand for part in parts for operand in part.flattened(operator)]
        return parts[0] if len(parts) == 1 else Term.of(operator, *flat, position=parts[0].position)

    @staticmethod
    def comparison(left: Term, operator: str, right: Term, position: int) -> Term:
        """In one spelling for each meaning, so that symmetric conditions look alike."""
        if operator in (">", ">="):
            return Term.of(operator.replace(">", "<"), right, left, position=position)
        if operator in ("<>", "!="):
            return Term.of("not", Term.of("=", left, right, position=position), position=position)
        return Term.of(operator, left, right, position=position)

    @staticmethod
    def of_pattern(operator: str, pattern: Pattern, position: int, *operands: Term) -> Term:
        """A `path` or `exists` test, a `count` of matches, or a `collect` of the operand."""
        inner = [term for path in pattern.paths for term in path.terms()]
        # Binding one takes several times the stack of an operator.
        depth = 3 + max(
            (term.depth for term in [*inner, pattern.condition, *operands] if term), default=0
        )
        return Term(operator, operands, pattern, position, _checked(depth, position))

    @staticmethod
    def variable(key: Key, position: int = 0) -> Term:
        return Term("variable", (), key, position)

    @staticmethod
    def call(function: str, *operands: Term, position: int = 0) -> Term:
        return Term.of("call", *operands, value=function, position=position)

    @staticmethod
    def literal(value: object, position: int = 0) -> Term:
        return Term("literal", (), (type(value), value), position)

    @staticmethod
    def written_float(text: str, position: int) -> Term:
        """Keeps the digits that a float loses, since beside a decimal they all count."""
        real = float(text)
        lost = () if len(text) < 16 or repr(real) == text else (text,)
        return Term("literal", (), (float, real, *lost), position)

    def flattened(self, operator: str) -> Iterator[Term]:
        """The operands of nested uses of an associative operator, or the term itself."""
        if self.operator == operator:
            for operand in self.operands:
                yield from operand.flattened(operator)
        else:
            yield self


@dataclass(frozen=True)
class Element:
    """A node or an edge as it is written."""

    name: str | None
    labels: Term | None
    properties: Term | None
    condition: Term | None
    position: int = field(compare=False)
    # Tells apart the elements that one place in the text stands for.
    copy: int = field(default=0, kw_only=True)

    @property
    def key(self) -> Key:
        return (self.position, self.copy) if self.name is None else self.name


@dataclass(frozen=True)
class Edge(Element):
    direction: Literal["right", "left", "either"]


@dataclass(frozen=True)
class Quantified:
    """A path that repeats, between two nodes. `-[r*2..6]->` is `(()-[r]->()){2,6}`.

    A variable of the body is one node or edge within it, and outside it the list of those.
    """

    body: Path
    least: int
    most: int | None
    position: int = field(compare=False)

    @property
    def edge(self) -> Edge | None:
        """If that is all there is to it."""
        first, *others = self.body.edges
        nodes = (e.name or e.labels or e.properties or e.condition for e in self.body.nodes)
        is_plain = not others and not any(nodes) and self.body.condition is None
        return first if is_plain and isinstance(first, Edge) else None


@dataclass(frozen=True)
class Selector:
    """Keeps so many of the shortest paths between each two ends, or those of so many lengths."""

    count: Term
    of_lengths: bool = False
    # As in shortestPath(), where the WHERE of the clause holds before the choice and not after.
    follows_where: bool = False


PathMode = Literal["walk", "trail", "acyclic", "simple"]


@dataclass(frozen=True)
class Path:
    nodes: tuple[Element, ...]
    edges: tuple[Edge | Quantified, ...]
    name: str | None = None
    # The WHERE within its brackets.
    condition: Term | None = None
    mode: PathMode | None = None
    selector: Selector | None = None

    def elements(self) -> list[Element]:
        """Those within its quantified parts too."""
        inner = ([e] if isinstance(e, Edge) else e.body.elements() for e in self.edges)
        return [*self.nodes, *(each for elements in inner for each in elements)]

    def terms(self) -> list[Term]:
        """Its maps and conditions."""
        found = [term for each in self.nodes for term in (each.properties, each.condition)]
        for each in self.edges:
            found += (
                [each.properties, each.condition] if isinstance(each, Edge) else each.body.terms()
            )
        return [term for term in [*found, self.condition] if term is not None]


@dataclass(frozen=True)
class Pattern:
    paths: tuple[Path, ...]
    condition: Term | None


@dataclass(frozen=True)
class Match:
    pattern: Pattern
    optional: bool = False


@dataclass(frozen=True)
class Unwind:
    items: Term
    name: str
    position: int = field(default=0, compare=False)


@dataclass(frozen=True)
class Item:
    name: str
    term: Term
    has_alias: bool = True


@dataclass(frozen=True)
class Projection:
    """WITH or RETURN."""

    returns: bool
    position: int = field(compare=False)
    distinct: bool = False
    star: bool = False
    items: tuple[Item, ...] = ()
    # Each term, and whether it descends.
    order: tuple[tuple[Term, bool], ...] = ()
    skip: Term | None = None
    limit: Term | None = None
    condition: Term | None = None


@dataclass(frozen=True)
class Call:
    query: Query
    # The variables in `CALL (a, b)`. Without brackets, the subquery's first WITH names them.
    imports: tuple[Term, ...] | Literal["all"] | None
    optional: bool
    position: int = field(compare=False)


Clause = Match | Unwind | Projection | Call


@dataclass(frozen=True)
class Query:
    # Those that UNION joins.
    parts: tuple[tuple[Clause, ...], ...]
    distinct: bool = False
    text: str = field(default="", compare=False)


class Fault(Exception):
    """A fault at a place in text that the raiser does not have. See `pointing_at`."""

    def __init__(self, position: int, message: str) -> None:
        super().__init__(message)
        self.position = position


def _checked(depth: int, position: int) -> int:
    if depth > DEEPEST_NESTING:
        raise Fault(position, "this is nested too deeply. Simplify it.")
    return depth


def pointing_at(text: str, position: int, message: str, what: str = "pattern") -> PatternError:
    position = min(position, len(text))
    start = text.rfind("\n", 0, position) + 1
    line = text[start:].split("\n", 1)[0].rstrip("\r").replace("\t", " ")
    column = position - start
    skipped = max(0, column - _SHOWN_COLUMNS * 2 // 3) if len(line) > _SHOWN_COLUMNS else 0
    shown = line[skipped : skipped + _SHOWN_COLUMNS]
    place = f"line {text.count(chr(10), 0, position) + 1}, column {column + 1}"
    caret = " " * _display_width(shown[: column - skipped]) + "^"
    return PatternError(f"{what}, {place}: {message}\n  {shown}\n  {caret}")


def _display_width(text: str) -> int:
    from unicodedata import combining, east_asian_width

    return sum(0 if combining(c) else 2 if east_asian_width(c) in "WF" else 1 for c in text)
