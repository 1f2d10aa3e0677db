"""Lowers terms to the core's expressions, which run in the search without Python."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from ...schemas.errors import suggest
from .. import _core
from .._core import Kind, Operation
from ..syntax.expressions import QUANTIFIERS
from ..syntax.terms import subterms
from ..syntax.tree import Fault, Term
from .checks import check_operator
from .clock import at_instant
from .elements import lower_graph_function, lower_index, lower_labels, lower_property
from .normal_forms import lower_normalize
from .parameters import as_decimal, term_of
from .paths import lower_paths
from .scope import GRAPH_FUNCTIONS, ExpressionBuilder

_OPERATIONS = {
    "not": Operation.NOT,
    "and": Operation.AND,
    "or": Operation.OR,
    "xor": Operation.XOR,
    "=": Operation.EQUAL,
    "<": Operation.LESS,
    "<=": Operation.LESS_OR_EQUAL,
    "in": Operation.IN,
    "is null": Operation.IS_NULL,
    "list": Operation.LIST,
    "case": Operation.CASE,
}
_COMPARISONS = ("=", "<", "<=", "in")
# What gives one of its arguments, or nearly so, and so is ordered as they are.
_PASSING = ("coalesce", "trim", "ltrim", "rtrim", "tolower", "toupper")


class Lowering(ExpressionBuilder):
    def lower(self, term: Term, exact: bool = False) -> int:
        """With `exact`, a number such as 0.1 is a decimal, and not the nearest float."""
        try:
            return self._lower(term, exact)
        except _core.BadInput as error:
            raise Fault(term.position, f"{error.args[0]}.") from None

    def check_order(self, term: Term) -> None:
        """For a term whose values are ordered."""
        subject = term.operands[0] if term.operator == "property" else None
        if element := subject and self.element_of(subject):
            self.vocabulary.check_text_order(element, term.value)
        elif term.operator == "case":
            for result in (*term.operands[1::2], term.operands[-1]):
                self.check_order(result)
        elif term.operator == "list" or (term.operator == "call" and term.value in _PASSING):
            for operand in term.operands:
                self.check_order(operand)

    def _operands(self, terms: Sequence[Term], exact: bool) -> list[int]:
        """As in SQL, the numbers that are written beside a decimal are decimals."""
        operands = [self.lower(term, exact) for term in terms]
        kinds = (self.query.kinds_of(each, items) for each in operands for items in (False, True))
        if exact or not any(each and Kind.DECIMAL in each for each in kinds):
            return operands
        return [self.lower(term, True) for term in terms]

    def _lower(self, term: Term, exact: bool) -> int:
        match term.operator:
            case "literal":
                return self._constant(term, exact)
            case "parameter":
                return self._lower(self._resolved(term), exact)
            case "variable":
                return self.variable(term.value, term)
            case "identity":
                return self._identity(term.operands[0])
            case "property":
                return self._property(term, exact)
            case "has labels":
                return lower_labels(self, term)
            case "path" | "exists" | "count" | "collect":
                return lower_paths(self, term)
            case "subquery":
                raise Fault(
                    term.position,
                    "a subquery of several clauses is not supported in a pattern, or for each item "
                    "of a list. Use a Cypher query with UNWIND.",
                )
            case "comprehension" | "reduce" | "all" | "any" | "none" | "single":
                return self._unrolled(term) if self._unrolls(term) else self._iteration(term)
            case "call":
                return self._call(term, exact)
            case "aggregate":
                raise Fault(
                    term.position, f"{term.value[0]}() belongs in the RETURN of a Cypher query."
                )
            case "map":
                items = []
                for entry in term.operands:
                    key = self.query.add_constant(entry.value)
                    items += [key, self.lower(entry.operands[0], exact)]
                return self.function("map", items, term)
        operands = self._operands(term.operands, exact and term.operator not in _COMPARISONS)
        for message in check_operator(self.query, term, operands):
            self.vocabulary.warn(message)
        for operand in term.operands if term.operator in ("<", "<=") else ():
            self.check_order(operand)
        if term.operator == "[]":
            return lower_index(self, term, *operands)
        if term.operator not in _OPERATIONS:
            return self.function(term.operator, operands, term)
        return self.add(_OPERATIONS[term.operator], operands, term)

    def _number(self, exact: bool, value: Any, digits: Any = None) -> Any:
        if isinstance(value, Decimal):
            return as_decimal(value)
        if not exact or not isinstance(value, float | tuple):
            return value
        self.vocabulary.exact_literals += 1
        if isinstance(value, tuple):
            return [self._number(exact, each) for each in value]
        return as_decimal(digits or value)

    def _constant(self, term: Term, exact: bool) -> int:
        try:
            return self.query.add_constant(self._number(exact, *term.value[1:]))
        except RuntimeError:
            raise Fault(term.position, "this holds invalid Unicode. Correct it.") from None

    def _identity(self, variable: Term) -> int:
        """What a node or an edge is ordered by: its id, or its row."""
        element = self.lower(variable)
        if self.element_of(variable) != "node":
            return element
        return self.add(Operation.PROPERTY, [element], variable, self.vocabulary.ids_column("node"))

    def _unrolls(self, term: Term) -> bool:
        """Whether it asks one thing of each of some nodes or edges, or of their properties."""
        items, test = term.operands[:2]
        if term.operator not in ("all", "any", "none") or items.operator != "list":
            return False
        subjects = (e.operands[0] if e.operator == "property" else e for e in items.operands)
        return (
            len(items.operands) > 1
            and {*map(self.element_of, subjects)} in ({"node"}, {"edge"})
            and not any(each.operator in QUANTIFIERS for each in subterms(test))
        )

    def _unrolled(self, term: Term) -> int:
        """`all(n IN [a, b] WHERE ...)` as an AND, whose symmetries the core can see."""
        items, test = term.operands
        scope, tests = dict(self.scope), []
        for item in items.operands:
            is_element = item.operator == "variable"
            scope[term.value[0]] = (
                self.scope[item.value] if is_element else ("value", self.lower(item))
            )
            tests.append(self.within(scope).condition(test))
        joined = self.add(Operation.AND if term.operator == "all" else Operation.OR, tests, term)
        return self.add(Operation.NOT, [joined], term) if term.operator == "none" else joined

    def _iteration(self, term: Term) -> int:
        folds = term.operator == "reduce"
        arguments = [self.lower(each) for each in term.operands[: 1 + folds]]
        kinds = [None] * folds + [
            self.query.kinds_of(arguments[-1], True)
            if self.query.kinds_of(arguments[-1]) == [Kind.LIST]
            else None
        ]
        scope = dict(self.scope)
        for number, (name, known) in enumerate(zip(term.value, kinds, strict=True)):
            scope[name] = ("value", self.add(Operation.LOCAL, [], term, self.depth + number, known))
        inner = self.within(scope, len(kinds))
        if folds:
            return self.add(
                Operation.REDUCE, [*arguments, inner.lower(term.operands[2])], term, self.depth
            )
        arguments += [inner.condition(term.operands[1]), *map(inner.lower, term.operands[2:])]
        if term.operator == "comprehension":
            return self.add(Operation.ITERATE, arguments, term, self.depth, [Kind.LIST])
        payload = len(QUANTIFIERS) * self.depth + QUANTIFIERS.index(term.operator)
        return self.add(Operation.QUANTIFY, arguments, term, payload, [Kind.BOOLEAN])

    def _resolved(self, term: Term) -> Term:
        if term.operator != "parameter":
            return term
        if term.value not in self.params:
            raise Fault(
                term.position,
                f"${term.value} has no value. Give one with --param {term.value}=VALUE (params in "
                f"Python and job files).{suggest(term.value, map(str, self.params))}",
            )
        return term_of(self.params[term.value], term.value, term.position)

    def _property(self, term: Term, exact: bool) -> int:
        subject = self._resolved(term.operands[0])
        if subject.operator == "map":
            entries = {entry.value: entry.operands[0] for entry in subject.operands}
            return self.lower(entries.get(term.value, Term.literal(None)), exact)
        return lower_property(self, term)

    def _call(self, term: Term, exact: bool) -> int:
        term = replace(term, operands=tuple(map(self._resolved, term.operands)))
        if (timed := at_instant(term, self.vocabulary.now)) is not term:
            self.vocabulary.reads_clock = True
            return self._lower(timed, exact)
        name, operands = term.value, term.operands
        only = operands[0] if len(operands) == 1 else None
        if only is not None and name in GRAPH_FUNCTIONS:
            return lower_graph_function(self, term)
        if only is not None and name == "exists":
            is_there = Term.of("not", Term.of("is null", only))
            return self.lower(only if only.operator == "path" else is_there)
        if name == "normalize":
            return lower_normalize(self, term)
        arguments = self._operands(operands, exact)
        if name == "coalesce" and arguments:
            return self.add(Operation.COALESCE, arguments, term)
        return self.function(name, arguments, term)
