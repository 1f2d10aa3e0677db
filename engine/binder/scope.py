"""The variables that an expression can see, and the core's expressions that read them."""

from collections.abc import Mapping, Sequence
from typing import Literal, Self

from ...schemas.errors import suggest
from .. import _core
from .._core import Kind, Operation
from ..storage.indexed import Element
from ..syntax.tree import Fault, Key, Term
from .clock import CONSTRUCTORS
from .vocabulary import Vocabulary

# A node or an edge with its slot, or any other value with the expression that reads it.
Scope = Mapping[Key, tuple[Element | Literal["value"], int]]
GRAPH_FUNCTIONS = (
    "labels",
    "type",
    "id",
    "elementid",
    "startnode",
    "endnode",
    "keys",
    "properties",
)
OPERATIONS: dict[str, Operation] = {"node": Operation.NODE, "edge": Operation.EDGE}


class ExpressionBuilder:
    def __init__(
        self, vocabulary: Vocabulary, params: Mapping[str, object], scope: Scope, depth: int = 0
    ) -> None:
        """`depth` is how many locals the expressions around it have."""
        self.vocabulary = vocabulary
        self.query = vocabulary.query
        self.params = params
        self.scope = scope
        self.depth = depth

    def lower(self, term: Term, exact: bool = False) -> int:
        raise NotImplementedError

    def within(self, scope: Scope, locals_: int = 0) -> Self:
        return type(self)(self.vocabulary, self.params, scope, self.depth + locals_)

    def condition(self, term: Term) -> int:
        expression = self.lower(term)
        kinds = self.query.kinds_of(expression)
        if kinds and Kind.BOOLEAN not in kinds:
            raise Fault(
                term.position, f"this is {_core.describe(kinds[0])}, not a condition. Compare it."
            )
        return expression

    def add(
        self,
        operation: Operation,
        arguments: Sequence[int],
        at: Term,
        payload: int = 0,
        kinds: Sequence[Kind] | None = None,
    ) -> int:
        return self.query.add(operation, arguments, payload, at.position, kinds)

    def function(self, name: str, arguments: Sequence[int], at: Term) -> int:
        call = self.query.add_call(name, arguments, at.position)
        if call is not None:
            return call
        from difflib import get_close_matches

        named = (name for name in _core.function_names() if name[0].isalpha() and " " not in name)
        known = [*named, *GRAPH_FUNCTIONS, "coalesce", "exists"]
        written = at.written if at.written.lower() == name else name
        # Much of APOC has optional arguments that we lack, and Cypher 25 gives date() a pattern.
        takes_pattern = name in (*CONSTRUCTORS, "duration") and len(arguments) == 2
        if takes_pattern or (name in known and name.startswith("apoc.")):
            raise Fault(
                at.position, f"{written}() with {len(arguments)} arguments is not supported."
            )
        if name in known:
            raise Fault(at.position, f"{written}() does not take {len(arguments)} arguments.")
        # Most are real functions, and then only what is nearly the same is worth offering.
        advice = suggest(name, get_close_matches(name, known, cutoff=0.85 if "." in name else 0.65))
        raise Fault(at.position, f"the function {written}() is not supported.{advice}")

    def variable(self, key: Key, at: Term) -> int:
        if key not in self.scope:
            names = [name for name in self.scope if isinstance(name, str)]
            raise Fault(
                at.position,
                f"{key!r} is not a variable of the pattern. Text needs quotes, and a "
                f"parameter a $.{suggest(str(key), names)}",
            )
        kind, number = self.scope[key]
        return number if kind == "value" else self.add(OPERATIONS[kind], [], at, number)

    def element_of(self, term: Term) -> Element | None:
        """If the term is a variable that can only hold nodes, or only edges."""
        kind = (
            self.scope.get(term.value, ("value", 0))[0] if term.operator == "variable" else "value"
        )
        return None if kind == "value" else kind

    def passes(self, element: Element, subject: int, labels: list[Term], at: Term) -> int:
        return self.add(Operation.PASSES, [subject], at, self.vocabulary.filter(element, labels))
