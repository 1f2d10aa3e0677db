"""Parses a query's clauses, and refuses by name all that is not supported."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import NoReturn

from ...schemas.errors import InputError, PatternError
from .. import _core
from .parser import Parser
from .tree import Fault, Path, Pattern, Term, pointing_at

AGGREGATES = ("count", "sum", "avg", "min", "max", "collect")

_WRITING = "create merge delete detach nodetach set remove foreach insert drop"
_OTHER_CLAUSES = (
    "with unwind call union load use show explain profile finish using cypher let filter"
)
_SUPPORTED = "A query is MATCH and OPTIONAL MATCH clauses, and then RETURN"


@dataclass(frozen=True)
class Match:
    pattern: Pattern
    optional: bool


@dataclass(frozen=True)
class Item:
    name: str
    term: Term


@dataclass(frozen=True)
class Query:
    matches: tuple[Match, ...]
    distinct: bool
    # Where `RETURN *` stands, if it does.
    star: int | None
    items: tuple[Item, ...]
    # Each term, and whether it descends.
    order: tuple[tuple[Term, bool], ...]
    skip: Term | None
    limit: Term | None
    text: str


@lru_cache(maxsize=256)
def _parse(text: str) -> Query:
    return _QueryParser(text).query()


def parse(text: str) -> Query:
    if not isinstance(text, str):
        raise TypeError(f"a query is text, not {type(text).__name__}")
    if not text.strip():
        raise PatternError("the query is empty. Write one such as MATCH (n) RETURN count(*).")
    with pointing_into(text):
        return _parse(text)


@contextmanager
def pointing_into(text: str) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        raise pointing_at(text, fault.position, str(fault), "query") from None
    except _core.BadInput as error:
        cause, *position = error.args
        if position:
            raise pointing_at(text, position[0], f"{cause}.", "query") from None
        raise InputError(f"{cause}. Leave that value out of the query.") from None


class _QueryParser(Parser):
    def query(self) -> Query:
        matches = []
        while (optional := self.accept("optional", "match")) or self.accept("match"):
            matches.append(Match(self.pattern(), optional))
        if not self.accept("return"):
            self._fail_at_clause("MATCH or RETURN" if matches else "MATCH")
        distinct = self.accept("distinct")
        star = self.take().position if self.at("*") else None
        items = self.separated(self._item) if star is None or self.accept(",") else []
        order = self.separated(self._sort_key) if self.accept("order", "by") else []
        skip = self.expression() if self.accept("skip") or self.accept("offset") else None
        limit = self.expression() if self.accept("limit") else None
        self.accept(";")
        if self.next.kind != "end":
            self._fail_at_clause("the end of the query")
        return Query(
            tuple(matches), distinct, star, tuple(items), tuple(order), skip, limit, self.text
        )

    def _fail_at_clause(self, expected: str) -> NoReturn:
        word = self.next.key
        if word in _WRITING.split():
            raise Fault(self.next.position, f"{word.upper()} is not supported: queries only read.")
        if word in _OTHER_CLAUSES.split():
            raise Fault(self.next.position, f"{word.upper()} is not supported. {_SUPPORTED}.")
        self.fail(expected)

    def _item(self) -> Item:
        start = self.next.position
        term = self.expression()
        written = (
            term.value if term.operator == "variable" else self.text[start : self.end_of_previous()]
        )
        return Item(self.name("a column's name").name() if self.accept("as") else written, term)

    def _sort_key(self) -> tuple[Term, bool]:
        term = self.expression()
        descending = self.accept("desc") or self.accept("descending")
        if not descending and not self.accept("asc"):
            self.accept("ascending")
        return term, descending

    def path(self) -> Path:
        if self.next.is_name and self.peek(1).key == "=":
            self.refuse("a path variable", "Name the nodes and relationships instead")
        if self.next.key in ("shortestpath", "allshortestpaths", "shortest", "any", "all"):
            self.refuse("a shortest or selected path", "Use a bounded length, as in *1..4")
        return super().path()

    def call(self, function: str, start: int) -> Term:
        if function not in AGGREGATES:
            return super().call(function, start)
        distinct = self.accept("distinct")
        star = function == "count" and not distinct and self.accept("*")
        argument = Term.literal(True, start) if star else self.expression()
        self.expect(")")
        return Term.of("aggregate", argument, value=(function, distinct), position=start)
