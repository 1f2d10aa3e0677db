"""Lowers terms to the core's expressions, which run in the search without Python."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from ...schemas.errors import suggest
from .. import _core
from .._core import Kind, Operation
from ..storage.indexed import Element
from ..syntax.tree import Fault, Term
from .checks import check_operator, check_part
from .clock import at_instant
from .parameters import as_decimal, term_of
from .paths import lower_paths
from .scope import ExpressionBuilder, Scope
from .vocabulary import Vocabulary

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
_ELEMENT_FUNCTIONS: dict[str, Element] = {"labels": "node", "type": "edge"}


class Lowering(ExpressionBuilder):
    def __init__(self, vocabulary: Vocabulary, params: Mapping[str, Any], scope: Scope) -> None:
        super().__init__(vocabulary, scope)
        self._params = params

    def condition(self, term: Term) -> int:
        expression = self.lower(term)
        kinds = self.query.kinds_of(expression)
        if kinds and Kind.BOOLEAN not in kinds:
            raise Fault(
                term.position, f"this is {_core.describe(kinds[0])}, not a condition. Compare it."
            )
        return expression

    def _condition_within(self, scope: Scope, term: Term) -> int:
        return Lowering(self.vocabulary, self._params, scope).condition(term)

    def lower(self, term: Term, exact: bool = False) -> int:
        """With `exact`, a number such as 0.1 is a decimal, and not the nearest float."""
        try:
            return self._lower(term, exact)
        except _core.BadInput as error:
            raise Fault(term.position, f"{error.args[0]}.") from None

    def check_order(self, term: Term) -> None:
        """For a term whose values are ordered."""
        subject = term.operands[0] if term.operator == "property" else None
        if subject is not None and subject.operator == "variable" and subject.value in self.scope:
            self.vocabulary.check_text_order(self.scope[subject.value][0], term.value)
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
                return self.passes(self.key(term.operands[0]), [term.value], term)
            case "path" | "exists":
                return lower_paths(self, term, self._condition_within)
            case "call":
                return self._call(term, exact)
            case "aggregated":
                return self._aggregated(term)
            case "aggregate":
                raise Fault(
                    term.position, f"{term.value[0]}() belongs in RETURN, and cannot be nested."
                )
            case "map":
                items = []
                for entry in term.operands:
                    key = self.query.add_constant(entry.value)
                    items += [key, self.lower(entry.operands[0], exact)]
                return self._function("map", items, term)
            case "=~":
                raise Fault(
                    term.position,
                    "=~ is not supported. Use STARTS WITH, ENDS WITH or CONTAINS.",
                )
        operands = self._operands(term.operands, exact and term.operator not in _COMPARISONS)
        for message in check_operator(self.query, term, operands):
            self.vocabulary.warn(message)
        for operand in term.operands if term.operator in ("<", "<=") else ():
            self.check_order(operand)
        if term.operator not in _OPERATIONS:
            return self._function(term.operator, operands, term)
        return self.add(_OPERATIONS[term.operator], operands, term)

    def _constant(self, term: Term, exact: bool) -> int:
        def number(value: Any, digits: Any = None) -> Any:
            if isinstance(value, Decimal):
                return as_decimal(value)
            if not exact or not isinstance(value, float | tuple):
                return value
            self.vocabulary.exact_literals += 1
            return (
                [*map(number, value)] if isinstance(value, tuple) else as_decimal(digits or value)
            )

        try:
            return self.query.add_constant(number(*term.value[1:]))
        except RuntimeError:
            raise Fault(term.position, "this holds invalid Unicode. Correct it.") from None

    def _identity(self, variable: Term) -> int:
        """What a node or an edge is ordered by: its id, or its row."""
        element = self.lower(variable)
        if self.scope[variable.value][0] == "edge":
            return element
        return self.add(Operation.PROPERTY, [element], variable, self.vocabulary.ids_column())

    def _aggregated(self, term: Term) -> int:
        """The result of an aggregate, which the projection computes."""
        function, number = term.value
        argument = term.operands[0]
        like = {
            "count": Term.literal(0),
            "collect": Term.of("list", argument),
            "avg": Term.of("/", argument, Term.literal(1.0)),
        }
        return self.query.add_aggregate(number, self.lower(like.get(function, argument)))

    def _resolved(self, term: Term) -> Term:
        if term.operator != "parameter":
            return term
        if term.value not in self._params:
            raise Fault(
                term.position,
                f"${term.value} has no value. Give one with --param {term.value}=VALUE (params in "
                f"Python and job files).{suggest(term.value, map(str, self._params))}",
            )
        return term_of(self._params[term.value], term.value, term.position)

    def _property(self, term: Term, exact: bool) -> int:
        subject = self._resolved(term.operands[0])
        if subject.operator == "variable":
            column = self.vocabulary.property(self.scope[self.key(subject)][0], term.value)
            return self.add(Operation.PROPERTY, [self.lower(subject)], term, column)
        if subject.operator == "map":
            entries = {entry.value: entry.operands[0] for entry in subject.operands}
            return self.lower(entries.get(term.value, Term.literal(None)), exact)
        whole = self.lower(subject)
        for message in check_part(self.query, term, whole):
            self.vocabulary.warn(message)
        return self._function(".", [whole, self.query.add_constant(term.value)], term)

    def _call(self, term: Term, exact: bool) -> int:
        term = replace(term, operands=tuple(map(self._resolved, term.operands)))
        if (timed := at_instant(term, self.vocabulary.now)) is not term:
            return self._lower(timed, exact)
        name, operands = term.value, term.operands
        only = operands[0] if len(operands) == 1 else None
        if only is not None and name in _ELEMENT_FUNCTIONS:
            element = _ELEMENT_FUNCTIONS[name]
            if self.scope[self.key(only)][0] != element:
                raise Fault(only.position, f"{name}() takes the name of the pattern's {element}.")
            column = self.vocabulary.labels_column(element)
            return self.add(Operation.PROPERTY, [self.lower(only)], term, column)
        if only is not None and name == "exists":
            if only.operator != "path":
                raise Fault(term.position, "exists() takes a path. For a value, use IS NOT NULL.")
            return self.lower(only)
        arguments = self._operands(operands, exact)
        if name == "coalesce" and arguments:
            return self.add(Operation.COALESCE, arguments, term)
        return self._function(name, arguments, term)

    def _function(self, name: str, arguments: list[int], at: Term) -> int:
        call = self.query.add_call(name, arguments, at.position)
        if call is not None:
            return call
        named = (name for name in _core.function_names() if name[0].isalpha() and " " not in name)
        known = [*named, *_ELEMENT_FUNCTIONS, "coalesce", "exists"]
        if name in known:
            raise Fault(at.position, f"{name}() does not take {len(arguments)} arguments.")
        raise Fault(at.position, f"the function {name}() is not supported.{suggest(name, known)}")
