"""Binds a RETURN, with its grouping, order and limits, to the core's projection."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import pyarrow as pa

from .. import _core
from ..syntax.cypher import Item, Query
from ..syntax.terms import mentioned, substitute
from ..syntax.tree import Fault, Key, Pattern, Term
from .context import Context
from .result import Result, assemble
from .rows import Rows
from .stages import Scope

_NO_LIMIT = 2**63 - 1


class Returning:
    def __init__(self, context: Context, query: Query, scope: Scope) -> None:
        self._context = context
        items = _items(query, scope)
        self._names = [item.name for item in items]
        self._outputs = outputs = [substitute(item.term, scope.lists) for item in items]
        # In ORDER BY, a column's name hides a variable's.
        meanings = dict(scope.lists)
        for name, term in zip(self._names, outputs, strict=True):
            if term != Term("variable", value=name):
                meanings[name] = term
        order = [(substitute(term, meanings), down) for term, down in query.order]
        terms = [*outputs, *(term for term, _ in order)]
        self.reads = set().union(*map(mentioned, terms))
        self._columns = {key: kind for key, kind in scope.columns.items() if key in self.reads}

        aggregating = any(_aggregates_in(term) for term in outputs)
        keys = [term for term in outputs if not _aggregates_in(term)]
        grouping = aggregating or query.distinct
        for term in terms if grouping else ():
            self._require_grouped(term, keys)
        aggregates = list(dict.fromkeys(each for term in terms for each in _aggregates_in(term)))
        if not aggregating:
            aggregates = []  # so that one in ORDER BY alone is refused

        skip, limit = (
            self._amount(query.skip, "SKIP", 0),
            self._amount(query.limit, "LIMIT", _NO_LIMIT),
        )
        self.enough = None if grouping or order or limit == _NO_LIMIT else skip + limit
        lowering = context.lowering(self._columns)

        def lower(term: Term) -> int:
            return lowering.lower(_numbered(term, aggregates))

        def sort_key(term: Term) -> int:
            # Nodes come out as their ids, so that is the order which a reader expects.
            is_node = term.operator == "variable" and self._columns.get(term.value) == "node"
            lowering.check_order(term)
            return lower(Term.of("identity", term) if is_node else term)

        for each in aggregates:
            if each.value[0] in ("min", "max"):
                lowering.check_order(each.operands[0])

        self._projection = _core.Projection(
            context.graph.core,
            lowering.query,
            width=len(self._columns),
            keys=list(map(lower, keys)) if grouping else None,
            aggregates=[
                (
                    _core.Aggregation[t.value[0].upper()],
                    lowering.lower(t.operands[0]),
                    t.value[1],
                    t.position,
                )
                for t in aggregates
            ],
            outputs=list(map(lower, outputs)),
            order=[(sort_key(term), down) for term, down in order],
            skip=skip,
            limit=limit,
            timeout=context.seconds_left(),
        )

    def result(self, stream: Iterable[Rows]) -> Result:
        for rows in () if self._projection.is_full else stream:
            columns = rows.only(self._columns).columns.values()
            self._projection.add(list(map(pa.array, columns)), pa.array(rows.weights))
            if self._projection.is_full:
                break
        elements = [
            self._columns[term.value] if term.operator == "variable" else None
            for term in self._outputs
        ]
        return assemble(self._context.graph, self._names, elements, self._projection.finish())

    def _require_grouped(self, term: Term, keys: list[Term]) -> None:
        """All rows of a group must give the term one value."""
        if term in keys or term.operator == "aggregate":
            return
        if term.operator == "variable" or isinstance(term.value, Pattern):
            for name in mentioned(term) & self._columns.keys():
                if Term("variable", value=name) not in keys:
                    raise Fault(
                        term.position,
                        f"{_shown(name)} is not among the returned values that the rows are "
                        "grouped by. Return it, or use it inside an aggregate.",
                    )
        for operand in term.operands:
            self._require_grouped(operand, keys)

    def _amount(self, term: Term | None, clause: str, absent: int) -> int:
        if term is None:
            return absent
        lowering = self._context.lowering({})
        amount = lowering.query.integer_of(lowering.lower(term))
        if amount is None or amount < 0:
            raise Fault(term.position, f"{clause} takes an integer of 0 or more.")
        return amount


def _shown(name: Key) -> str:
    return repr(name) if isinstance(name, str) else "this relationship list"


def _items(query: Query, scope: Scope) -> list[Item]:
    items = list(query.items)
    if query.star is not None:
        if not scope.names():
            raise Fault(query.star, "RETURN * needs a variable to return.")
        starred = (
            Term.of("variable", value=name, position=query.star) for name in sorted(scope.names())
        )
        items = [*(Item(term.value, term) for term in starred), *items]
    counts = Counter(item.name for item in items)
    for item in reversed(items):
        if counts[item.name] > 1:
            raise Fault(
                item.term.position, f"two columns are called {item.name!r}. Rename one with AS."
            )
    return items


def _aggregates_in(term: Term) -> list[Term]:
    if term.operator == "aggregate":
        return [term]
    return [found for operand in term.operands for found in _aggregates_in(operand)]


def _numbered(term: Term, aggregates: list[Term]) -> Term:
    if term in aggregates:
        return replace(term, operator="aggregated", value=(term.value[0], aggregates.index(term)))
    return replace(
        term, operands=tuple(_numbered(operand, aggregates) for operand in term.operands)
    )
