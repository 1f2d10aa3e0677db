"""A bound query: plain steps over variables that each have a name of their own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from ..syntax.tree import Key, Match, Term, Unwind

# What is known of a variable before any graph is seen. "nodes" and "edges" are lists of those.
Type = Literal["node", "edge", "path", "nodes", "edges", "list", "other", "any"]


@dataclass(frozen=True)
class Let:
    items: dict[Key, Term]


@dataclass(frozen=True)
class Where:
    condition: Term


@dataclass(frozen=True)
class Group:
    """Only its keys and aggregates go on. A key that is a variable keeps its name."""

    keys: dict[Key, Term]
    aggregates: dict[Key, Term]


@dataclass(frozen=True)
class Order:
    # Each term, and whether it descends.
    keys: list[tuple[Term, bool]]


@dataclass(frozen=True)
class Slice:
    skip: Term | None
    limit: Term | None


@dataclass(frozen=True)
class Subquery:
    query: BoundQuery
    optional: bool


Step = Match | Unwind | Let | Where | Group | Order | Slice | Subquery


@dataclass(frozen=True, eq=False)
class BoundQuery:
    # Those that UNION joins. Each gives all the columns.
    parts: list[list[Step]]
    columns: dict[str, Key]
    distinct: bool = False
    # The variables that it reads from the query around it.
    imports: set[Key] = field(default_factory=set)

    def steps(self) -> Iterator[Step]:
        return (step for part in self.parts for step in part)


def terms_in(step: Step) -> list[Term]:
    """A pattern or a subquery comes as a term that holds it."""
    match step:
        case Match(pattern):
            return [Term("exists", value=pattern)]
        case Unwind(term) | Where(term):
            return [term]
        case Let(items):
            return [*items.values()]
        case Group(keys, aggregates):
            return [*keys.values(), *aggregates.values()]
        case Order(keys):
            return [term for term, _ in keys]
        case Slice():
            return []
    return [Term("subquery", tuple(map(Term.variable, step.query.imports)), ("call", step.query))]
