"""Parses patterns and queries, by one grammar and recursive descent.

A parser generator would be shorter, but loading Lark and its tables takes a quarter of the half
second that a whole small query may take.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

from ...schemas.errors import InputError, PatternError
from ...schemas.listed import ListedGraph
from .. import _core
from .clauses import QueryParser
from .paths import PATH_PREFIXES
from .tokens import Tokens
from .tree import Fault, Pattern, Query, pointing_at

if TYPE_CHECKING:
    from .dialects import Rewritten

_CLAUSES = ("match", "optional", "return", "with", "order", "limit", "unwind", "call")
_BLANK = r"(?:\s|//.*|/\*[\s\S]*?\*/)*+"


@lru_cache(maxsize=256)
def parse_pattern(text: str) -> Pattern:
    if not text.strip():
        raise PatternError("the pattern is empty. Write one such as (a)-->(b).")
    try:
        return _parse_pattern(text)
    except PatternError:
        if (ours := _in_our_syntax(text)) is None:
            raise
    note = f"\n{ours.note}" if ours.note else ""
    raise PatternError(
        f"the pattern is in the syntax of {ours.tool}. Write it as:\n  {ours.pattern}{note}"
    )


def _in_our_syntax(text: str) -> "Rewritten | None":
    from .dialects import rewritten

    if (ours := rewritten(text)) is not None:
        with suppress(PatternError):
            _parse_pattern(ours.pattern)
            return ours
    return None


def is_foreign(text: str) -> bool:
    """Whether it is a pattern in the syntax of another tool, which `parse_pattern` explains."""
    may_be = re.search(r"[-~!][\s>+|(-]", text) is not None
    return may_be and _in_our_syntax(text) is not None


def _parse_pattern(text: str) -> Pattern:
    with pointing_into(text, "pattern"):
        parser = QueryParser(text)
        _refuse_clause(parser)
        pattern = parser.pattern()
        _refuse_clause(parser)
        if parser.next.kind != "end":
            parser.fail("an operator" if pattern.condition else "an edge, ',' or WHERE")
    return pattern


def parsed(pattern: str | ListedGraph) -> Pattern | ListedGraph:
    """The tree of a pattern that is text. A pattern graph stays as it is."""
    return parse_pattern(pattern) if isinstance(pattern, str) else pattern


def is_pattern(text: str) -> bool:
    """As opposed to a Cypher query."""
    prefixes = "|".join([*PATH_PREFIXES, "repeatable", "different"])
    start = rf"(?i){_BLANK}(?:\(|(?:\w+|`[^`]*`){_BLANK}=|(?:{prefixes})\b)"
    return re.match(start, text) is not None or is_foreign(text)


def is_query(text: str) -> bool:
    """Whether it starts with a clause, as neither a pattern nor a name such as match.csv does."""
    words = "|".join([*_CLAUSES, "create", "merge", "explain", "profile", "cypher", "use"])
    return re.match(rf"(?i){_BLANK}(?:{words})[\s({{\[]", text) is not None


def _refuse_clause(parser: Tokens) -> None:
    if parser.next.key in _CLAUSES:
        raise Fault(
            parser.next.position,
            f"{parser.next.text.upper()} belongs to a Cypher query: run it with `cypher`. "
            "A pattern is only paths and an optional WHERE, and by default its nodes must all "
            "differ, which Cypher's need not.",
        )


@lru_cache(maxsize=256)
def _parse_query(text: str) -> Query:
    return replace(QueryParser(text).statement(), text=text)


def parse_query(text: str) -> Query:
    if not isinstance(text, str):
        raise TypeError(f"a query is text, not {type(text).__name__}")
    if not text.strip():
        raise PatternError("the query is empty. Write one such as MATCH (n) RETURN count(*).")
    with pointing_into(text):
        return _parse_query(text)


@contextmanager
def pointing_into(text: str, what: str = "query") -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        raise pointing_at(text, fault.position, str(fault), what) from None
    except RecursionError:
        # Each clause is planned and run within the next, so only trying shows how many fit.
        raise PatternError(
            f"the {what} has too many clauses, or is nested too deeply. Split it up."
        ) from None
    except _core.BadInput as error:
        cause, *position = error.args
        if position:
            raise pointing_at(text, position[0], f"{cause}.", what) from None
        raise InputError(f"{cause}. Leave that value out of the {what}.") from None
