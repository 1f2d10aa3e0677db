"""The variables that an expression can see, and the core's expressions that read them."""

from collections.abc import Mapping, Sequence

from ...schemas.errors import suggest
from .._core import Operation
from ..storage.indexed import Element
from ..syntax.tree import Fault, Key, Term
from .vocabulary import Vocabulary

Scope = Mapping[Key, tuple[Element, int]]


class ExpressionBuilder:
    def __init__(self, vocabulary: Vocabulary, scope: Scope) -> None:
        self.vocabulary = vocabulary
        self.query = vocabulary.query
        self.scope = scope

    def add(
        self, operation: Operation, arguments: Sequence[int], at: Term, payload: int = 0
    ) -> int:
        return self.query.add(operation, arguments, payload, at.position)

    def key(self, term: Term) -> Key:
        if term.operator != "variable":
            raise Fault(term.position, "expected the name of a node or an edge here.")
        if term.value not in self.scope:
            names = [name for name in self.scope if isinstance(name, str)]
            raise Fault(
                term.position,
                f"{term.value!r} is not a variable of the pattern. Text needs quotes, and a "
                f"parameter a $.{suggest(term.value, names)}",
            )
        key: Key = term.value
        return key

    def variable(self, key: Key, at: Term) -> int:
        element, slot = self.scope[self.key(Term("variable", (), key, at.position))]
        return self.add(Operation.NODE if element == "node" else Operation.EDGE, [], at, slot)

    def passes(self, key: Key, labels: list[Term], at: Term) -> int:
        allowed = self.vocabulary.filter(self.scope[key][0], labels)
        return self.add(Operation.PASSES, [self.variable(key, at)], at, allowed)
